"""The list of what is held up, and why."""

from collections.abc import Sequence
from datetime import datetime

from django.utils.translation import gettext_noop

from billing import audit
from billing.models import Blocker, Contract
from billing.rules.hours import Month
from billing.rules.messages import Message, Refusal, _


def block(
    contract: Contract, month: Month, kind: Blocker.Kind, error: Exception, *, now: datetime
) -> None:
    """Call it with the contract locked."""
    stored = [reason.to_json() for reason in _reasons(error)]
    is_news = not contract.blockers.filter(month=month, kind=kind, reasons=stored).exists()
    blocker, _is_new = contract.blockers.update_or_create(
        month=month, kind=kind, defaults={"reasons": stored, "checked_at": now}
    )
    if is_news:
        reasons = [str(reason) for reason in _reasons(error)]
        audit.record(gettext_noop("month blocked"), blocker, now=now, reasons=reasons)


def _reasons(error: Exception) -> Sequence[Message]:
    if isinstance(error, Refusal):
        return error.reasons
    return [_("A fault in Saldo (%(error)s); see the worker's log.", error=type(error).__name__)]
