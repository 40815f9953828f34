"""Placing a day's values, given in a row, in that day's 23, 24 or 25 hours."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from zoneinfo import ZoneInfo

from billing.readers.errors import BadCell, BlankValue, Place
from billing.readers.headers import Field, Unit
from billing.readers.hourly import gaps
from billing.readers.hourly.intake import Intake
from billing.readers.hourly.stamps import day_in, interval_at
from billing.readers.hourly.subjects import POWER
from billing.readers.hourly.totals import agree, is_rounding, wrong_total
from billing.readers.notation import Numbers, is_blank
from billing.rules.hours import HOUR, KYIV
from billing.rules.messages import _

_LAST_HOUR = 23

Values = list[Decimal | None]


@dataclass(frozen=True, kw_only=True)
class DayRow:
    place: Place
    eic: str
    day: date
    channel: Field
    cells: Sequence[str]
    total: str
    numbers: Numbers
    unit: Unit
    minutes: int
    by_clock: bool = False
    """Its columns are labelled with times of day, rather than counted."""
    zone: ZoneInfo | None = None
    """That of its day, if the file names one."""
    is_total_rounded: bool = False
    """Its total may have fewer decimals than its values."""


def add_days(intake: Intake, rows: Sequence[DayRow]) -> None:
    """Take all of a file's rows at once: one may show where another is padded."""
    zone = KYIV if intake.subject.is_price else intake.options.time_zone
    days = [
        _Day(row, row.zone or zone)
        for row in rows
        if (row.zone or zone) is not KYIV or intake.wants(row.day)
    ]
    pads: dict[date, set[int]] = {}
    for day in days:
        if day.hours == 23 and (own := day.zero_hours()):
            pads[day.row.day] = pads.get(day.row.day, own) & own
    for day in intake.progress.parts(days):
        if any(intake.wants(interval_at(at, 60).hour.day) for at in (day.start, day.end - HOUR)):
            with intake.confined(day.row.place, day.row.eic, day.row.day):
                day.add_to(intake, pads.get(day.row.day, set()))


class _Day:
    def __init__(self, row: DayRow, zone: ZoneInfo) -> None:
        self.row, self._zone, self._per_hour = row, zone, 60 // row.minutes
        self.start, self.hours = day_in(zone, row.day)
        self.end = self.start + self.hours * HOUR

    @cached_property
    def _values(self) -> Values:
        """As written, filled out to 25 hours."""
        found = [None if is_blank(cell) else self.row.numbers.read(cell) for cell in self.row.cells]
        return found + [None] * (25 * self._per_hour - len(found))

    @cached_property
    def _skipped_hour(self) -> int:
        clock = ((self.start + n * HOUR).astimezone(self._zone).hour for n in range(self.hours))
        return next((n for n, hour in enumerate(clock) if hour != n), _LAST_HOUR)

    def _hour(self, number: int) -> Values:
        return self._values[number * self._per_hour : (number + 1) * self._per_hour]

    def _without(self, hour: int) -> Values:
        return self._values[: hour * self._per_hour] + self._values[(hour + 1) * self._per_hour :]

    def zero_hours(self) -> set[int]:
        """Where a 23-hour day could have been padded with a zero."""
        hours = {self._skipped_hour} if self.row.by_clock else {self._skipped_hour, _LAST_HOUR}
        try:
            return {hour for hour in hours if set(self._hour(hour)) == {0}}
        except BadCell:
            return set()

    def _unpadded(self, intake: Intake, pads: set[int]) -> Values:
        if self.hours != 23:
            return self._values
        for hour in (_LAST_HOUR, self._skipped_hour):
            if set(self._hour(hour)) == {None}:
                return self._without(hour)
        own = self.zero_hours()
        choices = [self._without(hour) for hour in own & pads or own]
        if any(choice != choices[0] for choice in choices):
            cause = _(
                "%(day)s has 23 hours but 24 values, and either of two zeros could be padding.",
                day=self.row.day,
            )
            raise BadCell(cause)
        if choices:
            note = _("%(day)s has 23 hours; a zero was taken for padding.", day=self.row.day)
            intake.report.warn(self.row.place.says(note))
        return choices[0] if choices else self._values

    def add_to(self, intake: Intake, pads: set[int]) -> None:
        row, count = self.row, self.hours * self._per_hour
        values = self._unpadded(intake, pads)
        if any(values[count:]):
            cause = _(
                "%(day)s has %(count)s hours, so there is no hour %(hour)s.",
                day=row.day,
                count=self.hours,
                hour=self.hours + 1,
            )
            raise BadCell(cause)
        for number, value in enumerate(values[:count]):
            when = interval_at(self.start + timedelta(minutes=number * row.minutes), row.minutes)
            if value is None:
                raise BlankValue(gaps.missing(when.hour))
            if intake.wants(when.hour.day):
                whole_days = self._zone is KYIV
                intake.add(
                    row.place, row.eic, when, row.channel, value, row.unit, whole_days=whole_days
                )
        if row.total and not intake.subject.is_price:
            self._check_total(sum(filter(None, values), Decimal(0)))

    def _check_total(self, added: Decimal) -> None:
        """The total of powers may be their sum or the day's energy."""
        total = self.row.numbers.read(self.row.total)
        energy = added / self._per_hour if self.row.unit in POWER else added
        if self.row.is_total_rounded and is_rounding(total, added):
            return
        if not agree(total, added) and not agree(total, energy):
            raise BadCell(wrong_total(self.row.total, added))
