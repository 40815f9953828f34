"""Every task here is safe to repeat, and finds its own work in the database."""

import logging

from celery import shared_task
from django.utils import timezone

from acts import clock, closing, invoices
from billing.rules.hours import Month

logger = logging.getLogger(__name__)

BATCH_SIZE = 50


@shared_task
def close_due_months(is_asked: bool = False) -> None:
    closing.forget_lapsed_blockers()
    closing.finish_corrections(now=timezone.now())
    for month in closing.months_to_close(now=timezone.now(), is_asked=is_asked):
        ids = list(closing.unclosed(month).values_list("pk", flat=True))
        for start in range(0, len(ids), BATCH_SIZE):
            close_contracts.delay(str(month), ids[start : start + BATCH_SIZE])


@shared_task
def close_contracts(month: str, contract_ids: list[int]) -> None:
    closed = Month.parse(month)
    for contract in closing.unclosed(closed).filter(pk__in=contract_ids):
        closing.close(contract, closed, now=timezone.now())


@shared_task
def advance_acts() -> None:
    for act in clock.needing_attention(now=timezone.now()).only("pk"):
        try:
            clock.advance(act, now=timezone.now())
        except Exception:
            logger.exception("Advancing act %s failed", act.pk)


@shared_task
def draw_invoices() -> None:
    invoices.draw_all()
