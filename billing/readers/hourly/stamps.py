"""Placing one site's timestamps in Kyiv hours, across clock changes."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo

from billing.readers.errors import BadCell
from billing.readers.headers import Edge
from billing.readers.hourly.intake import Interval
from billing.rules.hours import DAY, HOUR, Hour
from billing.rules.messages import _

_MINUTE = timedelta(minutes=1)
_LENGTHS = (5, 10, 15, 30, 60)


@lru_cache(maxsize=4096)
def interval_at(start: datetime, minutes: int) -> Interval:
    start = start.astimezone(UTC)
    return Interval(Hour.containing(start), start.minute, minutes)


def day_in(zone: ZoneInfo, day: date) -> tuple[datetime, int]:
    """The day's first instant, and its length in hours."""
    start = datetime.combine(day, time.min, zone).astimezone(UTC)
    end = datetime.combine(day + DAY, time.min, zone).astimezone(UTC)
    return start, (end - start) // HOUR


class Clock:
    """Takes a site's stamps in file order, which alone tells a repeated local time apart."""

    def __init__(self, stamps: Sequence[datetime], edge: Edge, zone: ZoneInfo) -> None:
        self._minutes, self._zone = _minutes_apart(stamps), zone
        self._back = self._minutes * _MINUTE if edge is Edge.END else timedelta()
        self._previous: datetime | None = None
        self._taken: set[datetime] = set()
        self._days: dict[date, list[datetime]] = defaultdict(list)
        for stamp in stamps:
            if not stamp.tzinfo:
                self._days[stamp.date()].append(stamp)

    def place(self, written: datetime) -> Interval:
        stamp, self._previous = self._with_days_end(written), written
        starts = self._starts(stamp)
        start = next((start for start in starts if start not in self._taken), starts[0])
        self._taken.add(start)
        if start.second or start.minute % self._minutes:
            raise BadCell(
                _("%(stamp)s is not on a step of 5, 10, 15, 30 or 60 minutes.", stamp=stamp)
            )
        return interval_at(start, self._minutes)

    def skips(self, stamp: datetime) -> bool:
        """Whether the clocks jumped over the interval that has this stamp."""
        return not stamp.tzinfo and not _instants(stamp - self._back, self._zone)

    def _with_days_end(self, stamp: datetime) -> datetime:
        """Some programs close a day with 00:00 of that same date, where others write 24:00."""
        if self._back and stamp.time() == time.min and self._previous == stamp + DAY - self._back:
            return stamp + DAY
        return stamp

    def _starts(self, stamp: datetime) -> list[datetime]:
        if stamp.tzinfo:
            return [stamp.astimezone(UTC) - self._back]
        # At a clock change, some meters stamp an interval's end by the clock that it began on.
        ends = _instants(stamp, self._zone)
        starts = sorted(
            {*_instants(stamp - self._back, self._zone), *(e - self._back for e in ends)}
        )
        if not starts:
            raise BadCell(
                _("the clocks skipped %(stamp)s in %(zone)s.", stamp=stamp, zone=self._zone)
            )
        if len(starts) > 1 and not self._is_in_order(stamp.date()):
            raise BadCell(
                _(
                    "%(stamp)s comes twice as clocks go back, and the rows are not in time order.",
                    stamp=stamp,
                )
            )
        return starts

    def _is_in_order(self, day: date) -> bool:
        """Apart from a closing 00:00, time may step back once, by less than an hour."""
        stamps = [stamp for stamp in self._days[day] if stamp.time() != time.min]
        back = [earlier - later for earlier, later in pairwise(stamps) if later < earlier]
        return len(back) <= 1 and all(step < HOUR for step in back)


def _minutes_apart(stamps: Sequence[datetime]) -> int:
    """The shortest usual interval that separates any two stamps."""
    clock = sorted({stamp.replace(tzinfo=None) for stamp in stamps})
    steps = {(later - earlier) // _MINUTE for earlier, later in pairwise(clock)}
    return next((minutes for minutes in _LENGTHS if minutes in steps), 60)


@lru_cache(maxsize=8192)
def _instants(local: datetime, zone: ZoneInfo) -> frozenset[datetime]:
    candidates = (local.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    return frozenset(
        one for one in candidates if one.astimezone(zone).replace(tzinfo=None) == local
    )
