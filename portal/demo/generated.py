"""Made-up meter data, prices and statements, as the files that staff would load."""

import csv
import io
import math
import random
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from billing.models import Payout
from billing.money.payouts import purpose
from billing.readers.table import Source
from billing.rules.hours import Hour, Month
from billing.rules.series import to_kwh, to_uah

# UAH/MWh by the hour on the clock: dear in the evening, cheaper at night and under the sun.
_PRICE_SHAPE = (
    *(52, 46, 42, 40, 41, 45, 55, 66, 68, 64, 60, 58),
    *(56, 56, 57, 61, 70, 84, 98, 104, 101, 92, 76, 61),
)
_STATEMENT_COLUMNS = (
    "Дата операції",
    "Час операції",
    "Деталі операції",
    "Контрагент",
    "ЄДРПОУ контрагента",
    "IBAN контрагента",
    "Сума в валюті рахунку",
)


@dataclass(frozen=True)
class Profile:
    eic: str
    load_w: int
    panels_w: int


def meter_file(profiles: Iterable[Profile], month: Month, *, until: date = date.max) -> Source:
    rows = ["eic,date,hour,import_kwh,export_kwh"]
    for profile in profiles:
        chance = random.Random(f"{profile.eic} {month}")
        for hour in _hours(month, until):
            used = round(_usual_load(profile, hour) * chance.uniform(0.8, 1.2))
            made = round(profile.panels_w * _sun(hour) * chance.uniform(0.9, 1))
            both_ways = round(min(used, made) * chance.uniform(0, 0.1))  # passing clouds
            imported, exported = max(used - made, 0) + both_ways, max(made - used, 0) + both_ways
            rows.append(
                f"{profile.eic},{hour.day},{hour.position},{to_kwh(imported)},{to_kwh(exported)}"
            )
    return Source(f"generated-meter-{month}.csv", "\n".join(rows).encode())


def price_file(month: Month, *, until: date = date.max) -> Source:
    chance, rows = random.Random(f"prices {month}"), ["date,hour,price"]
    for hour in _hours(month, until):
        level = _price_level(hour)
        rows.append(
            f"{hour.day},{hour.position},{to_uah(round(level * chance.uniform(9e3, 11e3)))}"
        )
    return Source(f"generated-prices-{month}.csv", "\n".join(rows).encode())


def market_file(profile: Profile, month: Month) -> Source:
    """A schedule of the usual load, and imbalance prices on either side of the day-ahead ones."""
    rows = ["eic,date,hour,declared_kwh,shortage_price,surplus_price"]
    for hour in month.period.hours():
        declared, level = to_kwh(round(_usual_load(profile, hour))), _price_level(hour)
        prices = f"{to_uah(round(level * 12_000))},{to_uah(round(level * 8_000))}"
        rows.append(f"{profile.eic},{hour.day},{hour.position},{declared},{prices}")
    return Source(f"generated-market-{month}.csv", "\n".join(rows).encode())


def statement(paid: Iterable[Payout], day: date) -> Source:
    """The bank's confirmation of some payouts, laid out as monobank's."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [
            _STATEMENT_COLUMNS,
            *([day, "10:00:00", purpose(p), p.name, p.code, p.iban, -p.amount] for p in paid),
        ]
    )
    return Source(f"generated-statement-{day}.csv", text.getvalue().encode())


def _hours(month: Month, until: date) -> list[Hour]:
    return [hour for hour in month.period.hours() if hour.day <= until]


def _usual_load(profile: Profile, hour: Hour) -> float:
    at_work = 8 <= hour.starts_at.hour < 19 and hour.day.weekday() < 6
    return profile.load_w * (1 if at_work else 0.4)


def _price_level(hour: Hour) -> float:
    return _PRICE_SHAPE[hour.starts_at.hour] * (1 - 0.8 * _sun(hour))


def _sun(hour: Hour) -> float:
    """The share of their rating that panels give in this hour."""
    summer = (1 - math.cos(2 * math.pi * (hour.day.timetuple().tm_yday + 10) / 365)) / 2
    from_noon = abs(hour.starts_at.hour - (11.7 + summer)) / (4.2 + 3.8 * summer)
    height = math.cos(from_noon * math.pi / 2) if from_noon < 1 else 0
    return height * (0.45 + 0.45 * summer) * _clear_sky(hour.day)


def _clear_sky(day: date) -> float:
    return random.Random(day.toordinal()).uniform(0.3, 1)
