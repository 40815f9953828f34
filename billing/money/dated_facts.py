"""Reading a contract's invoices, settlements and ledger as the dated facts of its account."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from billing.models import Account, Entry, Invoice, Posting
from billing.rules.account import Book, Fact, Owed, Payment, Turn
from billing.rules.debts import Debt, Revision, bill_month
from billing.rules.hours import Month, kyiv_date
from billing.rules.late import Paid
from billing.rules.money import ZERO

BOOKS: dict[str, Book] = {
    Account.RECEIVABLE: Book.ENERGY,
    Account.CLAIMS: Book.SANCTIONS,
    Account.PAYABLE: Book.SUPPLIER,
}
_OF_AN_ENTRY = "entry:"


class Settled(NamedTuple):
    pk: int
    month: Month
    revision: int
    settled_at: datetime
    payout_date: date
    is_set_off: bool
    income_tax: Decimal


def settlement_key(settlement_id: int) -> str:
    return f"settlement:{settlement_id}"


def invoice_key(advance: Invoice) -> str:
    return f"invoice:{advance.number}"


def entry_key(entry_id: int) -> str:
    return f"{_OF_AN_ENTRY}{entry_id}"


def is_billed_for(month: Month, debt: Debt) -> bool:
    """An adjustment or a reclaim bears the month of its invoice, but is no part of that act."""
    return debt.month == month and not debt.key.startswith(_OF_AN_ENTRY)


@dataclass
class Rows:
    """What one contract's account is made from. Each list is in the order of recording."""

    invoices: dict[int, Invoice] = field(default_factory=dict)
    settlements: list[Settled] = field(default_factory=list)
    postings: list[Posting] = field(default_factory=list)
    """Those between the parties. A reversed entry is as if it had never been."""

    def facts(self, *, unissued: Invoice | None = None) -> list[Fact]:
        """`unissued` is a final invoice that is being drawn up, whose due date counts already."""
        return _Reader(self, unissued).facts()


class _Reader:
    def __init__(self, rows: Rows, unissued: Invoice | None) -> None:
        self.rows = rows
        self.unissued = unissued
        invoices = rows.invoices.values()
        self.replacements = {one.replaces_id: one for one in invoices if one.replaces_id}
        self.finals = {one.settlement_id: self.latest(one) for one in invoices if one.settlement_id}
        self.owed: list[tuple[datetime, Owed]] = []
        self.payments: list[Payment] = []

    def latest(self, invoice: Invoice) -> Invoice:
        """What names an invoice that was reissued means its replacement."""
        while invoice.pk in self.replacements:
            invoice = self.replacements[invoice.pk]
        return invoice

    def facts(self) -> list[Fact]:
        self.read_months()
        others = [one for one in self.rows.postings if one.entry.kind not in Entry.OF_A_MONTH]
        for posting in others:
            if _owed(posting) > 0:
                self.read_debt(posting)
        debts = [fact for _at, fact in sorted(self.owed, key=lambda pair: pair[0])]
        aims = _Aims(debts)
        for posting in others:
            if _owed(posting) < 0:
                self.payments.append(aims.payment(posting, self.invoice_of(posting.entry)))
        return [*debts, *self.payments]

    def read_months(self) -> None:
        added: dict[tuple[int | None, str, bool], Decimal] = defaultdict(Decimal)
        for posting in self.rows.postings:
            entry = posting.entry
            if entry.kind in Entry.OF_A_MONTH:
                is_set_off = entry.kind == Entry.Kind.SET_OFF
                added[entry.settlement_id, posting.account, is_set_off] += _owed(posting)

        advances: dict[Month, list[Debt]] = defaultdict(list)
        for month, advance in self.read_advances():
            advances[month].append(advance)

        revisions: dict[tuple[str, Month], list[Revision]] = defaultdict(list)
        for settled in self.rows.settlements:
            for account in (Account.RECEIVABLE, Account.PAYABLE):
                debt = self.debt_of_month(settled, account)
                self.owed.append((settled.settled_at, _of_its_month(debt, BOOKS[account])))
                gross = added[settled.pk, account, False]
                set_off = -added[settled.pk, account, True]
                revisions[account, settled.month].append(Revision(debt, gross, set_off))
        for (its_account, month), its in revisions.items():
            asked = advances[month] if its_account == Account.RECEIVABLE else []
            self.bill(month, asked, its)

    def read_advances(self) -> Iterator[tuple[Month, Debt]]:
        """One that was reissued keeps its place among the debts, and so its payments."""
        for first in self.rows.invoices.values():
            invoice = self.latest(first)
            if first.replaces_id or invoice.is_cancelled or not invoice.is_advance:
                continue
            debt = _invoiced(invoice_key(invoice), invoice.amount, invoice)
            debt.is_advance = True
            debt.known_date = kyiv_date(first.issued_at)
            self.owed.append((first.issued_at, _of_its_month(debt, Book.ENERGY)))
            yield invoice.month, debt

    def bill(self, month: Month, advances: list[Debt], revisions: list[Revision]) -> None:
        asked_date = max((debt.known_date for debt in advances), default=date.min)
        if set_off := bill_month(advances, revisions):
            first = month.period.end
            payment = Payment(
                day=max(first, asked_date),
                turn=Turn.SET_OFF,
                book=Book.ENERGY,
                source=month,
                paid=Paid(first, set_off),
                debts=tuple(debt.key for debt in advances),
            )
            self.payments.append(payment)

    def debt_of_month(self, settled: Settled, account: Account) -> Debt:
        key = settlement_key(settled.pk)
        if account == Account.PAYABLE:
            debt = Debt(key=key, amount=ZERO, due_date=settled.payout_date, month=settled.month)
            debt.is_income = settled.income_tax > 0
        elif invoice := self.finals.get(settled.pk):
            debt = _invoiced(key, ZERO, invoice)
        else:
            debt = Debt(key=key, amount=ZERO, due_date=date.max, month=settled.month)
            debt.is_uninvoiced = True
            if self.unissued and self.unissued.settlement_id == settled.pk:
                debt.due_date = self.unissued.due_date
        debt.known_date = kyiv_date(settled.settled_at)
        # What a correction adds is the consumer's debt only from then, but was always owed to them.
        is_new = settled.revision and account == Account.RECEIVABLE
        debt.booked_date = debt.known_date if is_new else settled.month.period.end
        return debt

    def read_debt(self, posting: Posting) -> None:
        entry = posting.entry
        book = BOOKS[posting.account]
        key = entry_key(entry.pk)
        invoice = self.invoice_of(entry)
        if invoice and book is not Book.SUPPLIER:
            turn = Turn.INVOICED
            debt = _invoiced(key, _owed(posting), invoice)
        else:
            # Money that was moved is not there for an invoice that comes later that day.
            turn = Turn.INVOICED if entry.kind == Entry.Kind.TRANSFER else Turn.DRAWN
            debt = _uninvoiced(key, posting)
        debt.known_date = entry.day
        debt.booked_date = entry.day
        fact = Owed(day=entry.day, turn=turn, book=book, source=entry.pk, debt=debt)
        self.owed.append((entry.posted_at, fact))

    def invoice_of(self, entry: Entry) -> Invoice | None:
        if entry.invoice_id:
            return self.latest(self.rows.invoices[entry.invoice_id])
        return self.finals.get(entry.settlement_id) if entry.settlement_id else None


class _Aims:
    """Finds the debts that an entry is meant for."""

    def __init__(self, facts: list[Owed]) -> None:
        self.by_key = {(fact.book, fact.debt.key): fact for fact in facts}
        self.by_invoice: dict[tuple[Book, str], list[Owed]] = defaultdict(list)
        for fact in facts:
            self.by_invoice[fact.book, fact.debt.invoice].append(fact)

    def payment(self, posting: Posting, invoice: Invoice | None) -> Payment:
        entry = posting.entry
        book = BOOKS[posting.account]
        paid = Paid(entry.day, -_owed(posting))
        if entry.consumers_debt:
            return self.for_one_debt(entry, book, paid)
        named = self.by_invoice[book, invoice.number] if invoice else []
        day = max([entry.day, *(fact.day for fact in named)])
        keys = tuple(fact.debt.key for fact in named)
        return Payment(day=day, turn=Turn.PAID, book=book, source=entry.pk, paid=paid, debts=keys)

    def for_one_debt(self, entry: Entry, book: Book, paid: Paid) -> Payment:
        """A set-off takes its turn on the day of the later act, after all that was paid by then."""
        day = entry.day
        if entry.suppliers_debt:
            pair = [(Book.ENERGY, entry.consumers_debt), (Book.SUPPLIER, entry.suppliers_debt)]
            known = [self.by_key[key].debt.known_date for key in pair if key in self.by_key]
            day = max(known, default=day)
        elif owed := self.by_key.get((book, entry.consumers_debt)):
            day = max(day, owed.day)  # an opening balance can be written off before supply begins
        if book is Book.SUPPLIER:
            keys = (entry.suppliers_debt,)
            only_for = None if (book, entry.suppliers_debt) in self.by_key else entry.pk
        else:
            keys = (entry.consumers_debt,)
            only_for = entry.pk
        return Payment(
            day=day,
            turn=Turn.SET_OFF,
            book=book,
            source=entry.pk,
            paid=paid,
            debts=keys,
            only_for=only_for,
        )


def _of_its_month(debt: Debt, book: Book) -> Owed:
    return Owed(day=debt.known_date, turn=Turn.INVOICED, book=book, source=debt.month, debt=debt)


def _owed(posting: Posting) -> Decimal:
    """What it adds to the debts of its book."""
    return -posting.amount if posting.account == Account.PAYABLE else posting.amount


def _invoiced(key: str, amount: Decimal, invoice: Invoice) -> Debt:
    """Nobody is late with an invoice that never came."""
    is_running = invoice.received_at is not None
    return Debt(
        key=key,
        amount=amount,
        due_date=invoice.due_date,
        month=invoice.month,
        invoice=invoice.number,
        bears_charges=is_running and invoice.kind in (Invoice.Kind.ADVANCE, Invoice.Kind.FINAL),
    )


def _uninvoiced(key: str, posting: Posting) -> Debt:
    """A refund or a reclaim uses up an overpayment at once; only its other leg waits to be paid."""
    entry = posting.entry
    is_suppliers = posting.account == Account.PAYABLE
    waits = is_suppliers or entry.kind != Entry.Kind.REFUND
    return Debt(
        key=key,
        amount=_owed(posting),
        due_date=entry.due_date if waits and entry.due_date else entry.day,
        bears_charges=False,
        is_refund=is_suppliers and entry.kind in (Entry.Kind.REFUND, Entry.Kind.RECLAIM),
        is_income=entry.kind == Entry.Kind.RETURN and entry.income < 0,
        is_uninvoiced=not is_suppliers and entry.kind == Entry.Kind.RECLAIM,
    )
