"""Proposing sanctions to staff, and posting or waiving them. Nothing here happens by itself."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.common import audit
from billing.common.locks import locked_contract
from billing.models import Account, Charge, Contract, Entry, Invoice, ServiceStandard, work_calendar
from billing.money import invoicing, ledger
from billing.money.debts import books_of
from billing.money.past import recent_history
from billing.rules.hours import Month, kyiv_date
from billing.rules.late import Step
from billing.rules.leaving import SMALL_CONSUMER_KW
from billing.rules.messages import Message, Refusal, _
from billing.rules.money import ZERO

WORKING_DAYS_TO_PAY = 5


@dataclass(frozen=True)
class Accrual:
    kind: Charge.Kind
    subject: str
    total: Decimal | None
    """All that has accrued so far; nothing, if `notes` say why that cannot be known."""
    notes: Sequence[Message]
    steps: Sequence[Step] = ()
    is_suspended: bool = False
    """Nothing is proposed for the time being, whatever has accrued or was posted."""


def propose(
    contract: Contract, accrual: Accrual, charges: Iterable[Charge], *, now: datetime
) -> None:
    """Keep one proposal for the part that staff have not decided on. Lock the contract first."""
    same = [one for one in charges if (one.kind, one.subject) == (accrual.kind, accrual.subject)]
    posted = _total(same, Charge.Status.POSTED)
    waived = _total(same, Charge.Status.WAIVED)
    amount = None
    if accrual.total is not None:
        undecided = accrual.total - posted - waived
        amount = max(undecided, -posted)  # only what was posted can be given back
    charge = next((one for one in same if one.status == Charge.Status.PROPOSED), None)
    if amount == 0 or accrual.is_suspended:
        if charge:
            charge.delete()
        return
    notes = list(accrual.notes)
    if posted or waived:
        notes.append(
            _(
                "Posted before: %(posted)s UAH. Waived: %(waived)s UAH.",
                posted=posted,
                waived=waived,
            )
        )
    charge = charge or Charge(contract=contract, kind=accrual.kind, subject=accrual.subject)
    charge.amount = amount
    charge.worked_out_at = now
    charge.notes = [note.to_json() for note in notes]
    charge.steps = [_step(step) for step in accrual.steps]
    charge.save()


@transaction.atomic
def post(contract: Contract, shown: Sequence[Charge], *, now: datetime, by: audit.Actor) -> None:
    """Post one contract's charges, with one invoice for those that the consumer is to pay.

    Refuses a charge that has changed since it was shown, or whose amount is not known.
    """
    contract = locked_contract(contract.pk)
    charges = [_still_proposed(charge) for charge in shown]
    reasons = [reason for one in charges if one.amount is None for reason in one.messages]
    if reasons:
        raise Refusal(*reasons)

    due_date = work_calendar().after(kyiv_date(now), working_days=WORKING_DAYS_TO_PAY)
    owed = list(filter(_is_owed_by_consumer, charges))
    invoice = _invoice(contract, owed, due_date, now=now) if owed else None
    for charge in charges:
        entry = Entry(
            contract=contract,
            kind=Entry.Kind.CHARGE,
            due_date=due_date,
            note=charge.get_kind_display(),
        )
        if charge in owed:
            entry.invoice = invoice
        charge.entry = ledger.post(entry, _legs(contract, charge), now=now)
        charge.status = Charge.Status.POSTED
        charge.save()
        audit.record(gettext_noop("charge posted"), charge, now=now, by=by, amount=charge.amount)
    _refund_if_ended(contract, now=now)


@transaction.atomic
def waive(shown: Charge, *, now: datetime, by: audit.Actor) -> None:
    """Refuses a charge that has changed, is not known, or is to be given back."""
    locked_contract(shown.contract_id)
    charge = _still_proposed(shown)
    if charge.amount is None:
        raise Refusal(*charge.messages)
    if charge.amount < 0:
        raise Refusal(_("More was charged than has accrued. That can only be posted back."))
    charge.status = Charge.Status.WAIVED
    charge.save()
    audit.record(gettext_noop("charge waived"), charge, now=now, by=by, amount=charge.amount)


@transaction.atomic
def compensate(
    contract: Contract, standard: ServiceStandard, *, now: datetime, by: audit.Actor
) -> Decimal:
    """A credit on the account, which the next invoice takes off."""
    contract = locked_contract(contract.pk)
    if is_household(contract):
        amount: Decimal = standard.household
    elif is_small(contract):
        amount = standard.small_business
    else:
        amount = standard.other
    entry = Entry(contract=contract, kind=Entry.Kind.COMPENSATION, note=standard.name)
    legs = ledger.transfer(amount, debit=Account.SANCTIONS_PAID, credit=Account.RECEIVABLE)
    ledger.post(entry, legs, now=now)
    audit.record(gettext_noop("compensation credited"), contract, now=now, by=by, amount=amount)
    _refund_if_ended(contract, now=now)
    return amount


def is_household(contract: Contract) -> bool:
    return any(site.is_household for site in contract.sites.all())


def is_small(contract: Contract) -> bool:
    capacities = [site.connected_kw for site in contract.sites.all()]
    return all(kw is not None and kw <= SMALL_CONSUMER_KW for kw in capacities)


def _refund_if_ended(contract: Contract, *, now: datetime) -> None:
    """A credit that comes after the last act has no invoice to come off."""
    from billing.money.balancing import Balancer  # noqa: PLC0415 (it proposes charges in its turn)

    if contract.last_day:
        Balancer(contract, recent_history(contract.pk), now=now).refund_if_ended()


def _total(charges: Iterable[Charge], status: Charge.Status) -> Decimal:
    return sum((one.amount or ZERO for one in charges if one.status == status), ZERO)


def _is_owed_by_consumer(charge: Charge) -> bool:
    return charge.kind != Charge.Kind.SUPPLIER_PENALTY and (charge.amount or ZERO) > 0


def _still_proposed(shown: Charge) -> Charge:
    same = Charge.objects.filter(pk=shown.pk, status=Charge.Status.PROPOSED, amount=shown.amount)
    if charge := same.first():
        return charge
    raise Refusal(_("A charge has changed since you saw it. Look at it again."))


def _invoice(
    contract: Contract, charges: list[Charge], due_date: date, *, now: datetime
) -> Invoice:
    invoice = Invoice(
        contract=contract,
        kind=Invoice.Kind.SANCTIONS,
        month=Month.of(kyiv_date(now)),
        due_date=due_date,
        working_days=WORKING_DAYS_TO_PAY,
    )
    rows = [invoicing.Row(charge.messages[0], charge.amount or ZERO) for charge in charges]
    return invoicing.issue(invoice, rows, books_of(contract), overpaid=ZERO, now=now)


def _legs(contract: Contract, charge: Charge) -> ledger.Legs:
    amount = charge.amount or ZERO
    if charge.kind == Charge.Kind.SUPPLIER_PENALTY:
        return ledger.transfer(amount, debit=Account.SANCTIONS_PAID, credit=Account.PAYABLE)
    # A negative charge first clears unpaid sanctions. The rest was paid already, so it becomes
    # an overpayment for energy.
    claimed = max(amount, -books_of(contract).sanctions.owed)
    return [
        (Account.CLAIMS, claimed),
        (Account.RECEIVABLE, amount - claimed),
        (Account.SANCTIONS_INCOME, -amount),
    ]


def _step(step: Step) -> dict[str, object]:
    return {
        "first_day": f"{step.period.start:%d.%m.%Y}",
        "last_day": f"{step.period.last_day:%d.%m.%Y}",
        "days": step.period.day_count,
        "principal": str(step.principal),
        "percent": f"{step.percent.normalize():f}",
        "amount": None if step.amount is None else str(step.amount),
    }
