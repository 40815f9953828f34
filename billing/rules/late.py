"""Penalty, yearly interest and inflation on a debt that is paid late, with the working."""

from calendar import isleap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from billing.rules.hours import DAY, Month, Period
from billing.rules.money import ZERO, rounded
from billing.rules.rates import RateName, Rates, Stretch, stretches, value_on

HOUSEHOLD_DAILY_PERCENT = Decimal("0.01")
_MID_MONTH = 15


class Paid(NamedTuple):
    day: date
    amount: Decimal


class Step(NamedTuple):
    """One stretch of the working: of equal principal, rate and year; or one month's index."""

    period: Period
    principal: Decimal
    percent: Decimal
    amount: Decimal | None
    """Months of inflation have none of their own: their product is rounded once."""


class Working(NamedTuple):
    steps: Sequence[Step]
    total: Decimal


@dataclass(frozen=True, kw_only=True)
class Delay:
    principal: Decimal
    due_date: date
    payments: Sequence[Paid]
    through: date
    """The last day to charge for, if the debt is not paid by then."""
    payment_day_counts: bool = True
    exemptions: Sequence[Period] = ()

    def unpaid(self) -> Iterator[Stretch]:
        """The days that are charged for, cut wherever the principal or the year changes."""
        first, end = self.due_date + DAY, self.through + DAY
        lag = DAY if self.payment_day_counts else 0 * DAY
        edges = {paid.day + lag for paid in self.payments}
        edges |= {edge for period in self.exemptions for edge in (period.start, period.end)}
        edges |= {date(year + 1, 1, 1) for year in range(first.year, end.year)}
        for start, stop in pairwise(sorted({first, end, *edges})):
            left = self.principal - sum(p.amount for p in self.payments if p.day + lag <= start)
            if first <= start < end and left > 0 and not self.is_exempt(start):
                yield Stretch(Period(start, stop), left)

    def is_exempt(self, day: date) -> bool:
        return any(day in period for period in self.exemptions)


def penalty(delay: Delay, rates: Rates, *, key_rates: Decimal, is_household: bool) -> Working:
    """A household pays at most 0.01% a day, and never more than the debt."""
    steps: list[Step] = []
    for unpaid in delay.unpaid() if key_rates else ():
        cap = HOUSEHOLD_DAILY_PERCENT * _days_in_year(unpaid.period.start)
        for key_rate in stretches(rates, RateName.KEY_RATE, unpaid.period):
            percent = key_rate.value * key_rates
            percent = min(percent, cap) if is_household else percent
            _extend(steps, key_rate.period, unpaid.value, percent)
    total = _sum(steps)
    return Working(steps, min(total, delay.principal) if is_household else total)


def interest(delay: Delay, *, percent: Decimal) -> Working:
    steps: list[Step] = []
    for unpaid in delay.unpaid() if percent else ():
        _extend(steps, unpaid.period, unpaid.value, percent)
    return Working(steps, _sum(steps))


def inflation(delay: Delay, rates: Rates) -> Working:
    """Each payment comes off the indexed balance, before the first month that it does not bear."""
    payments = _to_the_end(delay)
    first = Month.of(delay.due_date) + (delay.due_date.day > _MID_MONTH)
    balance, loss, steps, month = Fraction(delay.principal), Fraction(0), [], first
    for paid in payments:
        last = Month.of(paid.day) - (paid.day.day <= _MID_MONTH)
        while month <= last and (paid.day - delay.due_date).days > _MID_MONTH and balance > 0:
            if not delay.is_exempt(month.day(_MID_MONTH)):
                index = value_on(rates, RateName.PRICE_INDEX, month.first_day)
                steps.append(Step(month.period, rounded(balance), index, None))
                growth = balance * (Fraction(index) / 100 - 1)
                balance, loss = balance + growth, loss + growth
            month += 1
        balance -= Fraction(paid.amount)
    return Working(steps, max(ZERO, rounded(loss)))


def _to_the_end(delay: Delay) -> list[Paid]:
    """The payments, with whatever is still unpaid as one more on the last day."""
    payments = sorted(paid for paid in delay.payments if paid.day <= delay.through)
    left = delay.principal - sum(paid.amount for paid in payments)
    return [*payments, Paid(delay.through, left)] if left > 0 else payments


def _extend(steps: list[Step], period: Period, principal: Decimal, percent: Decimal) -> None:
    """A stretch that only carries on from the last is rounded together with it."""
    if steps and (last := steps[-1])[1:3] == (principal, percent):
        is_joined = last.period.end == period.start and last.period.start.year == period.start.year
        period = Period(steps.pop().period.start, period.end) if is_joined else period
    share = Fraction((period.end - period.start).days, _days_in_year(period.start))
    amount = rounded(Fraction(principal * percent) / 100 * share)
    steps.append(Step(period, principal, percent, amount))


def _days_in_year(day: date) -> int:
    return 366 if isleap(day.year) else 365


def _sum(steps: Sequence[Step]) -> Decimal:
    return sum((step.amount or ZERO for step in steps), ZERO)
