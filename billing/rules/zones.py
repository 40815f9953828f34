"""A household's day in zones, by the local clock (Cabinet resolution 483 of 2019, annex 3)."""

from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from billing.rules.hours import Period
from billing.rules.lines import Item
from billing.rules.series import Series
from billing.rules.terms import Zones


class Zone(NamedTuple):
    item: Item
    tenths: int
    """The coefficient of the household price, in tenths."""
    spans: tuple[tuple[int, int], ...]
    """From one hour on the clock up to another, which may be the next day's."""

    @property
    def coefficient(self) -> Decimal:
        return Decimal(self.tenths) / 10

    @property
    def clock(self) -> str:
        return ", ".join(f"{start:02}:00–{end:02}:00" for start, end in self.spans)

    def holds(self, clock_hour: int) -> bool:
        return any(
            start <= clock_hour < end if start < end else not end <= clock_hour < start
            for start, end in self.spans
        )


ZONES: dict[Zones, tuple[Zone, ...]] = {
    Zones.NONE: (Zone(Item.HOUSEHOLD, 10, ((0, 24),)),),
    Zones.TWO: (
        Zone(Item.HOUSEHOLD_DAY, 10, ((7, 23),)),
        Zone(Item.HOUSEHOLD_NIGHT, 5, ((23, 7),)),
    ),
    Zones.THREE: (
        Zone(Item.HOUSEHOLD_PEAK, 15, ((8, 11), (20, 22))),
        Zone(Item.HOUSEHOLD_HALF_PEAK, 10, ((7, 8), (11, 20), (22, 23))),
        Zone(Item.HOUSEHOLD_NIGHT, 4, ((23, 7),)),
    ),
}


@lru_cache(maxsize=128)
def hours_of(zone: Zone, period: Period) -> Series:
    """One for each hour of `period` that is in the zone, and zero for the others."""
    by_the_clock = np.array([zone.holds(shown) for shown in range(24)], dtype=np.int64)
    hours = by_the_clock[period.clock_hours()]
    hours.flags.writeable = False
    return hours


def tenths_by_hour(zones: Zones, period: Period) -> Series:
    tenths: Series = np.sum([zone.tenths * hours_of(zone, period) for zone in ZONES[zones]], axis=0)
    return tenths
