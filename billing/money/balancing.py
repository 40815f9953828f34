"""What follows from a contract's account, posted whenever its facts change.

Set-offs, reclaims and the closing refund are never decided by an event. Each is derived from the
account as it now stands, so any order of the same events ends the same.
"""

from datetime import datetime
from decimal import Decimal

from django.utils.translation import gettext_noop

from billing.common import audit
from billing.models import Account, Contract, Entry, Invoice
from billing.money import late_charges, ledger, news, offsets, reclaims, rises
from billing.money.debts import Books
from billing.money.history import History
from billing.money.past import recent_history
from billing.rules.hours import Month
from billing.rules.messages import Message, _


def rebalance(contract: Contract, *, now: datetime) -> Books:
    """Call it with the contract locked, after anything that changes what either party owes.

    The consumer hears of each set-off that it makes or undoes.
    """
    rises.settle_rises(contract, now=now)
    account = Balancer(contract, recent_history(contract.pk), now=now)
    account.undo_unfounded()
    if account.books.supplier.credit:
        reclaims.invoice_excess(contract, now=now)
        account.read_again()
    account.set_off()
    account.refund_if_ended()
    if account.changes:
        subject = _("A set-off on contract %(number)s", number=contract.number)
        news.tell(contract, subject, account.changes, books=account.books, now=now)
    late_charges.refresh(contract, now=now)
    return account.books


class Balancer:
    """The steps of `rebalance`, which issuing an act takes around its own documents."""

    def __init__(
        self,
        contract: Contract,
        history: History,
        *,
        now: datetime,
        unissued: Invoice | None = None,
    ) -> None:
        self.contract = contract
        self.now = now
        self.unissued = unissued
        self.changes: list[Message] = []
        self.history = history
        self.books = Books.of(history, unissued=unissued)

    def read_again(self) -> None:
        since = self.unissued.month if self.unissued else None
        self.history = recent_history(self.contract.pk, since=since)
        self.books = Books.of(self.history, unissued=self.unissued)

    def undo_unfounded(self) -> None:
        """Reverse what was set off or written off against a debt that proves to have been paid."""
        if not self.books.unfounded:
            return
        for entry in Entry.objects.filter(pk__in=self.books.unfounded).order_by("pk"):
            self._cut(entry, self.books.unfounded[entry.pk])
        self.read_again()

    def _cut(self, entry: Entry, excess: Decimal) -> None:
        legs = ledger.legs_in(entry)
        ledger.reverse(entry, note="", now=self.now)
        same = Entry(
            contract=self.contract,
            kind=entry.kind,
            day=entry.day,
            note=entry.note,
            consumers_debt=entry.consumers_debt,
            suppliers_debt=entry.suppliers_debt,
        )
        rest = [(account, amount - excess.copy_sign(amount)) for account, amount in legs]
        ledger.post(same, rest, now=self.now)
        audit.record(gettext_noop("entry reversed"), entry, now=self.now, amount=excess)
        if Account.PAYABLE in dict(legs):
            undone = _(
                "The set-off of %(day)s is undone for %(amount)s UAH, as that debt proved to be "
                "paid or not owed. The payout stands.",
                day=entry.day,
                amount=excess,
            )
            self.changes.append(undone)

    def set_off(self) -> None:
        settlements = self.history.settlements
        latest = max(settlements, key=lambda one: (one.month, one.revision), default=None)
        is_agreed = latest is not None and latest.is_set_off
        made = offsets.offset(self.contract, books=self.books, is_agreed=is_agreed, now=self.now)
        for one in made:
            change = _(
                "As of %(day)s, %(amount)s UAH is set off: %(payout)s against %(debt)s.",
                day=one.day,
                amount=one.amount,
                payout=offsets.suppliers_debt_in_words(one.suppliers),
                debt=offsets.consumers_debt_in_words(one.consumers),
            )
            self.changes.append(change)
        if made:
            self.read_again()

    def refund_if_ended(self) -> None:
        """Once every month is settled, in whatever order, an overpayment has no month to go to.

        Money that comes after a debt was written off is for staff to judge.
        """
        credit = self.books.energy.credit
        is_over = credit and has_ended(self.contract, self.history)
        if is_over and not self.history.entries(Entry.Kind.WRITE_OFF):
            offsets.refund(self.contract, credit, now=self.now)
            self.read_again()


def has_ended(contract: Contract, history: History) -> bool:
    """Nothing more will be billed on it."""
    if contract.is_void:
        return True
    if contract.last_day is None:
        return False
    supplied = Month.of(contract.first_day).through(Month.of(contract.last_day))
    return history.has_settled(list(supplied))
