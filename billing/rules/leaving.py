"""A contract's term, its renewal, and what leaving before its end costs."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.rules.hours import DAY, Month
from billing.rules.money import ZERO, rounded
from billing.rules.terms import Duration, ExitFee, Terms

SMALL_CONSUMER_KW = 50
TERMS_NOTICE_DAYS = 20


def term_end(terms: Terms, day: date) -> date:
    """The last day of the term that `day` is in. Without notice, another term follows."""
    is_yearly = terms.duration is Duration.YEAR
    return date(day.year, 12, 31) if is_yearly else Month.of(day).period.last_day


def renewal_notice_by(terms: Terms, day: date) -> date:
    return term_end(terms, day) - terms.renewal_notice_days * DAY


@dataclass(frozen=True, kw_only=True)
class Notice:
    """Notice to leave, given on `day`."""

    terms: Terms
    day: date
    is_exempt: bool
    """Households and small consumers pay no fee, nor does anybody who is refusing new terms."""

    @property
    def earliest_last_day(self) -> date:
        """An active consumer changes supplier only from the 1st."""
        return Month.of(self.day).period.last_day if self.terms.buys_export else self.day

    def allows(self, last_day: date) -> bool:
        is_month_end = last_day == Month.of(last_day).period.last_day
        return last_day >= self.day and (is_month_end or not self.terms.buys_export)

    @property
    def may_cost_fee(self) -> bool:
        return not self.is_exempt and self.terms.exit_fee is not ExitFee.NONE

    def costs_fee(self, last_day: date) -> bool:
        if not self.may_cost_fee:
            return False
        if self.terms.exit_fee is ExitFee.SHORT_NOTICE:
            ahead = Month.of(last_day).period.last_day - self.day
            return ahead.days < self.terms.exit_notice_days
        is_in_time = self.day <= renewal_notice_by(self.terms, last_day)
        return last_day != term_end(self.terms, last_day) or not is_in_time

    @property
    def earliest_free_last_day(self) -> date:
        day = self.earliest_last_day
        while self.costs_fee(day) or not self.allows(day):
            day += DAY
        return day


def fined_kwh(*, declared: Decimal, actual: Decimal, allowed_percent: Decimal) -> Decimal:
    """The deviation from a declared volume, either way, beyond what the offer allows."""
    return max(ZERO, rounded(abs(actual - declared) - declared * allowed_percent / 100, 3))
