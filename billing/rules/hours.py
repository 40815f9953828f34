"""Kyiv days and months, and the hours in them.

An hour is a position in its day, 1 to 23, 24 or 25. A series of hourly values is indexed by
the hours elapsed since its period began, so a clock change needs no special case.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property, lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

KYIV = ZoneInfo("Europe/Kyiv")
DAY = timedelta(days=1)
HOUR = timedelta(hours=1)
_USUAL_DAY = range(24)
YEARS = range(2000, 2100)


def start_of(day: date) -> datetime:
    return datetime.combine(day, time.min, KYIV).astimezone(UTC)


def end_of(day: date) -> datetime:
    """The first instant that is no longer this day."""
    return start_of(day + DAY)


def kyiv_date(instant: datetime) -> date:
    return instant.astimezone(KYIV).date()


@lru_cache(maxsize=4096)
def hours_between(start: date, end: date) -> int:
    return (start_of(end) - start_of(start)) // HOUR


def hours_in(day: date) -> int:
    return hours_between(day, day + DAY)


class Hour(NamedTuple):
    day: date
    position: int

    @classmethod
    def containing(cls, instant: datetime) -> Hour:
        day = kyiv_date(instant)
        return cls(day, (instant.astimezone(UTC) - start_of(day)) // HOUR + 1)

    @property
    def starts_at(self) -> datetime:
        return (start_of(self.day) + (self.position - 1) * HOUR).astimezone(KYIV)

    @property
    def ends_at(self) -> datetime:
        return (start_of(self.day) + self.position * HOUR).astimezone(KYIV)


def clock_hours_of(day: date) -> Sequence[int]:
    """What the clock shows as each hour starts."""
    if hours_in(day) == len(_USUAL_DAY):
        return _USUAL_DAY
    return [Hour(day, n + 1).starts_at.hour for n in range(hours_in(day))]


@dataclass(frozen=True, order=True)
class Period:
    """Whole days from `start` up to, but not including, `end`."""

    start: date
    end: date

    @classmethod
    def through(cls, first_day: date, last_day: date | None) -> Period:
        """The period as people state it: last day included, or open-ended."""
        if last_day is None or last_day == date.max:
            return cls(first_day, date.max)
        return cls(first_day, last_day + DAY)

    @property
    def last_day(self) -> date:
        return self.end - DAY

    @property
    def day_count(self) -> int:
        return (self.end - self.start).days

    @property
    def hour_count(self) -> int:
        return hours_between(self.start, self.end)

    def __contains__(self, day: date) -> bool:
        return self.start <= day < self.end

    def overlap(self, other: Period) -> Period | None:
        start, end = max(self.start, other.start), min(self.end, other.end)
        return Period(start, end) if start < end else None

    def days(self) -> Iterator[date]:
        return (self.start + n * DAY for n in range(self.day_count))

    def hours(self) -> list[Hour]:
        return [Hour(day, n + 1) for day in self.days() for n in range(hours_in(day))]

    def clock_hours(self) -> list[int]:
        return [shown for day in self.days() for shown in clock_hours_of(day)]

    def index(self, hour: Hour) -> int:
        return hours_between(self.start, hour.day) + hour.position - 1

    def window(self, part: Period) -> slice:
        """Where `part` lies in a series that covers this period."""
        return slice(hours_between(self.start, part.start), hours_between(self.start, part.end))


@dataclass(frozen=True, order=True)
class Month:
    year: int
    number: int

    @classmethod
    def parse(cls, text: str) -> Month:
        match = re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])", text)
        if not match or int(match[1]) not in YEARS:
            raise ValueError(f"{text!r} is not a month like 2025-07")
        return cls(int(match[1]), int(match[2]))

    @classmethod
    def of(cls, day: date) -> Month:
        return cls(day.year, day.month)

    def __str__(self) -> str:
        return f"{self.year}-{self.number:02}"

    def __add__(self, months: int) -> Month:
        year, index = divmod(self.year * 12 + self.number - 1 + months, 12)
        return Month(year, index + 1)

    def __sub__(self, months: int) -> Month:
        return self + -months

    def day(self, number: int) -> date:
        return date(self.year, self.number, number)

    @property
    def first_day(self) -> date:
        return self.day(1)

    @cached_property
    def period(self) -> Period:
        return Period(self.first_day, (self + 1).first_day)

    def through(self, last: Month) -> Iterator[Month]:
        month = self
        while month <= last:
            yield month
            month += 1
