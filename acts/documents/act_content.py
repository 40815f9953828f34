"""What an act says. The PDF and the cabinet both show this, from frozen data alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from acts.models import Act
from billing.common import parties
from billing.common.translation import say_lazily
from billing.models import Settlement, Supplier
from billing.pricing.cases import settled_case
from billing.rules.assembly import taxes_needed
from billing.rules.calculation import calculate
from billing.rules.case import CaseFacts
from billing.rules.changes import ChangedHour, changed_hours
from billing.rules.hours import Period
from billing.rules.lines import ITEM_TITLES, Item, Section
from billing.rules.rates import value_on

HOURS_ON_PAPER = 24
"""A correction prints the changed hours that cost most, and carries them all as a file."""

UNITS = {"kWh": "кВт·год", "service": "послуга"}
COMPARED = {
    "supply_net": "Постачання без ПДВ",
    "supply_vat": "ПДВ на постачання",
    "purchase_net": "Купівля без ПДВ",
    "purchase_vat": "ПДВ на купівлю",
    "excess_net": "Компенсаційний платіж без ПДВ",
    "excess_vat": "ПДВ на компенсаційний платіж",
    "income_tax": "Утриманий ПДФО",
    "military_levy": "Утриманий військовий збір",
    "consumer_pays": "Сплачує Споживач",
    "supplier_pays": "Сплачує Постачальник",
}


def particulars(settlement: Settlement, supplier: Supplier) -> dict[str, Any]:
    """Today's details of both parties, for the act to keep."""
    contract, facts = settlement.contract, settlement.facts
    sites = {site.eic: site for site in contract.sites.all()}
    offer, last_day = settlement.offer_version.offer, contract.last_day
    return parties.particulars(contract, offer, supplier, day=facts.tax_date) | {
        "sites": [
            {"eic": eic} | (parties.copy(sites[eic], "name", "address") if eic in sites else {})
            for eic in dict.fromkeys(site.eic for site in facts.sites)
        ],
        "is_last": last_day is not None and last_day in settlement.month.period,
    }


@dataclass(frozen=True, kw_only=True)
class PrintedLine:
    number: int
    title: str
    eic: str
    period: Period | None
    item: str
    quantity: str
    unit: str
    unit_price: str | None
    amount: str
    site: str = ""


def context(act: Act) -> dict[str, Any]:
    settlement = act.settlement
    facts, totals = settlement.facts, settlement.totals
    return {
        **act.particulars,
        "act": act,
        "settlement": settlement,
        "period": facts.period,
        "terms": facts.terms,
        "is_vat_payer": facts.is_vat_payer,
        "taxes": tax_rates(facts),
        "lines": printed_lines(settlement.lines, facts, sites=act.particulars["sites"]),
        "totals": totals,
        "outcome": act.outcome,
        "title": title(settlement),
        "estimated": [site.eic for site in facts.sites if site.is_estimated],
        "unscheduled": [site.eic for site in facts.sites if site.declared_kwh is not None],
        "hourly_eics": [site.eic for site in facts.sites if site.monthly_kwh is None],
    } | (_correction(settlement, settlement.corrects) if settlement.corrects else {})


def tax_rates(facts: CaseFacts) -> dict[str, Decimal]:
    return {
        name.value: value_on(facts.taxes, name, facts.tax_date).normalize() + 0
        for name in taxes_needed(facts.consumer_kind)
    }


def title(settlement: Settlement) -> str:
    what = "купівлі-продажу" if settlement.facts.terms.buys_export else "прийому-передачі"
    return f"{'Коригувальний акт' if settlement.corrects_id else 'Акт'} {what} електричної енергії"


def hours_changed_by(correction: Settlement, corrected: Settlement) -> list[ChangedHour]:
    return changed_hours(*(calculate(settled_case(one)) for one in (corrected, correction)))


def _correction(settlement: Settlement, corrected: Settlement) -> dict[str, Any]:
    hours = hours_changed_by(settlement, corrected)
    pairs = {
        name: (getattr(corrected.totals, name), getattr(settlement.totals, name))
        for name in COMPARED
    }
    return {
        "corrected": corrected.act,
        "compared": [
            (COMPARED[name], old, new, new - old)
            for name, (old, new) in pairs.items()
            if old or new
        ],
        "changed_count": len(hours),
        "changed_hours": sorted(
            sorted(hours, key=lambda one: -abs(one.cost))[:HOURS_ON_PAPER],
            key=lambda one: (one.eic, one.hour),
        ),
    }


def printed_lines(
    lines: list[dict[str, Any]], facts: CaseFacts, *, sites: Sequence[Mapping[str, str]] = ()
) -> dict[str, list[PrintedLine]]:
    """Where there are several `sites`, each line names its own."""
    names = {site["eic"]: site.get("name", "") for site in sites}
    has_many = len(facts.sites) > 1
    sections: dict[str, list[PrintedLine]] = {section.value: [] for section in Section}
    for number, line in enumerate(lines, 1):
        period = Period.through(
            *(date.fromisoformat(line[key]) for key in ("first_day", "last_day"))
        )
        printed = PrintedLine(
            number=number,
            title=say_lazily(ITEM_TITLES[Item(line["item"])]),
            eic=line["eic"] if has_many else "",
            site=names.get(line["eic"], "") if has_many else "",
            period=None if period == facts.period else period,
            item=line["item"],
            quantity=line["quantity"],
            unit=UNITS[line["unit"]],
            unit_price=line["unit_price"],
            amount=line["amount"],
        )
        sections[line["section"]].append(printed)
    return sections
