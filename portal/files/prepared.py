"""Asking for a file, and making it.

A maker is a module-level function, `maker(out, progress, **arguments)`. It writes the file to
`out`, may call `progress(done, total)`, and may raise a `Refusal`. It gets its arguments as JSON
gives them back, runs in no transaction, and must be safe to repeat.
"""

import io
import json
import logging
import tempfile
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import IO, Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone, translation
from django.utils.module_loading import import_string
from django.utils.translation import gettext_noop

from billing.common import attempts
from billing.common.queueing import queue_task
from billing.models import Consumer
from billing.rules.messages import Message, Refusal, _, own_fault
from portal.downloads import download
from portal.models import FilePart, PreparedFile

logger = logging.getLogger(__name__)

Progress = Callable[[int, int], None]
Maker = Callable[..., object]
Status = PreparedFile.Status

QUEUE = attempts.Queue(gettext_noop("preparing a file"), PreparedFile, attempts.NO_WAITS)
KEPT_FOR = timedelta(days=1)
MOST_AT_ONCE = 3

_PRESUMED_DEAD_AFTER = timedelta(minutes=10)
_PART_BYTES = 8 * 2**20
_TOO_COSTLY = _("The file could not be prepared. Ask for a shorter period, or fewer records.")


def respond(
    request: HttpRequest,
    maker: Maker,
    /,
    *,
    name: str,
    title: object,
    is_small: bool,
    cabinet: Consumer | None = None,
    **arguments: Any,
) -> HttpResponse:
    """The file at once if it `is_small`, else the way to the page that waits for it.

    Check the person's right first. With `cabinet`, they lose the file if they lose access to that
    consumer. Refuses somebody who already waits for several files.
    """
    arguments = json.loads(json.dumps(arguments, cls=DjangoJSONEncoder))
    if is_small:
        out = io.BytesIO()
        maker(out, lambda _done, _total: None, **arguments)
        return download(name, out.getvalue())
    asked = PreparedFile(
        owner_id=request.user.pk,  # type: ignore[misc]
        consumer=cabinet,
        name=name,
        title=str(title)[:200],
        maker=f"{maker.__module__}.{maker.__name__}",
        arguments=arguments,
        language=translation.get_language(),
        asked_at=timezone.now(),
    )
    return redirect(_order(asked))


def make_next(*, now: datetime) -> bool:
    """Make one file that waits, or whose worker has died. Say whether there was one."""
    stopped = QUEUE.stopped().values("item_id")
    _fail(_unattended(now).filter(pk__in=stopped), [_TOO_COSTLY])
    with transaction.atomic():
        free = _unattended(now).select_for_update(skip_locked=True, no_key=True)
        file = free.order_by(F("worked_at").asc(nulls_first=True), "pk").first()
        if file is None:
            return False
        _row(file).update(worked_at=now)
    QUEUE.each([file.pk], lambda _pk: _make(file), now=now)
    return True


def content(file: PreparedFile) -> Iterator[bytes]:
    for pk in file.parts.order_by("pk").values_list("pk", flat=True):
        yield bytes(FilePart.objects.values_list("content", flat=True).get(pk=pk))


def forget_old(*, now: datetime) -> None:
    old = PreparedFile.objects.filter(asked_at__lt=now - KEPT_FOR)
    QUEUE.forget(list(old.values_list("pk", flat=True)))
    old.delete()


def _order(asked: PreparedFile) -> PreparedFile:
    waiting = PreparedFile.objects.filter(owner=asked.owner_id, status=Status.WAITING)
    if same := waiting.filter(maker=asked.maker, arguments=asked.arguments).first():
        return same
    if waiting.count() >= MOST_AT_ONCE:
        raise Refusal(_("Several files are being prepared for you. Wait until one is ready."))
    asked.save()
    queue_task("portal.files.tasks.prepare_files")
    return asked


def _unattended(now: datetime) -> QuerySet[PreparedFile]:
    is_unattended = Q(worked_at=None) | Q(worked_at__lt=now - _PRESUMED_DEAD_AFTER)
    return PreparedFile.objects.filter(is_unattended, status=Status.WAITING)


def _make(file: PreparedFile) -> None:
    try:
        with tempfile.TemporaryFile() as out, translation.override(file.language):
            import_string(file.maker)(out, partial(_note_progress, file), **file.arguments)
            _store(file, out)
    except Refusal as refusal:
        _fail(_row(file), refusal.reasons)
    except Exception as error:
        logger.exception("Preparing file %s failed", file.pk)
        _fail(_row(file), [own_fault(error)])


def _note_progress(file: PreparedFile, done: int, total: int) -> None:
    percent = min(99, 100 * done // max(total, 1))
    if percent != file.percent:
        file.percent = percent
        _row(file).update(percent=percent, worked_at=timezone.now())


@transaction.atomic
def _store(file: PreparedFile, out: IO[bytes]) -> None:
    size = out.seek(0, io.SEEK_END)
    if _row(file).update(status=Status.READY, percent=100, size=size):
        out.seek(0)
        while part := out.read(_PART_BYTES):
            FilePart.objects.create(file=file, content=part)


def _fail(files: QuerySet[PreparedFile], reasons: Sequence[Message]) -> None:
    files.update(status=Status.FAILED, reasons=[reason.to_json() for reason in reasons])


def _row(file: PreparedFile) -> QuerySet[PreparedFile]:
    """Empty once the file is finished, perhaps by another worker."""
    return PreparedFile.objects.filter(pk=file.pk, status=Status.WAITING)
