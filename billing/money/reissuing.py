"""Cancelling an invoice, or issuing another in its place. The consumer is told of both."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace as changed
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import F, Q
from django.utils.translation import gettext_noop

from billing.common import audit
from billing.common.locks import locked_contract
from billing.models import Contract, Declaration, Entry, Invoice, work_calendar
from billing.models.invoice import LATE_WORKING_DAYS
from billing.money import balancing, invoicing, news, undoing
from billing.money.debts import Books, books_of
from billing.money.history import history_of
from billing.money.invoicing import Row
from billing.rules.debts import Side
from billing.rules.hours import kyiv_date
from billing.rules.messages import Message, Refusal, _
from billing.rules.money import ZERO

_INHERITED = ("basis", "vat_percent", "untaxed", "late_working_days")
_UNSAVED = -1


@transaction.atomic
def cancel(invoice: Invoice, *, reason: str, now: datetime, by: audit.Actor) -> None:
    """An advance is no longer asked for; a sanction or an adjustment is reversed with its invoice.

    Refuses one that is cancelled, and one for a debt that an act has made.
    """
    invoice = _standing(invoice)
    if why := why_not_cancel(invoice):
        raise Refusal(why)
    for entry in _asked_by(invoice):
        undoing.undo(entry, reason=reason, now=now, by=by)
    withdraw(invoice, news.because(reason), reason=reason, now=now, by=by)
    balancing.rebalance(invoice.contract, now=now)


def why_not_cancel(invoice: Invoice) -> Message | None:
    if invoice.is_advance and _has_final(invoice):
        return _(
            "%(month)s is settled, and this advance is now a part of its debt. Reissue it, "
            "correct the act, or write the debt off.",
            month=invoice.month,
        )
    if invoice.is_advance or _asked_by(invoice):
        return None
    return _("This debt follows from an act. Reissue the invoice, correct the act, or write off.")


def can_come_back(invoice: Invoice) -> bool:
    """An advance that staff cancelled, of a month that is supplied and not yet settled."""
    if invoice.kind != Invoice.Kind.ADVANCE or not invoice.cancel_reason:
        return False
    contract = invoice.contract
    is_supplied = not contract.is_void and contract.period.overlap(invoice.month.period)
    successors = contract.invoices.filter(Q(replaces=invoice) | Q(particulars__restores=invoice.pk))
    return bool(is_supplied) and not successors.exists() and not _has_final(invoice)


@transaction.atomic
def reissue(
    invoice: Invoice, *, reason: str, gives_time: bool = True, now: datetime, by: audit.Actor
) -> Invoice:
    """The same rows, with today's details of both parties.

    With `gives_time` its term starts anew, and no late charge runs from the old date. Refuses one
    that is cancelled, unless it `can_come_back`, which it always does with a new term.
    """
    invoice = _standing(invoice, may_come_back=True)
    rows = list(map(_row, invoice.particulars["rows"]))
    if invoice.is_cancelled:
        new = _bring_back(invoice, rows, reason=reason, now=now, by=by)
    else:
        why = news.because(reason)
        new = replace(invoice, rows, why, reason=reason, gives_time=gives_time, now=now, by=by)
    balancing.rebalance(invoice.contract, now=now)
    return new


def ask_again(
    contract: Contract, before: Books, after: Books, *, since: datetime, now: datetime
) -> None:
    """Reissue the invoices that took off a credit which has now proved false.

    Nobody is late with what they were told not to pay. One that seemed paid had no reminder, and
    now gets it. Lock the contract first.
    """
    reduced = contract.invoices.filter(is_cancelled=False, to_pay__lt=F("amount"))
    why = _("The overpayment that it took off proved to be a mistake.")
    for invoice in reduced.filter(issued_at__gte=since).order_by("pk"):
        if after.left_on(invoice) > before.left_on(invoice):
            replace(invoice, list(map(_row, invoice.particulars["rows"])), why, now=now)
    unpaid = {debt.invoice for debt in after.consumers_debts}
    reopened = unpaid - {debt.invoice for debt in before.consumers_debts}
    contract.invoices.filter(number__in=reopened).update(reminded=Invoice.Reminded.NOT_YET)


def withdraw(
    invoice: Invoice, why: Message, *, reason: str = "", now: datetime, by: audit.Actor = None
) -> None:
    """Lock the contract first, and rebalance after. `reason` is only for one that staff give."""
    _mark_cancelled(invoice, reason)
    Declaration.objects.filter(invoice=invoice).update(status=Declaration.Status.LAPSED)
    action = gettext_noop("invoice cancelled")
    audit.record(action, invoice, now=now, by=by, reason=reason or str(why))
    subject = _("Invoice %(number)s is cancelled", number=invoice.number)
    advice = _("Do not pay it. Anything that you have paid on it counts toward other invoices.")
    news.tell(invoice.contract, subject, [why, advice], now=now)


def replace(
    old: Invoice,
    rows: Sequence[Row],
    why: Message,
    *,
    kept: Mapping[str, Any] | None = None,
    reason: str = "",
    gives_time: bool = True,
    now: datetime,
    by: audit.Actor = None,
) -> Invoice:
    """What was paid on the old one is paid on the new. Lock the contract first."""
    new = Invoice(
        contract=old.contract,
        kind=old.kind,
        month=old.month,
        instalment=old.instalment,
        replaces=old,
        amount=sum((row.amount for row in rows), ZERO),
        kwh=sum((row.kwh or ZERO for row in rows), ZERO) if old.is_advance else old.kwh,
        due_date=old.due_date,
    )
    _set_term(new, old, gives_time=gives_time, now=now)
    _mark_cancelled(old, reason)
    left, others = _left_on(new, now=now)
    replacing = _(
        "This invoice replaces invoice %(number)s, which is cancelled. %(why)s",
        number=old.number,
        why=why,
    )
    invoicing.issue(
        new,
        rows,
        others,
        notes=list(map(Message.from_json, old.particulars["notes"])),
        overpaid=new.amount - left,
        kept={**_inherited(old), **(kept or {}), "replacing": replacing.to_json()},
        now=now,
    )
    Declaration.objects.filter(invoice=old).update(invoice=new)
    action = gettext_noop("invoice reissued")
    audit.record(action, old, now=now, by=by, new=new.number, reason=reason or str(why))
    return new


def _bring_back(
    old: Invoice, rows: Sequence[Row], *, reason: str, now: datetime, by: audit.Actor
) -> Invoice:
    """It is no replacement, which would take back money that the cancelling has since freed."""
    new = Invoice(
        contract=old.contract,
        kind=old.kind,
        month=old.month,
        instalment=old.instalment,
        kwh=old.kwh,
        due_date=old.due_date,
    )
    _set_term(new, old, gives_time=True, now=now)
    books = books_of(old.contract)
    kept = {**_inherited(old), "restores": old.pk}
    invoicing.issue(new, rows, books, overpaid=books.energy.credit, kept=kept, now=now)
    subject = _("The advance of cancelled invoice %(number)s is asked for again", number=old.number)
    news.tell(old.contract, subject, [news.because(reason)], now=now)
    action = gettext_noop("invoice reissued")
    audit.record(action, old, now=now, by=by, new=new.number, reason=reason)
    return new


def _inherited(old: Invoice) -> dict[str, Any]:
    return {name: old.particulars[name] for name in _INHERITED if name in old.particulars}


def _standing(invoice: Invoice, *, may_come_back: bool = False) -> Invoice:
    contract = locked_contract(invoice.contract_id)
    invoice = contract.invoices.get(pk=invoice.pk)
    if invoice.is_cancelled and not (may_come_back and can_come_back(invoice)):
        raise Refusal(_("Invoice %(number)s is cancelled already.", number=invoice.number))
    return invoice


def _asked_by(invoice: Invoice) -> list[Entry]:
    kinds = [Entry.Kind.CHARGE, Entry.Kind.ADJUSTMENT]
    return list(invoice.first_issue().entries.filter(kind__in=kinds, reversal=None))


def _has_final(advance: Invoice) -> bool:
    return advance.contract.settlements.filter(month=advance.month).exists()


def _mark_cancelled(invoice: Invoice, reason: str) -> None:
    invoice.is_cancelled = True
    invoice.cancel_reason = reason
    invoice.save(update_fields=["is_cancelled", "cancel_reason"])


def _set_term(new: Invoice, old: Invoice, *, gives_time: bool, now: datetime) -> None:
    """A rise counts only if it is paid by its deadline, which nothing moves."""
    if not gives_time or old.kind == Invoice.Kind.RISE:
        new.received_at = old.received_at
        return
    new.working_days = old.working_days
    days = old.working_days or old.particulars.get("late_working_days", LATE_WORKING_DAYS)
    new.due_date = max(old.due_date, work_calendar().after(kyiv_date(now), working_days=days))


def _left_on(new: Invoice, *, now: datetime) -> tuple[Decimal, Books]:
    """What will be left on it once it is issued, and the account apart from it."""
    stand_in = copy(new)
    stand_in.pk = _UNSAVED
    stand_in.number = str(_UNSAVED)
    stand_in.issued_at = now
    history = history_of(new.contract_id)
    history.invoices[_UNSAVED] = stand_in
    books = Books.of(history)

    def without_it(side: Side) -> Side:
        return Side([debt for debt in side.debts if debt.invoice != stand_in.number], side.credit)

    others = changed(books, energy=without_it(books.energy), sanctions=without_it(books.sanctions))
    return books.left_on(stand_in), others


def _row(kept: Mapping[str, Any]) -> Row:
    kwh, price = (None if kept[name] is None else Decimal(kept[name]) for name in ("kwh", "price"))
    return Row(Message.from_json(kept["title"]), Decimal(kept["amount"]), kwh, price)
