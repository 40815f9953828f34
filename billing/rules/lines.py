"""A line of an act, together with the hours behind it."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from billing.rules import money
from billing.rules.case import SiteFacts
from billing.rules.hours import Period
from billing.rules.messages import _
from billing.rules.series import Series, cost, costs_by_hour, to_kwh


class Section(StrEnum):
    SUPPLY = "supply"
    PURCHASE = "purchase"
    EXCESS = "excess"


class Item(StrEnum):
    ENERGY = "energy"
    TRANSMISSION = "transmission"
    DISTRIBUTION = "distribution"
    SUPPLIER = "supplier"
    UNIVERSAL = "universal"
    STORAGE_REFUND = "storage-refund"
    EXPORT = "export"
    EXPORT_ABOVE_CAPACITY = "export-above-capacity"
    EXCESS = "excess"


ITEM_TITLES = {
    Item.ENERGY: _("Electricity at the average purchase price"),
    Item.TRANSMISSION: _("Transmission of electricity"),
    Item.DISTRIBUTION: _("Distribution of electricity"),
    Item.SUPPLIER: _("Supplier's services"),
    Item.UNIVERSAL: _("Electricity at the universal service price"),
    Item.STORAGE_REFUND: _("Less transmission and distribution of energy returned from storage"),
    Item.EXPORT: _("Electricity exported to the grid"),
    Item.EXPORT_ABOVE_CAPACITY: _("Electricity exported above the contracted capacity"),
    Item.EXCESS: _("Compensation for exceeding the permitted export capacity"),
}


@dataclass(frozen=True, kw_only=True)
class SiteHours:
    """A site's hours after netting, beside the day-ahead price of each."""

    facts: SiteFacts
    import_wh: Series
    export_wh: Series
    prices: Series


@dataclass(frozen=True)
class Line:
    """`share` x the sum of `wh` x `tariff` over the hours of `period`, rounded once.

    `share` is 1, except where a monthly total is spread over the hours.
    """

    section: Section
    item: Item
    eic: str
    period: Period
    wh: Series
    tariff: Series
    share: Fraction
    quantity_kwh: Decimal
    value: Fraction
    amount: Decimal

    @property
    def unit_price(self) -> Decimal | None:
        """UAH/kWh as printed; a line without a quantity has none."""
        if not self.quantity_kwh:
            return None
        return money.unit_price(value=self.value, quantity=self.quantity_kwh)

    def values_by_hour(self) -> list[Decimal]:
        share = Decimal(self.share.numerator) / self.share.denominator
        return [value * share for value in costs_by_hour(self.wh, self.tariff)]


def line(
    section: Section,
    item: Item,
    site: SiteFacts,
    *,
    wh: Series,
    tariff: Series,
    period: Period | None = None,
    share: Fraction = Fraction(1),
) -> Line:
    """Price `period` (by default, all) of series that cover the site's whole period."""
    period = period or site.period
    window = site.period.window(period)
    value = cost(wh[window], tariff[window]) * share
    # Rounding the running total makes the stretches of a spread volume add up to it.
    before, after = (round(int(wh[:edge].sum()) * share) for edge in (window.start, window.stop))
    return Line(
        section,
        item,
        site.eic,
        period,
        wh[window],
        tariff[window],
        share,
        to_kwh(after - before),
        value,
        money.rounded(value),
    )
