"""Writing a case as the files from which `calculate` reads it back."""

from collections.abc import Iterable
from typing import Any

import tomli_w

from billing.rules.assembly import rates_needed, taxes_needed
from billing.rules.case import Case, CaseFacts, SiteFacts
from billing.rules.rates import stretches, value_on
from billing.rules.series import to_kwh, to_uah

CASE_FILE = "case.toml"
METER_FILE = "meter.csv"
PRICES_FILE = "prices.csv"


def case_files(case: Case) -> dict[str, bytes]:
    return {
        CASE_FILE: case_toml(case.facts).encode(),
        METER_FILE: _csv("eic,date,hour,import_kwh,export_kwh", _meter_rows(case)),
        PRICES_FILE: _csv("date,hour,price", _price_rows(case)),
    }


def case_toml(facts: CaseFacts) -> str:
    """Every term and rate is spelled out, so the file does not depend on presets or defaults."""
    taxes = taxes_needed(facts.consumer_kind)
    return tomli_w.dumps(
        {
            "format": 1,
            "month": str(facts.month),
            "offer": facts.offer,
            "meter": METER_FILE,
            "prices": PRICES_FILE,
            "consumer": {"kind": facts.consumer_kind, "vat_payer": facts.is_vat_payer},
            "terms": facts.terms.model_dump(exclude_none=True),
            "rates": {name: value_on(facts.taxes, name, facts.tax_date) for name in taxes},
            "sites": [_site(facts, site) for site in facts.sites],
        }
    )


def _site(facts: CaseFacts, site: SiteFacts) -> dict[str, Any]:
    storage = vars(site.storage) if site.storage else {"metered": False}
    keys = {
        "eic": site.eic,
        "first_day": site.period.start,
        "last_day": site.period.last_day,
        "export_limit_kw": site.export_limit_kw,
        "installed_kw": site.installed_kw,
        "household": site.is_household,
        "exceeded_hours": [{"date": day, "hour": hour} for day, hour in site.exceeded_hours],
        "storage": storage if site.has_storage else None,
        "rates": {
            name: [
                {"from": stretch.period.start, "value": stretch.value}
                for stretch in stretches(site.rates, name, site.period)
            ]
            for name in rates_needed(facts.terms, site)
        },
    }
    return {key: value for key, value in keys.items() if value is not None}


def _meter_rows(case: Case) -> Iterable[str]:
    for site, meter in zip(case.facts.sites, case.meters, strict=True):
        hours = zip(site.period.hours(), meter.import_wh, meter.export_wh, strict=True)
        for (day, position), imported, exported in hours:
            yield f"{site.eic},{day},{position},{to_kwh(imported)},{to_kwh(exported)}"


def _price_rows(case: Case) -> Iterable[str]:
    for (day, position), price in zip(case.facts.period.hours(), case.prices, strict=True):
        yield f"{day},{position},{to_uah(price)}"


def _csv(header: str, rows: Iterable[str]) -> bytes:
    return "\n".join([header, *rows, ""]).encode()
