"""What follows from a settlement as its act is issued."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.utils import translation

from billing.common.translation import say
from billing.contracts import fees
from billing.models import Account, Entry, Invoice, Settlement, work_calendar
from billing.money import final_invoices, fines, invoicing, late_charges, offsets, rises
from billing.money.balancing import Balancer
from billing.money.dated_facts import is_billed_for, settlement_key
from billing.money.debts import left_of
from billing.money.history import History
from billing.money.past import recent_histories
from billing.rules.deadlines import WorkCalendar
from billing.rules.debts import Debt
from billing.rules.messages import Message
from billing.rules.money import ZERO


def follow_up(settlement: Settlement, *, now: datetime) -> None:
    """Call it once, in the act's own transaction, with the contract locked."""
    finish(begin([settlement], work_calendar(), now=now), now=now)


def begin(
    settlements: Sequence[Settlement], calendar: WorkCalendar, *, now: datetime
) -> list["MonthEnd"]:
    """Set off before the acts are drawn, so that they can say so. One settlement a contract."""
    rises.lapse_rises_of(settlements, now=now)
    since = min((one.month for one in settlements), default=None)
    found = recent_histories([one.contract_id for one in settlements], since=since)
    return [MonthEnd(one, found[one.contract_id], calendar, now=now) for one in settlements]


def finish(endings: Sequence["MonthEnd"], *, now: datetime) -> list[Invoice]:
    """Invoice the months, and bring up to date what they overtake. Returns the invoices."""
    settlements = [one.settlement for one in endings]
    earlier_lines = final_invoices.lines_a_month_before(settlements)
    drafts = [one.draft(earlier_lines[one.settlement.contract_id]) for one in endings]
    invoices = invoicing.issue_all(list(filter(None, drafts)), now=now)
    fines.propose_fines(settlements, now=now)
    charged = late_charges.with_charges([one.contract_id for one in settlements])
    for ending in endings:
        ending.finish(has_late_charges=ending.settlement.contract_id in charged)
    return invoices


class MonthEnd:
    """One contract's account, between its settlement and its invoice."""

    def __init__(
        self, settlement: Settlement, history: History, calendar: WorkCalendar, *, now: datetime
    ) -> None:
        self.settlement = settlement
        self.now = now
        self.invoice = final_invoices.blank(settlement, calendar, now=now)
        contract = settlement.contract
        self.account = Balancer(contract, history, unissued=self.invoice, now=now)
        self.account.undo_unfounded()
        self.reclaim = offsets.reclaim(settlement, self.account.books, now=now)
        if self.reclaim.pk:
            self.account.read_again()
        self.account.set_off()

    def particulars(self) -> dict[str, Any]:
        """For the act to keep: what is set off against other months, and what is then left."""
        books = self.account.books
        consumers = {debt.key: debt for debt in books.energy.debts}
        suppliers = {debt.key: debt for debt in books.supplier.debts}
        against = []
        off_debt = ZERO
        off_payout = ZERO
        for posting in self.account.history.postings:
            entry = posting.entry
            if not (entry.suppliers_debt and posting.account == Account.PAYABLE):
                continue
            debt = consumers[entry.consumers_debt]
            payout = suppliers[entry.suppliers_debt]
            if self._is_own(payout):
                off_payout += posting.amount
                against.append(_row(entry, posting.amount, offsets.consumers_debt_in_words(debt)))
            elif self._is_own(debt):
                off_debt += posting.amount
                against.append(_row(entry, posting.amount, offsets.suppliers_debt_in_words(payout)))
        if not against:
            return {}
        totals = self.settlement.totals
        others = [one for one in consumers.values() if not (one.is_advance or self._is_own(one))]
        account = {
            "set_off": str(off_debt + off_payout),
            "against": against,
            "consumer_pays": str(max(ZERO, totals.consumer_pays - off_debt)),
            "supplier_pays": str(max(ZERO, totals.supplier_pays - off_payout)),
            "debt_left": str(left_of(others)),
        }
        return {"account": account}

    def _is_own(self, debt: Debt) -> bool:
        if self.settlement.revision:
            return debt.key == settlement_key(self.settlement.pk)
        return is_billed_for(self.settlement.month, debt)

    def draft(self, earlier_lines: final_invoices.Lines) -> invoicing.Draft | None:
        return final_invoices.draft(
            self.settlement,
            self.account.books,
            self.invoice,
            reclaim=self.reclaim,
            earlier_lines=earlier_lines,
        )

    def finish(self, *, has_late_charges: bool) -> None:
        settlement = self.settlement
        contract = settlement.contract
        has_advances = len(final_invoices.debts_of_month(settlement, self.account.books)) > 1
        moves_debts = bool(self.account.changes) or has_advances
        if settlement.corrects:
            late_charges.work_out(contract, now=self.now)
        elif has_late_charges and moves_debts:
            late_charges.refresh(contract, now=self.now)
        if contract.last_day:
            fees.follow_exit_fee(contract, now=self.now)
            self.account.refund_if_ended()


def _row(entry: Entry, amount: Decimal, what: Message) -> dict[str, str]:
    with translation.override(settings.LANGUAGE_CODE):
        return {"day": f"{entry.day:%d.%m.%Y}", "amount": str(amount), "what": say(what)}
