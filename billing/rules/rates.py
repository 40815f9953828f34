"""Dated rates, and the stretches into which they cut a month."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from billing.rules.hours import Period
from billing.rules.messages import CannotSettle, Message, _


class RateName(StrEnum):
    """Taxes are in per cent; the rest in UAH/MWh without VAT."""

    PURCHASE = "purchase"
    SUPPLIER = "supplier"
    TRANSMISSION = "transmission"
    DISTRIBUTION = "distribution"
    UNIVERSAL = "universal"
    HOUSEHOLD = "household"
    VAT = "vat"
    INCOME_TAX = "income_tax"
    MILITARY_LEVY = "military_levy"


TAXES = (RateName.VAT, RateName.INCOME_TAX, RateName.MILITARY_LEVY)

RATE_TITLES = {
    RateName.PURCHASE: _("Supplier's average purchase price"),
    RateName.SUPPLIER: _("Supplier's tariff"),
    RateName.TRANSMISSION: _("Transmission tariff"),
    RateName.DISTRIBUTION: _("Distribution tariff"),
    RateName.UNIVERSAL: _("Universal service price"),
    RateName.HOUSEHOLD: _("Fixed household price"),
    RateName.VAT: _("VAT"),
    RateName.INCOME_TAX: _("Personal income tax"),
    RateName.MILITARY_LEVY: _("Military levy"),
}


@dataclass(frozen=True, order=True)
class Stretch:
    period: Period
    value: Decimal


Rates = Mapping[RateName, Sequence[Stretch]]
"""For each rate, stretches that do not overlap. A day that none covers has no rate."""


def stretches(rates: Rates, name: RateName, period: Period) -> list[Stretch]:
    """Cover `period` with the fewest stretches of one value each."""
    found: list[Stretch] = []
    reached = period.start
    for stretch in sorted(rates.get(name, ())):
        part = stretch.period.overlap(period)
        if part is None or part.start != reached:
            continue
        if found and found[-1].value == stretch.value:
            part = Period(found.pop().period.start, part.end)
        found.append(Stretch(part, stretch.value))
        reached = part.end
    if reached < period.end:
        raise CannotSettle(
            _(
                "%(title)s (%(name)s): no rate is known for %(day)s.",
                title=RATE_TITLES[name],
                name=name,
                day=reached,
            )
        )
    return found


def value_on(rates: Rates, name: RateName, day: date) -> Decimal:
    return stretches(rates, name, Period.through(day, day))[0].value


def gaps(rates: Rates, names: Iterable[RateName], period: Period) -> list[Message]:
    """One reason for each of the rates that does not cover `period`."""
    reasons: list[Message] = []
    for name in names:
        try:
            stretches(rates, name, period)
        except CannotSettle as gap:
            reasons.extend(gap.reasons)
    return reasons
