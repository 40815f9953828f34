"""Closing months: finding the contracts that lack an act, and giving each its act or a reason."""

import logging
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import Exists, F, Min, OuterRef, Q, QuerySet
from django.db.models.functions import TruncMonth

from acts.issuing import issue
from acts.models import Act
from billing import blockers, corrections, parties
from billing.locks import locked_contract
from billing.models import Blocker, Contract, Settlement, Supplier
from billing.rules.hours import Month, kyiv_date
from billing.rules.messages import Refusal
from billing.settlement import settle

logger = logging.getLogger(__name__)


def unclosed(month: Month) -> QuerySet[Contract]:
    act = Act.objects.filter(settlement__contract=OuterRef("pk"), settlement__month=month)
    return Contract.objects.supplied_in(month.period).filter(~Exists(act)).order_by("pk")


def months_to_close(*, now: datetime, is_asked: bool = False) -> Iterator[Month]:
    """Every month that has ended. Unless staff ask, the latest waits for the supplier's day."""
    today, supplier = kyiv_date(now), Supplier.objects.first()
    too_early = not is_asked and supplier is not None and today.day < supplier.close_from_day
    if first_day := Contract.objects.aggregate(first=Min("first_day"))["first"]:
        yield from Month.of(first_day).through(Month.of(today) - (2 if too_early else 1))


def close(contract: Contract, month: Month, *, now: datetime) -> Act | None:
    """Issue the month's act, or list the contract as blocked. Safe to repeat or run at once."""
    try:
        supplier = parties.the_supplier()
        act = issue(settle(contract, month, now=now), supplier, now=now)
    except Exception as error:
        if not isinstance(error, Refusal):
            logger.exception("Closing %s for contract %s failed", month, contract.pk)
        _block(contract, month, error, now=now)
        return None
    with transaction.atomic():
        locked_contract(contract.pk).blockers.filter(month=month).delete()
    return act


def correct(act: Act, *, now: datetime, **decision: Any) -> Act:
    """If the drawing fails after the correction is posted, `finish_corrections` tries again."""
    supplier = parties.the_supplier()
    return issue(corrections.correct(act.settlement, now=now, **decision), supplier, now=now)


def finish_corrections(*, now: datetime) -> None:
    for correction in Settlement.objects.filter(revision__gt=0, act=None).order_by("pk"):
        try:
            issue(correction, parties.the_supplier(), now=now)
        except Exception:
            logger.exception("Issuing the act of correction %s failed", correction.pk)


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
def _block(contract: Contract, month: Month, error: Exception, *, now: datetime) -> None:
    locked_contract(contract.pk)
    if unclosed(month).filter(pk=contract.pk).exists():
        blockers.block(contract, month, Blocker.Kind.ACT, error, now=now)
