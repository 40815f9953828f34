"""What consumers owe and are owed, over all their contracts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Self

from billing.models import Consumer, Contract
from billing.money.debts import Books, Due, dues, left_of
from billing.money.kept import open_books
from billing.money.rescheduled import as_agreed
from billing.rules.debts import Debt
from billing.rules.money import ZERO


@dataclass(frozen=True)
class Position:
    """A consumer's open debts both ways, the earliest due first."""

    to_pay: list[Debt]
    to_receive: list[Debt]
    overpaid: list[tuple[Contract, Decimal]]
    books: list[Books] = field(default_factory=list)

    @classmethod
    def of(cls, consumer: Consumer) -> Self:
        return cls.of_each([consumer])[consumer.pk]

    @classmethod
    def of_each(cls, consumers: Sequence[Consumer]) -> dict[int, Self]:
        """The same few queries, however many consumers and contracts."""
        contracts = Contract.objects.filter(consumer__in=consumers).in_bulk()
        by_consumer: dict[int, dict[Contract, Books]] = defaultdict(dict)
        for pk, books in as_agreed(open_books(contracts)).items():
            by_consumer[contracts[pk].consumer_id][contracts[pk]] = books
        return {consumer.pk: cls._from(by_consumer[consumer.pk]) for consumer in consumers}

    @classmethod
    def _from(cls, every: Mapping[Contract, Books]) -> Self:
        return cls(
            _by_due_date(debt for books in every.values() for debt in books.consumers_debts),
            _by_due_date(debt for books in every.values() for debt in books.supplier.open),
            [(one, books.energy.credit) for one, books in every.items() if books.energy.credit],
            list(every.values()),
        )

    @property
    def total_to_pay(self) -> Decimal:
        """Advances included."""
        return left_of(self.to_pay)

    @property
    def advances(self) -> Decimal:
        return left_of(debt for debt in self.to_pay if debt.is_advance)

    @property
    def total_to_receive(self) -> Decimal:
        return left_of(self.to_receive)

    @property
    def total_overpaid(self) -> Decimal:
        return sum((amount for _contract, amount in self.overpaid), ZERO)

    @property
    def prepaid(self) -> Decimal:
        return sum((books.prepaid for books in self.books), ZERO)

    @property
    def paid_ahead(self) -> Decimal:
        """On the advances of months that have no act yet."""
        return self.prepaid - self.total_overpaid

    def dues(self, today: date) -> list[Due]:
        """By day. All that is overdue is one item, with the earliest of its days."""
        every = dues(self.books)
        late = [due for due in every if due.day < today]
        if not late:
            return every
        debts = sum((due.debts for due in late), ZERO)
        advances = sum((due.advances for due in late), ZERO)
        return [Due(late[0].day, debts, advances), *every[len(late) :]]

    def payouts(self) -> list[tuple[date, Decimal]]:
        by_day: dict[date, Decimal] = defaultdict(Decimal)
        for debt in self.to_receive:
            by_day[debt.due_date] += debt.left
        return list(by_day.items())

    def left_by_invoice(self) -> dict[str, Decimal]:
        left: dict[str, Decimal] = {}
        for debt in self.to_pay:
            left[debt.invoice] = left.get(debt.invoice, 0) + debt.left
        return left

    @property
    def next_to_pay(self) -> Debt | None:
        return next((debt for debt in self.to_pay if debt.invoice), None)

    @property
    def only_invoice(self) -> str:
        """Its number, if one invoice asks for everything."""
        numbers = {debt.invoice for debt in self.to_pay}
        return numbers.pop() if len(numbers) == 1 else ""


def _by_due_date(debts: Iterable[Debt]) -> list[Debt]:
    return sorted(debts, key=lambda debt: debt.due_date)
