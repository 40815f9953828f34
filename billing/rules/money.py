"""Exact amounts, and the one way in which they are rounded."""

from decimal import Decimal
from fractions import Fraction
from itertools import count

ZERO = Decimal("0.00")


def rounded(value: Fraction | Decimal | int, places: int = 2) -> Decimal:
    """Round half away from zero; by default, to the kopeck."""
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return Decimal(units if numerator >= 0 else -units).scaleb(-places)


def percent_of(amount: Decimal, percent: Decimal) -> Decimal:
    return rounded(amount * percent / 100)


def unit_price(*, value: Fraction, quantity: Decimal) -> Decimal:
    """The shortest price, of five decimals or more, that gives back the line's amount.

    `value` is the line before rounding. Dividing that first makes a tariff print as published.
    """
    amount, divisor = rounded(value), Fraction(quantity)
    candidates = (
        rounded(dividend / divisor, places)
        for places in count(5)
        for dividend in (value, Fraction(amount))
    )
    return next(price for price in candidates if rounded(Fraction(price) * divisor) == amount)
