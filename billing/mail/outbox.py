"""E-mail that is never lost: written with its cause, sent later, retried for each recipient."""

import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial

from django.conf import settings
from django.contrib.postgres.functions import RandomUUID
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend
from django.db import connection as database
from django.db import models, transaction
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import gettext, gettext_noop

from billing.common import attempts, audit, bulk
from billing.common.brand import Brand
from billing.common.queueing import queue_task
from billing.mail import enclosures, message, pause, refusals, unsubscribing
from billing.models import Consumer, Email, Supplier

logger = logging.getLogger(__name__)

QUEUE = attempts.Queue(gettext_noop("sending a letter"), Email)

_TASK = "billing.tasks.deliver_email"
_OUTCOME = ["attempts", "next_attempt_at", "sent_at", "stopped", "last_error"]
_MARK_SENT = """
    UPDATE billing_email
    SET attempts = attempts + 1, next_attempt_at = NULL, sent_at = %s, stopped = '', last_error = ''
    WHERE id = (
        SELECT id FROM billing_email WHERE id = %s AND uuid = %s AND next_attempt_at = %s
        FOR NO KEY UPDATE SKIP LOCKED
    )
"""
_LONGEST_WAIT = timedelta(hours=1)
_GIVE_UP_AFTER = timedelta(days=30)


def write(
    template: str,
    context: Mapping[str, object],
    *,
    to: str,
    now: datetime,
    is_secret: bool = False,
    consumer: Consumer | None = None,
    preference: str = "",
    enclosing: models.Model | None = None,
) -> Email:
    """Queue the letter in templates/email/`template`.txt, whose first line is its subject.

    `preference` names the choice by which the `consumer`'s people may decline such letters.
    `enclosing` is the act or invoice whose files go with it.
    """
    email = Email(recipient=to, is_secret=is_secret, consumer=consumer, preference=preference)
    email.enclosure = enclosures.reference(enclosing) if enclosing else ""
    fill_in(email, template, context, supplier=Supplier.objects.first())
    return _save(email, now=now)


def fill_in(
    email: Email, template: str, context: Mapping[str, object], *, supplier: Supplier | None
) -> None:
    """Give an unsaved letter its words."""
    with translation.override(settings.LANGUAGE_CODE):
        context = {**context, "site_url": settings.SITE_URL, "supplier": supplier}
        letter = render_to_string(f"email/{template}.txt", context)
        email.subject, _blank, email.text = letter.strip().partition("\n\n")
        if email.preference:
            way_out = gettext("To stop letters of this kind: %(link)s")
            email.text += "\n\n" + way_out % {"link": unsubscribing.link(email)}


def queue(*, to: str, subject: str, text: str, now: datetime, is_secret: bool = False) -> Email:
    return _save(Email(recipient=to, subject=subject, text=text, is_secret=is_secret), now=now)


def queue_all(emails: Sequence[Email], *, now: datetime) -> None:
    """Letters that are filled in, in two queries."""
    for email in emails:
        _make_due(email, now=now)
    bulk.insert(emails)
    if emails:
        queue_task(_TASK)


def deliver_next(connection: BaseEmailBackend, *, now: datetime) -> bool:
    """Try one letter that is due; say whether there was one."""
    return deliver_some(connection, limit=1, clock=lambda: now)


def deliver_some(
    connection: BaseEmailBackend, *, limit: int, clock: Callable[[], datetime]
) -> bool:
    """Try some letters that are due; say whether there were any. None is due during a pause.

    They are read together, and each is sent in a transaction of its own. A crash between the
    server's answer and the commit sends that one letter again, under the same Message-ID. That is
    the price of never losing one.
    """
    now = clock()
    if pause.is_on(now):
        return False
    due = Email.objects.filter(next_attempt_at__lte=now).order_by("-is_secret", "id")
    return QUEUE.take_some(due, partial(_deliver_all, connection, clock), limit=limit, now=now)


def retry(email: Email, *, now: datetime) -> None:
    retry_all([email.pk], now=now)


@transaction.atomic
def retry_all(ids: Collection[int], *, now: datetime) -> None:
    """Send them soon, but for those that have gone, or whose text has been erased."""
    unsent = Email.objects.filter(pk__in=ids, sent_at=None).exclude(is_secret=True, text="")
    # Under a new Message-ID, or the old report would count against this attempt too.
    unsent.filter(stopped=Email.Stop.BOUNCED).update(uuid=RandomUUID())
    unsent.update(next_attempt_at=now, stopped="")
    QUEUE.forget(ids)
    pause.end()
    queue_task(_TASK)


@transaction.atomic
def cancel(emails: models.QuerySet[Email], *, now: datetime, by: audit.Actor) -> int:
    """Stop those that still wait, and count them. `retry` takes it back."""
    waiting = Email.objects.filter(pk__in=emails.values("pk"), next_attempt_at__isnull=False)
    cancelled = list(waiting.select_for_update(no_key=True).only("recipient", "subject"))
    ids = [email.pk for email in cancelled]
    Email.objects.filter(pk__in=ids).update(next_attempt_at=None, stopped=Email.Stop.CANCELLED)
    Email.objects.filter(pk__in=ids, is_secret=True).update(text="", html="")
    QUEUE.forget(ids)
    audit.record_all(gettext_noop("letter cancelled"), cancelled, now=now, by=by)
    return len(ids)


def drop_cancelled(*, now: datetime) -> None:
    """The letters that staff have cancelled on the list of failing items."""
    cancelled = QUEUE.stopped().exclude(cancelled_at=None).values("item_id")
    cancel(Email.objects.filter(pk__in=cancelled), now=now, by=None)


def _save(email: Email, *, now: datetime) -> Email:
    _make_due(email, now=now)
    email.save()
    queue_task(_TASK)
    return email


def _make_due(email: Email, *, now: datetime) -> None:
    email.subject = " ".join(email.subject.split())
    email.created_at = now
    email.next_attempt_at = now


def _deliver_all(
    connection: BaseEmailBackend, clock: Callable[[], datetime], emails: list[Email]
) -> attempts.Faults:
    brand = Brand.current()
    files = enclosures.files_of([email.enclosure for email in emails])
    faults = {}
    is_in_doubt = True
    for email in emails:
        now = clock()
        try:
            with transaction.atomic():
                if _mark_sent_if_unchanged(email, now=now):
                    _deliver(connection, email, message.of(email, brand, files), now=now)
        except Exception as error:
            faults[email.pk] = error
        if email.sent_at is None:
            is_in_doubt = True
            if pause.is_on(now):
                break
        elif is_in_doubt:
            is_in_doubt = False
            pause.end()
    return faults


def _mark_sent_if_unchanged(email: Email, *, now: datetime) -> bool:
    """Since it was read, another worker may have sent it, or staff cancelled it.

    The mark is also its lock, and nobody sees it before the commit. A refusal writes over it.
    """
    with database.cursor() as cursor:
        cursor.execute(_MARK_SENT, [now, email.pk, email.uuid, email.next_attempt_at])
        return bool(cursor.rowcount)


def _deliver(
    connection: BaseEmailBackend, email: Email, outgoing: EmailMessage, *, now: datetime
) -> None:
    email.attempts += 1
    try:
        if not email.recipient.isprintable():  # or it would go to whatever is left of it
            raise ValueError("The address holds a control character.")
        connection.open()
        connection.send_messages([outgoing])
    except Exception as error:
        with suppress(OSError):
            connection.close()
        if not isinstance(error, refusals.ERRORS):
            raise
        _note_refusal(email, error, now=now)
    else:
        email.sent_at = now
        _finish(email, stopped="", error="")
    if email.is_secret:
        email.save(update_fields=[*_OUTCOME, "text", "html"])
    elif email.sent_at is None:
        email.save(update_fields=_OUTCOME)


def _note_refusal(email: Email, error: Exception, *, now: datetime) -> None:
    logger.warning("Letter %s was not accepted: %s", email.pk, error)
    said = f"{type(error).__name__}: {error}".replace("\0", "")
    kind = refusals.kind_of(error)
    if kind is refusals.Kind.PERMANENT:
        _finish(email, stopped=Email.Stop.REFUSED, error=said)
        return
    if kind is refusals.Kind.OF_THE_SERVER:
        pause.begin(now)
    else:
        pause.note_refusal(now)
    if now - email.created_at >= _GIVE_UP_AFTER:
        _finish(email, stopped=Email.Stop.EXPIRED, error=said)
        return
    wait = min(timedelta(minutes=2 ** min(email.attempts - 1, 10)), _LONGEST_WAIT)
    email.next_attempt_at = now + wait
    email.last_error = said


def _finish(email: Email, *, stopped: str, error: str) -> None:
    email.next_attempt_at = None
    email.stopped = stopped
    email.last_error = error
    if email.is_secret:
        email.text = email.html = ""
