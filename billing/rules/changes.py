"""Which hours differ between two results for one month, and what each difference costs."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from billing.rules.calculation import Result
from billing.rules.hourly import PricedHour, priced_hours
from billing.rules.hours import Hour

_NOTICEABLE = Decimal("0.000001")


@dataclass(frozen=True)
class ChangedHour:
    """Either side is missing where the site was not supplied in that hour."""

    eic: str
    hour: Hour
    before: PricedHour | None
    after: PricedHour | None

    @property
    def cost(self) -> Decimal:
        """What it adds to the consumer's debt, before VAT and taxes."""
        return _net(self.after) - _net(self.before)


def same_hours(one: Result, other: Result) -> bool:
    """Whether every site has the same volumes and prices in both."""
    first, second = (
        [
            series
            for site in result.sites
            for series in (*vars(site.meter).values(), *vars(site.hours.prices).values())
        ]
        for result in (one, other)
    )
    return len(first) == len(second) and all(map(np.array_equal, first, second))


def changed_hours(before: Result, after: Result) -> list[ChangedHour]:
    old, new = _by_hour(before), _by_hour(after)
    every = (ChangedHour(*key, old.get(key), new.get(key)) for key in sorted(old.keys() | new))
    return [
        one
        for one in every
        if abs(one.cost) >= _NOTICEABLE or _inputs(one.before) != _inputs(one.after)
    ]


def _by_hour(result: Result) -> dict[tuple[str, Hour], PricedHour]:
    return {
        (site.hours.facts.eic, priced.hour): priced
        for site in result.sites
        for priced in priced_hours(site)
    }


def _inputs(hour: PricedHour | None) -> object:
    return hour and (
        hour.metered_import,
        hour.metered_export,
        hour.declared_kwh,
        hour.day_ahead_price,
    )


def _net(hour: PricedHour | None) -> Decimal:
    return hour.supply_value + hour.excess_value - hour.purchase_value if hour else Decimal(0)
