"""What the law has a bill show beside its sum. An invoice keeps it as on its day of issue."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.db.models import Q, Sum

from billing.models import (
    Contract,
    EnergySource,
    Entry,
    Invoice,
    Posting,
    Settlement,
    Site,
    Supplier,
)
from billing.models.ledger import CONSUMERS_ACCOUNTS
from billing.money.kept import ledger_sum
from billing.rules.hours import Month
from billing.rules.lines import Section
from billing.rules.money import ZERO, rounded

_Volumes = Mapping[str, tuple[str, int]]
"""By EIC: the kWh imported, and the days of supply."""


def details(
    invoices: Sequence[Invoice], supplier: Supplier, *, today: date, balances: Mapping[int, Decimal]
) -> list[dict[str, Any]]:
    """For each invoice, in a fixed number of queries. `balances` are those known, by contract."""
    contacts = {
        "website": supplier.website or settings.SITE_URL,
        "regulator": supplier.regulator_contacts,
    }
    ids = {invoice.contract_id for invoice in invoices}
    sites = defaultdict(list)
    for site in Site.objects.filter(contract__in=ids).select_related("contract", "operator"):
        sites[site.contract_id].append(site)
    year_ago = _volumes(ids, {invoice.month - 12 for invoice in invoices})
    starts = {invoice.month: _start(invoice.month, today) for invoice in invoices}
    closings = {**_balances(ids.difference(balances)), **balances}
    statements = {since: _statements(closings, since) for since in set(starts.values())}
    mix = _energy_mix(today.year - 1)

    def of_energy(invoice: Invoice) -> dict[str, Any]:
        pk = invoice.contract_id
        settlement = invoice.settlement or invoice.first_issue().settlement
        supplied = [site for site in sites[pk] if site.supplied_in(invoice.month)]
        volumes = settlement.site_volumes if settlement else {}
        return {
            "sites": _sites(supplied, volumes, year_ago.get((pk, invoice.month - 12), {})),
            "parts": _price_parts(settlement) if settlement else [],
            "statement": statements[starts[invoice.month]][pk],
            "mix": mix,
            "environment_page": supplier.environment_page,
        }

    return [
        contacts if invoice.kind == Invoice.Kind.SANCTIONS else contacts | of_energy(invoice)
        for invoice in invoices
    ]


def vat_phrase(invoice: Invoice, amount: Decimal) -> str:
    """How the purpose of a payment of `amount` ends. What bears no VAT is paid last."""
    if invoice.kind == Invoice.Kind.SANCTIONS:
        return "без ПДВ"
    return joint_vat_phrase([(invoice.particulars, amount)])


def joint_vat_phrase(paid: Iterable[tuple[Mapping[str, Any], Decimal]]) -> str:
    """The same for several invoices' particulars, each with what is paid on it.

    It gives no figure if any of them has no known rate, and no rate if theirs differ.
    """
    taxed: dict[Decimal, Decimal] = defaultdict(Decimal)
    for kept, amount in paid:
        if "vat_percent" not in kept:
            return "з ПДВ"
        taxed[Decimal(kept["vat_percent"])] += max(ZERO, amount - Decimal(kept.get("untaxed", 0)))
    vats = {percent: rounded(gross * percent / (100 + percent)) for percent, gross in taxed.items()}
    percents = [percent for percent, vat in vats.items() if vat]
    if not percents:
        return "без ПДВ"
    rate = f"{percents[0].normalize():f}% — " if len(percents) == 1 else ""
    figures = f"{rate}{sum(vats.values())}".replace(".", ",")
    return f"у т.ч. ПДВ {figures} грн"


def _volumes(ids: Collection[int], months: Collection[Month]) -> dict[tuple[int, Month], _Volumes]:
    settled = Settlement.objects.standing().filter(contract__in=ids, month__in=months)
    rows = settled.values_list("contract", "month", "site_volumes")
    return {(contract_id, month): volumes for contract_id, month, volumes in rows}


def _sites(sites: list[Site], volumes: _Volumes, earlier: _Volumes) -> list[dict[str, str | None]]:
    """A volume is `None` where there is none to show, which is not a volume of zero."""
    return [
        {
            "eic": eic,
            "name": site.name,
            "address": site.address,
            "operator": site.operator.name if site.operator else "",
            "emergency": site.operator.emergency_contacts if site.operator else "",
            "kwh": volumes[eic][0] if eic in volumes else None,
            "year_ago_kwh": earlier[eic][0] if eic in earlier else None,
        }
        for eic, site in {one.eic: one for one in sites}.items()
    ]


def _price_parts(settlement: Settlement) -> list[dict[str, str | None]]:
    """The act's lines of supply, added up over its sites and over changes of a rate."""
    lines = defaultdict(list)
    for line in settlement.lines:
        if line["section"] == Section.SUPPLY:
            lines[line["item"]].append(line)
    parts = []
    for item, its in lines.items():
        amount = sum((Decimal(line["amount"]) for line in its), ZERO)
        kwh = sum((Decimal(line["quantity"]) for line in its if line["unit"] == "kWh"), Decimal(0))
        prices = {line["unit_price"] for line in its}
        price = None
        if kwh:
            price = prices.pop() if len(prices) == 1 else str(rounded(amount / kwh, 5))
        shown_kwh = str(kwh) if kwh else None
        parts.append({"item": item, "kwh": shown_kwh, "price": price, "amount": str(amount)})
    return parts


def _start(month: Month, today: date) -> date:
    """A statement runs from the start of the month that is billed, or of this one."""
    return min(month.first_day, today.replace(day=1))


def _balances(ids: Collection[int]) -> dict[int, Decimal]:
    contracts = Contract.objects.filter(pk__in=ids)
    return dict(contracts.values_list("pk", ledger_sum("balance")))


def _statements(closings: Mapping[int, Decimal], since: date) -> dict[int, dict[str, str]]:
    """Worked back from the closing balances, so that no earlier entry is read."""
    is_payment = Q(entry__kind=Entry.Kind.PAYMENT) | Q(entry__reverses__kind=Entry.Kind.PAYMENT)
    postings = Posting.objects.filter(
        entry__contract__in=closings, entry__day__gte=since, account__in=CONSUMERS_ACCOUNTS
    )
    rows = postings.values_list("entry__contract").annotate(
        moved=Sum("amount"), paid=Sum("amount", filter=is_payment, default=ZERO)
    )
    sums = dict.fromkeys(closings, (ZERO, ZERO)) | {row[0]: row[1:] for row in rows}
    return {
        pk: _statement(since, closings[pk] - moved, paid, closings[pk])
        for pk, (moved, paid) in sums.items()
    }


def _statement(since: date, opening: Decimal, paid: Decimal, closing: Decimal) -> dict[str, str]:
    return {
        "since": f"{since:%d.%m.%Y}",
        "opening": str(opening),
        "added": str(closing - opening - paid),
        "paid": str(ZERO - paid),
        "closing": str(closing),
    }


def _energy_mix(year: int) -> dict[str, Any] | None:
    """Shares that do not add up are being typed in, and would mislead."""
    sources = list(EnergySource.objects.filter(year=year))
    if sum(source.percent for source in sources) != 100:
        return None
    shares = [[one.name, str(one.percent), str(one.guaranteed_percent)] for one in sources]
    return {"year": str(year), "shares": shares}
