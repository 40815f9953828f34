"""What an act says. The PDF and the cabinet both show this, from frozen data alone."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from acts.models import Act
from billing.models import Consumer, Settlement, Supplier
from billing.rules.hours import Period
from billing.rules.lines import ITEM_TITLES, Item, Section
from billing.rules.rates import value_on
from billing.wording import say_lazily


def particulars(settlement: Settlement, supplier: Supplier) -> dict[str, Any]:
    """Today's details of both parties, for the act to keep."""
    contract, facts = settlement.contract, settlement.facts
    consumer = contract.consumer
    vat_status = consumer.vat_status_on(facts.tax_date)
    sites = {site.eic: site for site in contract.sites.all()}
    party = ("name", "code", "address", "iban", "signer_post", "signer_name")
    return {
        "supplier": _copy(supplier, *party, "vat_number", "bank", "city", "phone", "email"),
        "consumer": _copy(consumer, *party, "account_number")
        | {
            "code_name": "ЄДРПОУ" if consumer.kind == Consumer.Kind.COMPANY else "РНОКПП",
            "vat_number": vat_status.vat_number if vat_status and facts.is_vat_payer else "",
        },
        "contract": {
            "number": contract.number,
            "date": f"{contract.signed_date:%d.%m.%Y}",
            "offer": settlement.offer_version.offer.name,
        },
        "sites": [
            {"eic": eic} | (_copy(sites[eic], "name", "address") if eic in sites else {})
            for eic in dict.fromkeys(site.eic for site in facts.sites)
        ],
    }


def _copy(source: object, *names: str) -> dict[str, str]:
    return {name: getattr(source, name) for name in names}


@dataclass(frozen=True, kw_only=True)
class PrintedLine:
    number: int
    title: str
    eic: str
    period: Period | None
    quantity_kwh: str
    unit_price: str | None
    amount: str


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
        "taxes": {
            name.value: value_on(facts.taxes, name, facts.tax_date).normalize() + 0
            for name in facts.taxes
        },
        "lines": _lines(settlement),
        "totals": totals,
    }


def _lines(settlement: Settlement) -> dict[str, list[PrintedLine]]:
    facts = settlement.facts
    sections: dict[str, list[PrintedLine]] = {section.value: [] for section in Section}
    for number, line in enumerate(settlement.lines, 1):
        period = Period.through(
            *(date.fromisoformat(line[key]) for key in ("first_day", "last_day"))
        )
        printed = PrintedLine(
            number=number,
            title=say_lazily(ITEM_TITLES[Item(line["item"])]),
            eic=line["eic"] if len(facts.sites) > 1 else "",
            period=None if period == facts.period else period,
            quantity_kwh=line["quantity_kwh"],
            unit_price=line["unit_price"],
            amount=line["amount"],
        )
        sections[line["section"]].append(printed)
    return sections
