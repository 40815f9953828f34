"""The life of an import: read, shown, perhaps read again with other options, and applied."""

import logging
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial

from django.conf import settings
from django.core.cache import cache
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext_noop

from billing.common import attempts, audit, layouts, uploads
from billing.common.queueing import queue_task
from billing.models import Import, Upload
from billing.readers import capped
from billing.readers.errors import TooCostly, UnreadableFile
from billing.readers.first_rows import read_first_rows
from billing.readers.lessons import Lesson
from billing.readers.table import Source
from billing.rules.messages import Refusal, _, own_fault
from portal.intake.forms import OptionsForm
from portal.intake.outcomes import Outcome, outcome
from portal.intake.teaching import TEACHABLE
from portal.models import User

logger = logging.getLogger(__name__)

_TASK = "portal.intake.tasks.run_imports"
_QUEUE = attempts.Queue(gettext_noop("loading a file"), Import, attempts.NO_WAITS)


@transaction.atomic
def start(
    kind: Upload.Kind, source: Source, options: dict[str, str], *, now: datetime, by: User
) -> Import:
    upload = uploads.keep(source, kind, now=now, by=by)
    queue_task(_TASK)
    return Import.objects.create(upload=upload, options=options, started_at=now, started_by=by)


@transaction.atomic
def read_again(job: Import, options: dict[str, str]) -> None:
    _move(
        job,
        [Import.Status.READ, Import.Status.REFUSED, Import.Status.APPLIED],
        status=Import.Status.READING,
        options=options,
    )


@transaction.atomic
def try_lesson(job: Import, lesson: Lesson) -> None:
    """The layout is saved only if the file is then applied."""
    before = [Import.Status.READ, Import.Status.REFUSED]
    _move(job, before, status=Import.Status.READING, lesson=lesson.to_json())


@transaction.atomic
def apply(job: Import, *, now: datetime, by: User) -> None:
    _move(job, [Import.Status.READ], status=Import.Status.APPLYING, started_by=by)
    job.refresh_from_db(fields=["lesson", "options"])
    if job.lesson:
        layouts.save(Upload.Kind(job.upload.kind), Lesson.from_json(job.lesson), now=now, by=by)
    audit.record(gettext_noop("file applied"), job, now=now, by=by, options=job.options)


def percent_done(job: Import) -> int:
    """Kept in the cache, as the worker's transaction shows nothing until it ends."""
    return int(cache.get(_progress_key(job), 0))


def run_next(*, now: datetime) -> bool:
    """Read or apply one file that waits, and say whether there was one."""
    waiting = Import.objects.filter(status__in=Import.UNDER_WAY).order_by("pk")
    _give_up(waiting.filter(pk__in=_QUEUE.stopped().values("item_id")))
    return _QUEUE.take_next(waiting, partial(_take, now=now), now=now)


@transaction.atomic
def _give_up(stopped: QuerySet[Import]) -> None:
    """So that whoever watches the file's page is told, and can read it again from there."""
    fault = _("The work on this file broke off, and has been stopped. Nothing is stored.")
    ids = list(stopped.select_for_update(skip_locked=True).values_list("pk", flat=True))
    jobs = Import.objects.filter(pk__in=ids)
    jobs.update(status=Import.Status.REFUSED, outcome={"faults": [fault.to_json()]})
    _QUEUE.forget(ids)


def _take(job: Import, *, now: datetime) -> None:
    is_preview = job.status == Import.Status.READING
    try:
        found = _run(job, dry_run=is_preview, now=now)
    except Refusal as refusal:
        found, job.status = {"faults": list(refusal.reasons[:200])}, Import.Status.REFUSED
    except Exception as error:
        logger.exception("Import %s failed", job.pk)
        found, job.status = {"faults": [own_fault(error)]}, Import.Status.REFUSED
    else:
        job.status = Import.Status.READ if is_preview else Import.Status.APPLIED
    job.outcome = {heading: [one.to_json() for one in said] for heading, said in found.items()}
    job.save()
    cache.delete(_progress_key(job))


def _run(job: Import, *, dry_run: bool, now: datetime) -> Outcome:
    form = OptionsForm(job.options)
    if not form.is_valid():
        raise Refusal(_("Check the options, and read the file again."))
    kind = Upload.Kind(job.upload.kind)
    source = Source(job.upload.name, b"".join(job.upload.original()))
    with capped.within(replace(capped.STAFF, megabytes=settings.READ_MEGABYTES)):
        try:
            found = outcome(
                kind,
                source,
                form,
                dry_run=dry_run,
                progress=lambda percent: cache.set(_progress_key(job), percent, 3600),
                now=now,
                by=job.started_by,
                lesson=Lesson.from_json(job.lesson) if job.lesson else None,
            )
        except UnreadableFile as refusal:
            if not isinstance(refusal, TooCostly):
                _keep_first_rows(job, source)
            raise
        if dry_run and (found.get("warnings") or found.get("left_out")):
            _keep_first_rows(job, source)
    return found


def _keep_first_rows(job: Import, source: Source) -> None:
    """For staff to teach its layout by."""
    if job.upload.kind in TEACHABLE and not job.first_rows:
        with suppress(UnreadableFile):
            job.first_rows = read_first_rows(source)


def _move(job: Import, before: list[Import.Status], **changes: object) -> None:
    if not Import.objects.filter(pk=job.pk, status__in=before).update(**changes):
        raise Refusal(_("Somebody has just acted on this file. Look at it again."))
    queue_task(_TASK)


def _progress_key(job: Import) -> str:
    return f"import-{job.pk}"
