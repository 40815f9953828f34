"""The list of what is held up, and why."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from django.utils.translation import gettext_noop

from billing.common import audit, bulk
from billing.models import Blocker, Contract
from billing.rules.hours import Month
from billing.rules.messages import Message, Refusal, own_fault


def block(
    contract: Contract, month: Month, kind: Blocker.Kind, error: Exception, *, now: datetime
) -> None:
    """Call it with the contract locked."""
    block_all({contract: error}, month, kind, now=now)


def block_all(
    errors: Mapping[Contract, Exception], month: Month, kind: Blocker.Kind, *, now: datetime
) -> None:
    """Until the month's data comes, every sweep finds the same reasons for every contract."""
    listed = Blocker.objects.filter(contract__in=list(errors), month=month, kind=kind)
    known = dict(listed.values_list("contract", "reasons"))
    listed.update(checked_at=now)
    news = [
        Blocker(contract=contract, month=month, kind=kind, reasons=stored, checked_at=now)
        for contract, error in errors.items()
        if (stored := [reason.to_json() for reason in _reasons(error)]) != known.get(contract.pk)
    ]
    Blocker.objects.bulk_create(
        news,
        update_conflicts=True,
        unique_fields=["contract", "month", "kind"],
        update_fields=["reasons"],
    )
    action = gettext_noop("month blocked")
    bulk.insert(
        [audit.event(action, one, now=now, reasons=list(map(str, one.messages))) for one in news]
    )


def _reasons(error: Exception) -> Sequence[Message]:
    if isinstance(error, Refusal):
        return error.reasons
    return [own_fault(error)]
