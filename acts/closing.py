"""Closing months: finding the contracts that lack an act, and giving each its act or a reason."""

import logging
from collections.abc import Iterator, Sequence
from datetime import datetime

from django.db import transaction
from django.db.models import Exists, F, Min, OuterRef, Q, QuerySet
from django.db.models.functions import TruncMonth
from django.utils.translation import gettext_noop

from acts.issuing import issue
from acts.models import Act
from billing import audit
from billing.models import Blocker, Contract, Supplier
from billing.models.base import overlapping
from billing.rules.hours import Month, kyiv_date
from billing.rules.messages import CannotSettle, Message, Refusal, _
from billing.settlement import locked_contract, settle

logger = logging.getLogger(__name__)


def unclosed(month: Month) -> QuerySet[Contract]:
    act = Act.objects.filter(settlement__contract=OuterRef("pk"), settlement__month=month)
    return Contract.objects.filter(overlapping(month.period), ~Exists(act)).order_by("pk")


def months_to_close(*, now: datetime, is_asked: bool = False) -> Iterator[Month]:
    """Every month that has ended. Unless staff ask, the latest waits for the supplier's day."""
    today, supplier = kyiv_date(now), Supplier.objects.first()
    too_early = not is_asked and supplier is not None and today.day < supplier.close_from_day
    if first_day := Contract.objects.aggregate(first=Min("first_day"))["first"]:
        yield from Month.of(first_day).through(Month.of(today) - (2 if too_early else 1))


def close(contract: Contract, month: Month, *, now: datetime) -> Act | None:
    """Issue the month's act, or list the contract as blocked. Safe to repeat or run at once."""
    try:
        supplier = Supplier.objects.first()
        if supplier is None:
            raise CannotSettle(_("The supplier's details are not filled in."))
        act = issue(settle(contract, month, now=now), supplier, now=now)
    except Refusal as refusal:
        _block(contract, month, refusal.reasons, now=now)
        return None
    except Exception as error:
        logger.exception("Closing %s for contract %s failed", month, contract.pk)
        fault = _("A fault in Saldo (%(error)s); see the worker's log.", error=type(error).__name__)
        _block(contract, month, [fault], now=now)
        return None
    with transaction.atomic():
        locked_contract(contract.pk).blockers.filter(month=month).delete()
    return act


def forget_lapsed_blockers() -> None:
    """Those of months that have an act, or that a contract's new dates leave out."""
    act = Act.objects.filter(
        settlement__contract=OuterRef("contract"), settlement__month=OuterRef("month")
    )
    Blocker.objects.filter(
        Q(contract__last_day__lt=F("month"))
        | Q(month__lt=TruncMonth("contract__first_day"))
        | Exists(act)
    ).delete()


@transaction.atomic
def _block(contract: Contract, month: Month, reasons: Sequence[Message], *, now: datetime) -> None:
    locked_contract(contract.pk)
    if not unclosed(month).filter(pk=contract.pk).exists():
        return
    stored = [reason.to_json() for reason in reasons]
    is_news = not contract.blockers.filter(month=month, reasons=stored).exists()
    blocker, _is_new = contract.blockers.update_or_create(
        month=month, defaults={"reasons": stored, "checked_at": now}
    )
    if is_news:
        audit.record(gettext_noop("month blocked"), blocker, now=now, reasons=[*map(str, reasons)])
