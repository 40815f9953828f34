"""Which payment paid which debt. This is worked out afresh from the books, and never stored."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.rules.hours import Month
from billing.rules.late import Paid
from billing.rules.money import ZERO


@dataclass(kw_only=True)
class Debt:
    key: str
    amount: Decimal
    due_date: date
    month: Month | None = None
    invoice: str = ""
    """The number of the invoice that asks for it."""
    is_advance: bool = False
    """An advance of a month that is not settled: asked for, but not yet in the ledger."""
    bears_charges: bool = True
    payments: list[Paid] = field(default_factory=list)

    @property
    def left(self) -> Decimal:
        return self.amount - sum(paid.amount for paid in self.payments)

    def days_late(self, today: date) -> int:
        paid_date = today if self.left else max((p.day for p in self.payments), default=date.min)
        return max(0, (min(paid_date, today) - self.due_date).days)


class Payment(NamedTuple):
    day: date
    amount: Decimal
    invoice: str = ""


@dataclass(frozen=True)
class Side:
    """What one party owes the other on one account, and what it has paid on top."""

    debts: list[Debt]
    credit: Decimal

    @property
    def open(self) -> list[Debt]:
        return [debt for debt in self.debts if debt.left]

    @property
    def owed(self) -> Decimal:
        return sum((debt.left for debt in self.debts), ZERO)

    @property
    def balance(self) -> Decimal:
        """As in the ledger, which knows nothing of advances that are only asked for."""
        return self.owed - self.credit - sum(debt.amount for debt in self.debts if debt.is_advance)


def revise(debts: list[Debt], total: Debt) -> None:
    """Bring a month's debts to a new total.

    A rise is a new debt with its own date. A fall comes off the latest debts, as if they had been
    right from the start.
    """
    change = total.amount - sum(debt.amount for debt in debts)
    for debt in reversed(debts):
        cut = min(debt.amount, max(ZERO, -change))
        debt.amount, debt.is_advance, change = debt.amount - cut, False, change + cut
    total.amount = change
    debts.append(total)


def allocate(debts: Iterable[Debt], payments: Iterable[Payment]) -> Side:
    """A payment goes to the invoice that it names, else to the oldest debt."""
    oldest_first, credit = sorted(debts, key=lambda debt: debt.due_date), ZERO
    unpaid = [debt for debt in oldest_first if debt.amount]
    for payment in sorted(payments, key=lambda payment: payment.day):
        day, left, invoice = payment
        named = [debt for debt in unpaid if invoice and debt.invoice == invoice]
        for debt in (*named, *unpaid):
            if part := min(left, debt.left):
                debt.payments.append(Paid(day, part))
                left -= part
            if not left:
                break
        credit += left
        unpaid = [debt for debt in unpaid if debt.left]
    return Side(oldest_first, credit)
