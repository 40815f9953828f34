"""Keeping each loaded file as it came."""

import hashlib
from datetime import datetime
from pathlib import PurePath

from django.db import connection
from django.utils.translation import gettext_noop

from billing import audit
from billing.models import Upload
from billing.readers.table import Source


def keep(source: Source, kind: Upload.Kind, *, now: datetime, by: audit.Actor) -> Upload:
    upload = Upload.objects.create(
        kind=kind,
        name=PurePath(source.name).name[-255:],
        sha256=hashlib.sha256(source.content).hexdigest(),
        content=source.content,
        loaded_at=now,
        loaded_by_id=by.pk if by else None,
    )
    audit.record(gettext_noop("file loaded"), upload, now=now, by=by)
    return upload


def one_at_a_time(kind: Upload.Kind) -> None:
    """Two loads must not both build on what was there before either."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [f"billing.uploads.{kind}"])
