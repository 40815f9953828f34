"""Dated rates laid out hour by hour."""

from functools import lru_cache

import numpy as np

from billing.rules.case import SiteFacts
from billing.rules.hours import Period
from billing.rules.rates import RateName, Stretch, stretches
from billing.rules.series import Series, flat_tariff
from billing.rules.terms import Zones

_NIGHT = (23, 0, 1, 2, 3, 4, 5, 6)
_PEAK = (8, 9, 10, 20, 21)

# Coefficients in tenths, by the hour on the clock (Cabinet resolution 483 of 2019, annex 3).
_ZONE_TENTHS: dict[Zones, dict[int, int]] = {
    Zones.NONE: {},
    Zones.TWO: dict.fromkeys(_NIGHT, 5),
    Zones.THREE: dict.fromkeys(_NIGHT, 4) | dict.fromkeys(_PEAK, 15),
}


def rate_tariff(site: SiteFacts, name: RateName) -> Series:
    return _by_hour(*stretches(site.rates, name, site.period))


@lru_cache(maxsize=256)
def _by_hour(*rates: Stretch) -> Series:
    hours = np.concatenate([flat_tariff(one.value, hours=one.period.hour_count) for one in rates])
    hours.flags.writeable = False
    return hours


def zoned_household_tariff(site: SiteFacts, zones: Zones) -> Series:
    return rate_tariff(site, RateName.HOUSEHOLD) // 10 * _zone_tenths(site.period, zones)


@lru_cache(maxsize=64)
def _zone_tenths(period: Period, zones: Zones) -> Series:
    tenths = [_ZONE_TENTHS[zones].get(hour.starts_at.hour, 10) for hour in period.hours()]
    return np.array(tenths, dtype=np.int64)
