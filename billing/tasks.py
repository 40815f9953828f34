"""Every task here is safe to repeat, and finds its own work in the database."""

from contextlib import closing

from celery import shared_task
from django.core import mail
from django.utils import timezone

from billing.common.queueing import queue_task, queueing_at_the_end
from billing.contracts import invoice_delivery, offers, reminders
from billing.mail import outbox
from billing.models import Contract
from billing.money import advances, late_charges
from billing.settling import corrections
from billing.usage.alerts import best_hours, meters

BATCH_SIZE = 200
LETTERS_AT_A_TIME = 500
"""So that a long queue does not bring one task to its time limit."""
READ_TOGETHER = 25
"""A letter with a password link may have to wait for so many."""


@shared_task
def deliver_email() -> None:
    outbox.drop_cancelled(now=timezone.now())
    with closing(mail.get_connection()) as connection:
        for _turn in range(LETTERS_AT_A_TIME // READ_TOGETHER):
            if not outbox.deliver_some(connection, limit=READ_TOGETHER, clock=timezone.now):
                return
    queue_task("billing.tasks.deliver_email")


@shared_task
def issue_advances() -> None:
    with queueing_at_the_end():
        advances.issue_due(now=timezone.now(), hold_implausible=True)


@shared_task
def chase_invoices() -> None:
    with queueing_at_the_end():
        invoice_delivery.send_unsent(now=timezone.now())
        reminders.advance_all(now=timezone.now())


@shared_task
def check_flags() -> None:
    corrections.check_flags(now=timezone.now())


@shared_task
def announce_terms() -> None:
    offers.announce_changes(now=timezone.now())


@shared_task
def work_out_late_charges() -> None:
    ids = list(Contract.objects.order_by("pk").values_list("pk", flat=True))
    for start in range(0, len(ids), BATCH_SIZE):
        late_charges_for.delay(ids[start : start + BATCH_SIZE])


@shared_task
def late_charges_for(contract_ids: list[int]) -> None:
    late_charges.work_out_for(contract_ids, now=timezone.now())


@shared_task
def send_best_hours() -> None:
    best_hours.send(now=timezone.now())


@shared_task
def send_meter_alerts() -> None:
    meters.send(now=timezone.now())
