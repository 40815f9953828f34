"""What a declared schedule, and the deviation from it, cost on the markets."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

import numpy as np

from billing.rules.lines import Item, Line, Section, SiteHours, flat_line, hourly_line
from billing.rules.messages import CannotSettle, _
from billing.rules.series import Series, market_tariff, present, to_kwh, to_wh
from billing.rules.terms import DayAheadVolume


def market_lines(
    site: SiteHours, volume: DayAheadVolume, *, coefficient: Decimal
) -> Iterator[Line]:
    """Purchases are known by the month, so each takes the same share of every hour."""
    facts, declared = site.facts, present(site.declared_wh)
    planned = declared if volume is DayAheadVolume.DECLARED else site.import_wh

    def line(item: Item, wh: Series, prices: Series, share: Fraction | None = None) -> Line:
        tariff = market_tariff(prices, coefficient=coefficient)
        return hourly_line(Section.SUPPLY, item, facts, wh=wh, tariff=tariff, share=share)

    for bought in facts.bought:
        item, wh = Item(bought.market), to_wh(bought.kwh)
        value = Fraction(bought.kwh) * Fraction(bought.price) * Fraction(coefficient) / 1000
        yield flat_line(item, facts.eic, facts.period, wh=wh, value=value, like=planned)
    yield line(Item.DAY_AHEAD, planned, present(site.prices.day_ahead), _rest(site, planned))
    deviation = site.import_wh - declared
    yield line(Item.SHORTAGE, np.maximum(deviation, 0), present(site.prices.shortage))
    yield line(Item.SURPLUS, np.maximum(-deviation, 0), -present(site.prices.surplus))


def _rest(site: SiteHours, planned: Series) -> Fraction | None:
    """The share of the planned volume that is left for the day-ahead market."""
    bought, total = sum(to_wh(one.kwh) for one in site.facts.bought), int(planned.sum())
    if bought > total:
        raise CannotSettle(
            _(
                "%(bought)s kWh were bought for %(eic)s, more than its whole %(total)s kWh.",
                bought=to_kwh(bought),
                eic=site.facts.eic,
                total=to_kwh(total),
            )
        )
    return Fraction(total - bought, total) if bought else None
