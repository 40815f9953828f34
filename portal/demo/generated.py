"""Made-up meter data and prices, as the files that staff would load. Same month, same figures."""

import math
import random
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from billing.readers.table import Source
from billing.rules.hours import Hour, Month
from billing.rules.series import to_kwh, to_uah

# UAH/MWh by the hour on the clock: dear in the evening, cheaper at night and under the sun.
_PRICE_SHAPE = (
    *(52, 46, 42, 40, 41, 45, 55, 66, 68, 64, 60, 58),
    *(56, 56, 57, 61, 70, 84, 98, 104, 101, 92, 76, 61),
)


@dataclass(frozen=True)
class Profile:
    eic: str
    load_w: int
    panels_w: int


def meter_file(profiles: Iterable[Profile], month: Month) -> Source:
    rows = ["eic,date,hour,import_kwh,export_kwh"]
    for profile in profiles:
        chance = random.Random(f"{profile.eic} {month}")
        for hour in month.period.hours():
            at_work = 8 <= hour.starts_at.hour < 19 and hour.day.weekday() < 6
            used = round(profile.load_w * (1 if at_work else 0.4) * chance.uniform(0.8, 1.2))
            made = round(profile.panels_w * _sun(hour) * chance.uniform(0.9, 1))
            both_ways = round(min(used, made) * chance.uniform(0, 0.1))  # passing clouds
            imported, exported = max(used - made, 0) + both_ways, max(made - used, 0) + both_ways
            rows.append(
                f"{profile.eic},{hour.day},{hour.position},{to_kwh(imported)},{to_kwh(exported)}"
            )
    return Source(f"generated-meter-{month}.csv", "\n".join(rows).encode())


def price_file(month: Month) -> Source:
    chance, rows = random.Random(f"prices {month}"), ["date,hour,price"]
    for hour in month.period.hours():
        level = _PRICE_SHAPE[hour.starts_at.hour] * (1 - 0.8 * _sun(hour))
        rows.append(
            f"{hour.day},{hour.position},{to_uah(round(level * chance.uniform(9e3, 11e3)))}"
        )
    return Source(f"generated-prices-{month}.csv", "\n".join(rows).encode())


def _sun(hour: Hour) -> float:
    """The share of their rating that panels give in this hour."""
    summer = (1 - math.cos(2 * math.pi * (hour.day.timetuple().tm_yday + 10) / 365)) / 2
    from_noon = abs(hour.starts_at.hour - (11.7 + summer)) / (4.2 + 3.8 * summer)
    height = math.cos(from_noon * math.pi / 2) if from_noon < 1 else 0
    return height * (0.45 + 0.45 * summer) * _clear_sky(hour.day)


def _clear_sky(day: date) -> float:
    return random.Random(day.toordinal()).uniform(0.3, 1)
