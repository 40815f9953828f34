"""Working days, and the last day for each thing. A deadline includes its own day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, time

from billing.rules.hours import DAY, KYIV, Month
from billing.rules.terms import Terms

_SATURDAY = 5
_REMINDER_TIME = time(9)


@dataclass(frozen=True)
class WorkCalendar:
    """Monday to Friday, as under martial law, except for the days that staff list."""

    exceptions: Mapping[date, bool] = field(default_factory=dict)

    def is_working(self, day: date) -> bool:
        return self.exceptions.get(day, day.weekday() < _SATURDAY)

    def on_or_after(self, day: date) -> date:
        while not self.is_working(day):
            day += DAY
        return day

    def after(self, day: date, *, working_days: int) -> date:
        """The last of that many full working days, which start the day after `day`."""
        for _ in range(working_days):
            day = self.on_or_after(day + DAY)
        return day


@dataclass(frozen=True)
class Deadlines:
    """The dates that follow from settling `month` on these terms."""

    month: Month
    terms: Terms
    calendar: WorkCalendar

    def response(self, *, available_date: date) -> date:
        """The last day to sign or object."""
        usual = (self.month + 1).day(self.terms.approval_day)
        if self.terms.approval_skips_days_off:
            usual = self.calendar.on_or_after(usual)
        if available_date <= (self.month + 1).day(self.terms.act_day):
            return usual
        return max(usual, self.renewed_response(available_date=available_date))

    def renewed_response(self, *, available_date: date) -> date:
        """The same after a late act, or after the answer to an objection."""
        return self.calendar.after(available_date, working_days=self.terms.response_working_days)

    def payment(self, *, received_date: date) -> date:
        return self.calendar.after(received_date, working_days=self.terms.payment_working_days)

    def payout(self) -> date:
        return self.calendar.on_or_after((self.month + 1).day(self.terms.payout_day))


def reminder_at(deadline: date) -> datetime:
    return datetime.combine(deadline - DAY, _REMINDER_TIME, KYIV)
