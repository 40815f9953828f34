"""The invoice that ends a month."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from billing.models import Entry, Invoice, Settlement, work_calendar
from billing.money import invoicing
from billing.money.dated_facts import entry_key, is_billed_for, settlement_key
from billing.money.debts import Books
from billing.money.invoicing import Draft, Row
from billing.rules.deadlines import Deadlines, WorkCalendar
from billing.rules.debts import Debt
from billing.rules.hours import kyiv_date
from billing.rules.lines import ITEM_TITLES, Item, Section
from billing.rules.messages import Message, _
from billing.rules.money import ZERO, rounded, unit_price
from billing.rules.rates import RateName, value_on
from billing.rules.terms import PaymentFrom

Lines = Sequence[Mapping[str, Any]]

_PRICED_BY_HOUR = (Item.DAY_AHEAD, Item.SHORTAGE, Item.SURPLUS, Item.BILATERAL, Item.INTRADAY)


def final_invoice(
    settlement: Settlement, books: Books, *, reclaim: Entry, now: datetime
) -> Invoice | None:
    """Issue the `draft` of one month."""
    invoice = blank(settlement, work_calendar(), now=now)
    earlier_lines = lines_a_month_before([settlement])[settlement.contract_id]
    drafted = draft(settlement, books, invoice, reclaim=reclaim, earlier_lines=earlier_lines)
    return invoicing.issue_all([drafted], now=now)[0] if drafted else None


def lines_a_month_before(settlements: Sequence[Settlement]) -> dict[int, Lines]:
    """By contract."""
    months = {one.contract_id: one.month - 1 for one in settlements}
    earlier = Settlement.objects.standing().filter(
        contract__in=months, month__in=set(months.values())
    )
    found: dict[int, Lines] = defaultdict(list)
    for contract_id, month, lines in earlier.values_list("contract", "month", "lines"):
        if month == months[contract_id]:
            found[contract_id] = lines
    return found


def blank(settlement: Settlement, calendar: WorkCalendar, *, now: datetime) -> Invoice:
    """Unsaved, and with nothing but its term."""
    invoice = Invoice(
        contract=settlement.contract,
        kind=Invoice.Kind.FINAL,
        month=settlement.month,
        settlement_id=settlement.pk,
    )
    _set_term(invoice, settlement, calendar, now=now)
    return invoice


def debts_of_month(settlement: Settlement, books: Books) -> list[Debt]:
    return [debt for debt in books.energy.debts if is_billed_for(settlement.month, debt)]


def draft(
    settlement: Settlement, books: Books, invoice: Invoice, *, reclaim: Entry, earlier_lines: Lines
) -> Draft | None:
    """Fill in a `blank` with what the month adds to its advances and earlier invoices.

    A month that adds nothing gets an invoice only to close its advances.
    """
    of_month = debts_of_month(settlement, books)
    (added,) = (debt for debt in of_month if debt.key == settlement_key(settlement.pk))
    due_back = [debt for debt in books.energy.debts if debt.key == entry_key(reclaim.pk)]
    reclaimed = sum((debt.amount for debt in due_back), ZERO)
    closes_advances = settlement.corrects is None and len(of_month) > 1
    if not (added.amount or reclaimed or closes_advances):
        return None

    invoice.settlement = settlement
    rows = _final_rows(settlement, added=added.amount, reclaimed=reclaimed)
    paid_already = sum(debt.amount - debt.left for debt in (added, *due_back))
    overpaid = books.energy.credit + paid_already
    facts = settlement.facts
    totals = settlement.totals
    kept = {
        "late_working_days": facts.terms.invoice_working_days,
        "vat_percent": str(value_on(facts.taxes, RateName.VAT, facts.tax_date)),
        "untaxed": str(reclaimed + totals.consumer_debt - max(ZERO, totals.charged)),
    }
    notes = _price_changes(settlement, earlier_lines)
    return Draft(
        invoice, rows, books, overpaid=overpaid, notes=notes, kept=kept, balance=books.balance
    )


def _final_rows(settlement: Settlement, *, added: Decimal, reclaimed: Decimal) -> list[Row]:
    totals = settlement.totals
    kwh = settlement.import_kwh
    price = unit_price(value=Fraction(totals.supply_net), quantity=kwh) if kwh else None
    rows = [
        Row(_("Electricity and services, without VAT"), totals.supply_net, kwh, price),
        Row(_("Compensation for exceeding the permitted export capacity"), totals.excess_net),
        Row(_("VAT"), totals.supply_vat + totals.excess_vat),
        Row(_("Electricity exported at negative prices"), totals.consumer_debt - totals.charged),
        Row(_("Less set-off for electricity sold"), -totals.set_off),
        Row(_("Less invoiced before for this month"), added - totals.consumer_pays),
        Row(_("Paid out before the correction, and now due back"), reclaimed),
    ]
    return [row for row in rows if row.amount or row.kwh]


def _set_term(
    invoice: Invoice, settlement: Settlement, calendar: WorkCalendar, *, now: datetime
) -> None:
    terms = settlement.facts.terms
    deadlines = Deadlines(settlement.month, terms, calendar)
    today = kyiv_date(now)
    invoice.due_date = deadlines.payment(received_date=today)
    if terms.payment_from is PaymentFrom.RECEIPT:
        invoice.working_days = terms.payment_working_days
    elif today > (settlement.month + 1).day(terms.act_day):
        invoice.due_date = max(invoice.due_date, deadlines.short_payment(received_date=today))


def _price_changes(settlement: Settlement, earlier: Lines) -> list[Message]:
    """Each rate that differs from the one before it, this month or last."""
    prices: dict[tuple[str, str], Decimal] = {}
    changes = []
    for line in filter(_is_at_a_rate, (*earlier, *settlement.lines)):
        item = Item(line["item"])
        day = date.fromisoformat(line["first_day"])
        price = rounded(Decimal(line["unit_price"]), 5)
        was = prices.setdefault((line["eic"], item), price)
        if was != price and day in settlement.month.period:
            changes.append(
                _(
                    "%(item)s: %(price)s UAH/kWh from %(day)s, where it was %(was)s.",
                    item=ITEM_TITLES[item],
                    price=price,
                    day=day,
                    was=was,
                )
            )
        prices[line["eic"], item] = price
    return list({str(change): change for change in changes}.values())


def _is_at_a_rate(line: Mapping[str, Any]) -> bool:
    if line["section"] != Section.SUPPLY or Item(line["item"]) in _PRICED_BY_HOUR:
        return False
    return line["unit"] == "kWh" and bool(line["unit_price"])
