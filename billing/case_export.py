"""Writing a case as the files from which `calculate` reads it back."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

import tomli_w

from billing.rules.assembly import rates_needed, taxes_needed
from billing.rules.case import Case, CaseFacts, SiteFacts
from billing.rules.hours import Period
from billing.rules.rates import stretches, value_on
from billing.rules.series import Series, present, to_kwh, to_uah

CASE_FILE = "case.toml"
METER_FILE = "meter.csv"
PRICES_FILE = "prices.csv"
SCHEDULE_FILE = "schedule.csv"
MARKET_FILE = "market.csv"


def case_files(case: Case) -> dict[str, bytes]:
    facts, prices = case.facts, case.prices
    hourly = [pair for pair in zip(facts.sites, case.meters, strict=True) if _is_hourly(pair[0])]
    files = {CASE_FILE: case_toml(facts).encode()}
    if hourly:
        volumes = [(site, [meter.import_wh, meter.export_wh]) for site, meter in hourly]
        files[METER_FILE] = _volumes_csv("import_kwh,export_kwh", volumes)
    if facts.terms.needs_prices:
        files[PRICES_FILE] = _prices_csv("price", facts.period, [present(prices.day_ahead)])
    if facts.terms.needs_schedule:
        declared = [(site, [present(meter.declared_wh)]) for site, meter in hourly]
        files[SCHEDULE_FILE] = _volumes_csv("declared_kwh", declared)
        both = [present(prices.shortage), present(prices.surplus)]
        files[MARKET_FILE] = _prices_csv("shortage_price,surplus_price", facts.period, both)
    return files


def case_toml(facts: CaseFacts) -> str:
    """Every term and rate is spelled out, so the file does not depend on presets or defaults."""
    taxes = taxes_needed(facts.consumer_kind)
    market = {"market": MARKET_FILE, "schedule": SCHEDULE_FILE}
    return tomli_w.dumps(
        {
            "format": 1,
            "month": str(facts.month),
            "offer": facts.offer,
            "use_preset": False,
            **({"meter": METER_FILE} if any(map(_is_hourly, facts.sites)) else {}),
            **({"prices": PRICES_FILE} if facts.terms.needs_prices else {}),
            **(market if facts.terms.needs_schedule else {}),
            "consumer": {
                "kind": facts.consumer_kind,
                "vat_payer": facts.is_vat_payer,
                "days_late": facts.days_late,
            },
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
        "monthly_kwh": site.monthly_kwh,
        "estimated": site.is_estimated or None,
        "declared_kwh": site.declared_kwh,
        "bought": [vars(one) for one in site.bought] or None,
        "storage": storage if site.has_storage else None,
        "rates": {
            name: [
                {"from": stretch.period.start, "value": stretch.value}
                for stretch in stretches(site.rates, name, site.period)
            ]
            for name in rates_needed(facts, site)
        },
    }
    return {key: value for key, value in keys.items() if value is not None}


def _is_hourly(site: SiteFacts) -> bool:
    return site.monthly_kwh is None


def _volumes_csv(titles: str, sites: Sequence[tuple[SiteFacts, Sequence[Series]]]) -> bytes:
    rows = (f"{site.eic},{row}" for site, its in sites for row in _rows(site.period, its, to_kwh))
    return _csv(f"eic,date,hour,{titles}", rows)


def _prices_csv(titles: str, period: Period, columns: Sequence[Series]) -> bytes:
    return _csv(f"date,hour,{titles}", _rows(period, columns, to_uah))


def _rows(
    period: Period, columns: Sequence[Series], unit: Callable[[int], Decimal]
) -> Iterator[str]:
    cells = [[str(unit(value)) for value in column.tolist()] for column in columns]
    for (day, position), *values in zip(period.hours(), *cells, strict=True):
        yield f"{day},{position},{','.join(values)}"


def _csv(header: str, rows: Iterable[str]) -> bytes:
    return "\n".join([header, *rows, ""]).encode()
