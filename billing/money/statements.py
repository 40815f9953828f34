"""The running statement between the parties, and debts by their age."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from django.db.models import OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from billing.models import Account, Consumer, Contract, Entry, Posting
from billing.models.ledger import CONSUMERS_ACCOUNTS
from billing.money import kept
from billing.rules.hours import Period
from billing.rules.money import ZERO

AGES = (0, 30, 60, 90)
"""The most days late in each column but the last."""


class Movement(NamedTuple):
    entry: Entry
    amount: Decimal
    """Positive when it adds to what the consumer owes."""
    balance: Decimal


@dataclass(frozen=True)
class Statement:
    period: Period
    opening: Decimal
    movements: list[Movement]

    @property
    def debits(self) -> Decimal:
        return sum((max(one.amount, ZERO) for one in self.movements), ZERO)

    @property
    def credits(self) -> Decimal:
        return sum((max(-one.amount, ZERO) for one in self.movements), ZERO)

    @property
    def closing(self) -> Decimal:
        return self.opening + self.debits - self.credits


class Step(NamedTuple):
    """A movement without its entry, which is read only if it is shown."""

    entry_id: int
    balance: Decimal


def statement(consumer: Consumer, period: Period) -> Statement:
    opening, steps = running_balance(consumer, period)
    return Statement(period, opening, movements_of(steps))


def running_balance(consumer: Consumer, period: Period) -> tuple[Decimal, list[Step]]:
    """The opening balance, and the balance after each entry of the period that has a line.

    A set-off between months changes no balance, but has a line, which gives its `set_off`.
    """
    opening = _balance_before(consumer, period.start)
    within = Entry.objects.filter(
        contract__consumer=consumer, day__gte=period.start, day__lt=period.end
    )
    shown = _with_sums(within).exclude(net=0, set_off=0).order_by("day", "pk")
    balance = opening
    steps = []
    for pk, net in shown.values_list("pk", "net"):
        balance += net
        steps.append(Step(pk, balance))
    return opening, steps


def movements_of(steps: Sequence[Step]) -> list[Movement]:
    entries = _with_sums(Entry.objects.select_related("contract", "settlement", "reverses"))
    found = entries.in_bulk([step.entry_id for step in steps])
    return [Movement(found[pk], found[pk].net, balance) for pk, balance in steps]


def _with_sums(entries: QuerySet[Entry]) -> QuerySet[Any]:
    is_owed = Q(postings__account__in=CONSUMERS_ACCOUNTS)
    is_set_off = Q(kind=Entry.Kind.OFFSET, reversal=None, postings__account=Account.PAYABLE)
    return entries.annotate(
        net=Sum("postings__amount", filter=is_owed, default=ZERO),
        set_off=Sum("postings__amount", filter=is_set_off, default=ZERO),
    )


def _balance_before(consumer: Consumer, day: date) -> Decimal:
    """Counted back from today's, so that the years before the day are not read."""
    postings = Posting.objects.filter(
        entry__contract=OuterRef("pk"), entry__day__gte=day, account__in=CONSUMERS_ACCOUNTS
    )
    since = postings.values("entry__contract").annotate(sum=Sum("amount")).values("sum")
    before = kept.ledger_sum("balance") - Coalesce(Subquery(since), ZERO)
    total: Decimal = consumer.contracts.aggregate(total=Sum(before, default=ZERO))["total"]
    return total


class Ages(NamedTuple):
    columns: list[Decimal]
    """Debts for what was supplied, and sanctions, by their age."""
    advances: Decimal
    """Asked for and unpaid. They are no debt, and in no total."""
    prepaid: Decimal
    supplier_owes: Decimal


class Aged(NamedTuple):
    """A contract with its `Ages`."""

    contract: Contract
    columns: list[Decimal]
    advances: Decimal = ZERO
    prepaid: Decimal = ZERO
    supplier_owes: Decimal = ZERO

    @property
    def total(self) -> Decimal:
        return sum(self.columns, ZERO)

    @property
    def balance(self) -> Decimal:
        """As in the ledger."""
        return self.total - self.prepaid - self.supplier_owes


def aged_debts(today: date, *, with_credits: bool = False) -> Iterator[Aged]:
    """Contracts with something to pay; `with_credits`, also those that are only owed money."""
    return with_contracts(ages(today, with_credits=with_credits))


def ages(today: date, *, with_credits: bool) -> dict[int, Ages]:
    """By contract, the largest debt first."""
    every = kept.figures("due_dates", "debts", "advances", "prepaid", "supplier_owes")
    found = []
    for pk, (due_dates, debts, advances, prepaid, supplier_owes) in every.items():
        if debts or advances or (with_credits and (prepaid or supplier_owes)):
            columns = [ZERO] * (len(AGES) + 1)
            for due_date, left in zip(due_dates, debts, strict=True):
                columns[bisect_left(AGES, (today - due_date).days)] += left
            order = (-sum(debts), -advances, pk)
            found.append((order, pk, Ages(columns, advances, prepaid, supplier_owes)))
    return {pk: its for _order, pk, its in sorted(found)}


def with_contracts(by_contract: Mapping[int, Ages]) -> Iterator[Aged]:
    ids = iter(by_contract)
    while batch := list(islice(ids, 500)):
        contracts = Contract.objects.select_related("consumer").in_bulk(batch)
        yield from (Aged(contracts[pk], *by_contract[pk]) for pk in batch)
