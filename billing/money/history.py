"""Loading the rows of contracts' accounts: all of them, or those after a kept past."""

import hashlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date

from django.db.models import OuterRef, Q, Subquery

from billing.models import Entry, Invoice, Posting, Settlement
from billing.money.dated_facts import BOOKS, Rows, Settled
from billing.rules.account import Fact, State, fold
from billing.rules.hours import Month, kyiv_date


@dataclass(frozen=True)
class Past:
    """The account at the end of a day, and which rows a replay from there still has to read.

    A month's advances come before the act of the month before, so no day parts the rows cleanly.
    Those that are read also give some facts up to the day, and these must stay as they were.
    """

    state: State
    first_month: Month
    """No invoice or settlement of an earlier month is read."""
    invoice_ids: list[int]
    settlement_ids: list[int]
    entry_ids: list[int]
    last_unread_entry: int
    overlap: str
    """The digest of those facts."""
    was_late: bool
    """A debt that `state` leaves out was paid late."""


def digest(facts: Iterable[Fact], *, through: date) -> str:
    taken = [fact for fact in facts if fact.day <= through]
    return hashlib.sha256(repr(taken).encode()).hexdigest()[:32]


@dataclass
class History(Rows):
    """With a `past`, it holds only the recent rows, and its books lack old debts that are paid."""

    contract_id: int = 0
    past: Past | None = None

    def whole(self) -> "History":
        return history_of(self.contract_id) if self.past else self

    def has_settled(self, months: Collection[Month]) -> bool:
        unseen = set(months).difference(one.month for one in self.settlements)
        if self.past and unseen and max(unseen) < self.past.first_month:
            return self.whole().has_settled(unseen)
        return not unseen

    def entries(self, kind: Entry.Kind) -> list[Entry]:
        postings = self.whole().postings
        found = {one.entry_id: one.entry for one in postings if one.entry.kind == kind}
        return list(found.values())

    def before_settling(self, month: Month) -> "History":
        whole = self.whole()
        earlier = [one for one in whole.settlements if one.month < month]
        return replace(whole, settlements=earlier)

    def state(self, *, unissued: Invoice | None = None) -> State:
        facts = self.facts(unissued=unissued)
        if self.past is None:
            return fold(facts)
        start = self.past.state
        if unissued and not self.is_recent(unissued.month):
            return self.whole().state(unissued=unissued)
        return fold([fact for fact in facts if fact.day > start.day], start)

    def is_recent(self, month: Month) -> bool:
        """From that month on every debt is in its books, and no act is in its past."""
        if self.past is None:
            return True
        days = [kyiv_date(one.settled_at) for one in self.settlements if one.month >= month]
        return month >= self.past.first_month and min(days, default=date.max) > self.past.state.day


def history_of(contract_id: int) -> History:
    return histories([contract_id])[contract_id]


def histories(ids: Collection[int]) -> dict[int, History]:
    """Three queries, however many contracts."""
    found = {pk: History(contract_id=pk) for pk in ids}
    own = Q(contract__in=ids)
    fill(found, invoices=own, settlements=own, postings=Q(entry__contract__in=ids))
    return found


def fill(empty: Mapping[int, History], *, invoices: Q, settlements: Q, postings: Q) -> None:
    """Give each contract's history its rows among these."""
    for invoice in Invoice.objects.filter(invoices).defer("particulars").order_by("pk"):
        empty[invoice.contract_id].invoices[invoice.pk] = invoice
    settled = Settlement.objects.filter(settlements).order_by("pk")
    for contract_id, *values in settled.values_list("contract", *Settled._fields):
        empty[contract_id].settlements.append(Settled._make(values))
    # Looked up for each row: as a join, it leads the planner to read the whole ledger.
    reversal = Subquery(Entry.objects.filter(reverses=OuterRef("entry")).order_by().values("pk"))
    between = Posting.objects.filter(postings, account__in=BOOKS).annotate(reversed_by=reversal)
    for posting in between.select_related("entry").order_by("pk"):
        if not (posting.reversed_by or posting.entry.reverses_id):
            empty[posting.entry.contract_id].postings.append(posting)
