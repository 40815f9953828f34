"""A month's volume from the readings of a meter that keeps no hours."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.rules.hours import DAY, Period
from billing.rules.messages import CannotSettle, _
from billing.rules.money import rounded

Dials = Mapping[date, Decimal]
"""What the meter showed at the end of each day on which it was read."""


class Volume(NamedTuple):
    kwh: Decimal
    is_estimated: bool = False


def volume(dials: Dials, period: Period, *, eic: str, multiplier: int = 1) -> Volume:
    """An estimate looks only backwards, so the next month starts from it and makes up its error."""
    opening, closing = (_dial(dials, day, eic) for day in (period.start - DAY, period.last_day))
    if closing < opening:
        raise CannotSettle(
            _(
                "The reading of %(eic)s on %(day)s is below the estimate that came before it. "
                "Enter the month's volume.",
                eic=eic,
                day=period.last_day,
            )
        )
    return Volume((closing - opening) * multiplier, period.last_day not in dials)


def moved_on(dials: Dials, period: Period, by: Decimal) -> Dials:
    """A month that was billed on the operator's volume has used up that much of the dial."""
    try:
        return {period.last_day: _dial(dials, period.start - DAY, eic="") + by, **dials}
    except CannotSettle:
        return dials


def _dial(dials: Dials, day: date, eic: str) -> Decimal:
    if day in dials:
        return dials[day]
    earlier = sorted(known for known in dials if known < day)
    if len(earlier) < 2:
        raise CannotSettle(
            _("%(eic)s has no reading on %(day)s, and too few to estimate it.", eic=eic, day=day)
        )
    before, last = earlier[-2:]
    daily = (dials[last] - dials[before]) / (last - before).days
    return rounded(dials[last] + daily * (day - last).days, 3)
