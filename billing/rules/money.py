"""Exact amounts, and the one way in which they are rounded."""

from decimal import Decimal
from fractions import Fraction

ZERO = Decimal("0.00")


def rounded(value: Fraction | Decimal | int, places: int = 2) -> Decimal:
    """Round half away from zero; by default, to the kopeck."""
    numerator, denominator = value.as_integer_ratio()
    return Decimal(_nearest(numerator * 10**places, denominator)).scaleb(-places)


def percent_of(amount: Decimal, percent: Decimal) -> Decimal:
    return rounded(amount * percent / 100)


def unit_price(*, value: Fraction, quantity: Decimal) -> Decimal:
    """The shortest price, of five decimals or more, that gives back the line's amount.

    `value` is the line before rounding. Dividing that first makes a tariff print as published.
    """
    exact, (units, per) = value.as_integer_ratio(), quantity.as_integer_ratio()
    kopecks, places = _nearest(exact[0] * 100, exact[1]), 5
    while True:
        for numerator, denominator in (exact, (kopecks, 100)):
            price = _nearest(numerator * per * 10**places, denominator * units)
            if _nearest(price * units * 100, per * 10**places) == kopecks:
                return Decimal(price).scaleb(-places)
        places += 1


def _nearest(numerator: int, denominator: int) -> int:
    if denominator < 0:
        return -_nearest(numerator, -denominator)
    if numerator < 0:
        return -_nearest(-numerator, denominator)
    return (2 * numerator + denominator) // (2 * denominator)
