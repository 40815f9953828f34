"""Hourly series as integers: watt-hours and prices, multiplied without loss."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np
import numpy.typing as npt

from billing.rules.day_lists import days_listed
from billing.rules.hours import Month, Period, hours_between
from billing.rules.messages import CannotSettle, Message, _

Series = npt.NDArray[np.int64]
Readings = Sequence[int | None]
"""A whole month as it is stored, with `None` for each hour that has not come."""

# Input beyond these limits is refused; within them, `cost` cannot overflow.
MAX_HOURLY_KWH = 100_000
MAX_MONTHLY_KWH = 745 * MAX_HOURLY_KWH  # October, with the hour that its clocks repeat
MAX_PRICE = 1_000_000  # UAH/MWh, either sign
MAX_COEFFICIENT = 10

# Tariffs are held in millionths of a hryvnia per MWh. That is exact for a market price (2 decimals)
# times a coefficient (4), and for a rate (5) times a zone coefficient (1).
TARIFF_SCALE = 10**6
RATE_PLACES = 5
COEFFICIENT_PLACES = 4

WH_PER_MWH = 10**6
_LOW_BITS = 22


def to_wh(kwh: Decimal) -> int:
    return int(kwh.scaleb(3))


def to_kwh(wh: int | np.int64) -> Decimal:
    return Decimal(int(wh)).scaleb(-3)


def to_uah(kopecks: int | np.int64) -> Decimal:
    return Decimal(int(kopecks)).scaleb(-2)


def flat_tariff(price: Decimal, *, hours: int) -> Series:
    return np.full(hours, int(price * TARIFF_SCALE), dtype=np.int64)


def market_tariff(kopecks: Series, *, coefficient: Decimal) -> Series:
    return kopecks * int(coefficient * TARIFF_SCALE / 100)


def cost(wh: Series, tariff: Series) -> Fraction:
    """The sum of volume x tariff, in hryvnias.

    A tariff takes up to 44 bits and a volume 27, so the tariff is multiplied in two halves:
    either sum over 745 hours then stays below 2**59.
    """
    high, low = tariff >> _LOW_BITS, tariff & (2**_LOW_BITS - 1)
    total = (int(wh.dot(high)) << _LOW_BITS) + int(wh.dot(low))
    return Fraction(total, WH_PER_MWH * TARIFF_SCALE)


def costs_by_hour(wh: Series, tariff: Series) -> list[Decimal]:
    scale = WH_PER_MWH * TARIFF_SCALE
    return [Decimal(v * t) / scale for v, t in zip(wh.tolist(), tariff.tolist(), strict=True)]


def spread(wh: int, *, hours: int) -> Series:
    """As evenly as whole watt-hours allow."""
    return np.diff(np.arange(hours + 1, dtype=np.int64) * wh // hours)


def present(series: Series | None) -> Series:
    """For a series that assembling the case has made sure of."""
    if series is None:
        raise TypeError("this case was assembled for terms that need no such series")
    return series


def packed(readings: Readings) -> Readings | Series:
    """As a series if no hour is missing, which spares `complete` the search."""
    return readings if None in readings else np.array(readings, dtype=np.int64)


def complete(readings: Readings | Series | None, *, period: Period, name: Message) -> Series:
    """Cut `period` out of its month, refusing if any hour of it is missing."""
    if readings is None:
        month = Month.of(period.start)
        raise CannotSettle(_("%(name)s: nothing for %(month)s.", name=name, month=month))
    skipped = hours_between(period.start.replace(day=1), period.start)
    values = readings[skipped : skipped + period.hour_count]
    if isinstance(values, np.ndarray):
        return values
    if None in values:
        raise CannotSettle(_missing(values, period, name))
    return np.array(values, dtype=np.int64)


def _missing(values: Readings, period: Period, name: Message) -> Message:
    lacking = [hour for hour, value in zip(period.hours(), values, strict=True) if value is None]
    first = _(
        "%(name)s: %(day)s, hour %(hour)s is missing (missing hours in all: %(count)s).",
        name=name,
        day=lacking[0].day,
        hour=lacking[0].position,
        count=len(lacking),
    )
    days = {hour.day for hour in lacking}
    if len(days) == 1:
        return first
    return _("%(first)s Days that lack hours: %(days)s.", first=first, days=days_listed(days))
