"""What follows from a settlement once its act is issued."""

from datetime import datetime

from billing.contracts import fees
from billing.models import Settlement
from billing.money import invoicing, late_charges, offsets
from billing.money.books import books_of
from billing.rules.hours import Month


def follow_up(settlement: Settlement, *, now: datetime) -> None:
    """Call it once, in the act's own transaction, with the contract locked."""
    contract = settlement.contract
    books = books_of(contract)
    reclaim = offsets.reclaim(settlement, books, now=now)
    if reclaim.pk:
        books = books_of(contract)
    if settlement.is_set_off and offsets.is_circular(books):
        offsets.offset(contract, now=now)
        books = books_of(contract)
    invoicing.final_invoice(settlement, books, reclaim=reclaim, now=now)
    fees.propose_fine(settlement, now=now)
    if settlement.corrects:
        late_charges.work_out(contract, now=now)
    if contract.last_day and contract.last_day < settlement.month.period.end:
        _close_the_account(settlement, now=now)


def _close_the_account(last: Settlement, *, now: datetime) -> None:
    """There is no next month for an overpayment to go to."""
    fees.propose_exit_fee(last, now=now)
    is_all_settled = last.contract.settlements.filter(revision=0).count() >= len(
        list(Month.of(last.contract.first_day).through(last.month))
    )
    if is_all_settled and (credit := books_of(last.contract).energy.credit):
        offsets.refund(last.contract, credit, now=now)
