"""Writing to the double-entry ledger, and reading balances from it."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Sum

from billing.models import Account, Consumer, Entry, Posting, Settlement
from billing.rules.money import ZERO

Legs = Iterable[tuple[Account, Decimal]]


def post_settlement(settlement: Settlement, *, last_day: date, now: datetime) -> None:
    def post(kind: Entry.Kind, day: date, legs: Legs) -> None:
        entry = Entry(
            contract=settlement.contract, settlement=settlement, kind=kind, day=day, posted_at=now
        )
        _post(entry, legs)

    totals = settlement.totals
    supply = [
        _owed(totals.charged),
        (Account.SUPPLY_INCOME, -totals.supply_net),
        (Account.EXCESS_INCOME, -totals.excess_net),
        (Account.OUTPUT_VAT, -totals.supply_vat - totals.excess_vat),
    ]
    purchase = [
        (Account.ENERGY_BOUGHT, totals.purchase_net),
        (Account.INPUT_VAT, totals.purchase_vat),
        (Account.INCOME_TAX, -totals.income_tax),
        (Account.MILITARY_LEVY, -totals.military_levy),
        _owed(-totals.credited),
    ]
    set_off = [(Account.PAYABLE, totals.set_off), (Account.RECEIVABLE, -totals.set_off)]
    post(Entry.Kind.SUPPLY, last_day, supply)
    post(Entry.Kind.PURCHASE, last_day, purchase)
    post(Entry.Kind.SET_OFF, settlement.month.period.end, set_off)


def balance(consumer: Consumer) -> Decimal:
    """Positive when the consumer owes."""
    postings = Posting.objects.filter(
        entry__contract__consumer=consumer, account__in=[Account.RECEIVABLE, Account.PAYABLE]
    )
    total: Decimal = postings.aggregate(total=Sum("amount", default=ZERO))["total"]
    return total


def _owed(amount: Decimal) -> tuple[Account, Decimal]:
    return Account.RECEIVABLE if amount > 0 else Account.PAYABLE, amount


def _post(entry: Entry, legs: Legs) -> None:
    postings = [
        Posting(entry=entry, account=name, amount=amount) for name, amount in legs if amount
    ]
    if postings:
        entry.save()
        Posting.objects.bulk_create(postings)
