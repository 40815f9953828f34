"""Placing each row of a table in time, by its date and hour or by its timestamp."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from billing.readers.dates import read_date, read_stamp
from billing.readers.errors import BadCell, UnreadableFile
from billing.readers.headers import Edge, Field, Header
from billing.readers.options import ReadOptions
from billing.readers.sheet import Row
from billing.rules.codes import checked_eic
from billing.rules.hours import HOUR, Hour, hours_in
from billing.rules.messages import Refusal, _

_MINUTE = timedelta(minutes=1)
_LENGTHS = (15, 30, 60)
_NO_VALUE = {"", "NA", "N/A", "-"}


class Interval(NamedTuple):
    row: Row
    eic: str
    hour: Hour
    minute: int = 0
    minutes: int = 60


@contextmanager
def located(file: str, row: Row) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise UnreadableFile.at(file, row.number, refusal.reasons[0]) from None


def intervals(
    file: str, header: Header, rows: Iterable[Row], options: ReadOptions
) -> Iterator[Interval]:
    if Field.STAMP in header.columns:
        return _by_stamp(file, header, rows, options)
    return _by_position(file, header, rows, options)


def read_position(text: str) -> int:
    match = re.fullmatch(r"(\d{1,2})(?:[.,]0+)?", text, re.ASCII)
    if not match or not 1 <= int(match[1]) <= 25:
        raise BadCell(_("“%(text)s” is not an hour of the day, from 1 to 25.", text=text))
    return int(match[1])


def _eic(header: Header, row: Row, options: ReadOptions) -> str:
    eic = checked_eic(header.cell(row, Field.EIC)) if Field.EIC in header.columns else options.eic
    if options.eic and eic != options.eic:
        raise BadCell(_("the row is for %(eic)s, not for %(named)s.", eic=eic, named=options.eic))
    if options.known_eics is not None and eic not in options.known_eics:
        if not eic:
            raise BadCell(_("the file has no EIC column, so name its site."))
        raise BadCell(_("no site has the EIC %(eic)s.", eic=eic))
    return eic


def _by_position(
    file: str, header: Header, rows: Iterable[Row], options: ReadOptions
) -> Iterator[Interval]:
    values = header.columns.keys() - {Field.EIC, Field.DATE, Field.HOUR}
    wanted = options.month.period if options.month else None
    for row in rows:
        with located(file, row):
            day = read_date(header.cell(row, Field.DATE))
            if wanted and day not in wanted:
                continue
            position = read_position(header.cell(row, Field.HOUR))
            if position > hours_in(day):
                # A table with a fixed number of hours pads the days that have fewer.
                if all(header.cell(row, field).upper() in _NO_VALUE for field in values):
                    continue
                raise BadCell(
                    _(
                        "%(day)s has %(count)s hours, so there is no hour %(hour)s.",
                        day=day,
                        count=hours_in(day),
                        hour=position,
                    )
                )
            interval = Interval(row, _eic(header, row, options), Hour(day, position))
        yield interval


def _by_stamp(
    file: str, header: Header, rows: Iterable[Row], options: ReadOptions
) -> Iterator[Interval]:
    column = header.columns[Field.STAMP]
    edge = column.edge or options.stamped_at
    if edge is None:
        cause = _(
            "say whether “%(title)s” is the start or the end of each interval.", title=column.title
        )
        raise UnreadableFile.at(file, header.row.number, cause)
    zone = ZoneInfo("UTC") if column.says(r"\butc\b") else options.time_zone

    sites: dict[str, list[tuple[Row, datetime]]] = defaultdict(list)
    for row in rows:
        with located(file, row):
            sites[_eic(header, row, options)].append(
                (row, read_stamp(header.cell(row, Field.STAMP)))
            )

    for eic, stamped in sites.items():
        length, seen = _length([stamp for _row, stamp in stamped]), set[datetime]()
        for row, stamp in stamped:
            with located(file, row):
                start = _start(stamp, edge, length, zone, seen)
            seen.add(start)
            hour = Hour.containing(start)
            if options.month is None or hour.day in options.month.period:
                yield Interval(row, eic, hour, start.minute, length // _MINUTE)


def _length(stamps: list[datetime]) -> timedelta:
    """The shortest usual interval that separates any two stamps."""
    clock = sorted({stamp.replace(tzinfo=None) for stamp in stamps})
    steps = {(later - earlier) // _MINUTE for earlier, later in pairwise(clock)}
    return next((minutes * _MINUTE for minutes in _LENGTHS if minutes in steps), HOUR)


def _start(
    stamp: datetime, edge: Edge, length: timedelta, zone: ZoneInfo, seen: set[datetime]
) -> datetime:
    """The interval's first instant. A local time that comes twice is read in file order."""
    back = length if edge is Edge.END else timedelta()
    if stamp.tzinfo:
        starts = [stamp.astimezone(UTC) - back]
    else:
        # At a clock change, some meters stamp an interval's end by the clock that it began on.
        starts = _instants(stamp - back, zone) + [end - back for end in _instants(stamp, zone)]
    if not starts:
        raise BadCell(_("the clocks skipped %(stamp)s in %(zone)s.", stamp=stamp, zone=zone))
    start = next((start for start in starts if start not in seen), starts[0])
    if start.second or start.microsecond or start.minute % (length // _MINUTE):
        raise BadCell(_("%(stamp)s is not on a step of 15, 30 or 60 minutes.", stamp=stamp))
    return start


def _instants(local: datetime, zone: ZoneInfo) -> list[datetime]:
    candidates = (local.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
    return [one for one in candidates if one.astimezone(zone).replace(tzinfo=None) == local]
