"""A table with a row for each hour, or for each part of one."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date, datetime
from itertools import islice
from typing import NamedTuple
from zoneinfo import ZoneInfo

from billing.readers.columns import Column, Table, find_table
from billing.readers.dates import has_time
from billing.readers.errors import BadCell, Place, located
from billing.readers.headers import FIELDS, Edge, Field, edge_in
from billing.readers.hourly.findings import Layout
from billing.readers.hourly.intake import Intake, Interval
from billing.readers.hourly.stamps import Clock
from billing.readers.hourly.titles import Titles
from billing.readers.hourly.value_columns import ValueColumns
from billing.readers.notation import Dates
from billing.readers.sheet import Row, Sheet
from billing.readers.words import says
from billing.rules.hours import KYIV, Hour, Month, hours_in
from billing.rules.messages import _

_POSITION = re.compile(r"(\d{1,2})(?:[.,]0+)?", re.ASCII)
_WHOLE_HOUR = re.compile(r"(\d{1,2}):00(?::00)?", re.ASCII)
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?", re.IGNORECASE)
_RANGE = re.compile(r"(\d\d?)(?:[:.](\d\d))? ?[-–—] ?\d\d?(?:[:.]\d\d)?|(.+:\d\d) [-–—] .+:\d\d")
_TIMES = (Field.DATE, Field.HOUR, Field.STAMP)


class _Stamped(NamedTuple):
    row: Row
    stamp: datetime


def find_long_table(sheet: Sheet, file_name: str, intake: Intake) -> "LongTable | None":
    wanted = {*intake.subject.channels, *(() if intake.subject.is_price else (Field.VOLUME,))}

    def accept(names: Collection[Field]) -> bool:
        return not wanted.isdisjoint(names) and any(name in names for name in _TIMES)

    if not (table := find_table(sheet, FIELDS, accept)):
        return None
    titles = Titles.of(sheet, table.caption, file_name)
    if intake.subject.is_price and titles.is_intraday():
        return None
    with located(table.file, table.header.number):
        times = _time_columns(table)
        values = ValueColumns.of(table, titles, intake, times)
        return LongTable(table, titles, values, intake) if times and values else None


def _time_columns(table: Table[Field]) -> list[Column]:
    """The date's column if there is one, then the time's. None, if no column has a time."""
    day = [table.column(Field.DATE)] if Field.DATE in table else []
    if day and Field.HOUR in table:
        return [*day, table.column(Field.HOUR)]
    if Field.STAMP in table:
        starts = [one for one in table.named[Field.STAMP] if edge_in(one.title) is Edge.START]
        return [*day, starts[0] if len(starts) == 1 else table.column(Field.STAMP)]
    if Field.HOUR in table:
        return [table.column(Field.HOUR)]
    return day if any(map(has_time, islice(table.cells(Field.DATE)(), 5))) else []


def read_position(text: str) -> int:
    match = _POSITION.fullmatch(text)
    if not match or not 1 <= int(match[1]) <= 25:
        raise BadCell(_("“%(text)s” is not an hour of the day, from 1 to 25.", text=text))
    return int(match[1])


class LongTable:
    def __init__(
        self, table: Table[Field], titles: Titles, values: ValueColumns, intake: Intake
    ) -> None:
        self.table, self.values, self._titles, self._intake = table, values, titles, intake
        *day, self.time_column = values.times
        self.day_column = day[0] if day else None
        self.named_site = titles.eic()
        self.dates = Dates(
            lambda: (row.cell(one.position) for row in table.rows() for one in values.times),
            intake.options,
        )
        self.day_above: date | None = None
        """What an empty date stands for: a merged cell holds its text in the top row only."""
        self.layout = self._layout()

    def _layout(self) -> Layout:
        first = next((row for row in self.table.rows() if self.values.is_data(row)), None)
        text, title = (
            first.cell(self.time_column.position) if first else "1",
            self.time_column.title,
        )
        # “Hour ending 1” is the first hour too; “hour starting 1” is not.
        is_clock = edge_in(title) is Edge.START or says(title, r"\b(utc|cet|cest)\b")
        is_position = _POSITION.fullmatch(text) and not is_clock
        if self.day_column:
            return Layout.BY_HOUR if is_position else Layout.BY_STAMP
        is_operators = (
            self._intake.subject.is_price and _WHOLE_HOUR.fullmatch(text) and not is_clock
        )
        return Layout.ONE_DAY if is_position or is_operators else Layout.BY_STAMP

    def read(self) -> None:
        self.read_rows(self.table.rows())
        self.values.check_totals()

    def read_rows(self, rows: Iterable[Row]) -> None:
        self._intake.report.layouts.add(self.layout)
        if self.layout is Layout.BY_STAMP:
            self._read_stamps(self.values.data_rows(rows))
            return
        for row in self.values.data_rows(rows):
            with located(self.table.file, row.number):
                self._read_hour(row)

    def _site(self, row: Row) -> str:
        has_column = Field.EIC in self.table
        return self._intake.site(self.table.cell(row, Field.EIC) if has_column else self.named_site)

    def _day(self, row: Row) -> date:
        if not self.day_column:
            self.day_above = self.day_above or self._titles.day(self._intake, self.table.file)
        elif (text := row.cell(self.day_column.position)) or not self.day_above:
            self.day_above = self.dates.day(text)
        return self.day_above

    def _read_hour(self, row: Row) -> None:
        day, place, eic = self._day(row), Place(self.table.file, row.number), self._site(row)
        if not self._intake.wants(day):
            return
        with self._intake.confined(place, eic, day):
            position = self._position(row.cell(self.time_column.position))
            if position <= hours_in(day):
                self.values.add(row, place, eic, Interval(Hour(day, position)), whole_days=True)
            elif not self.values.is_blank(row):  # A table of fixed length pads its shorter days.
                raise BadCell(
                    _(
                        "%(day)s has %(count)s hours, so there is no hour %(hour)s.",
                        day=day,
                        count=hours_in(day),
                        hour=position,
                    )
                )

    def _position(self, text: str) -> int:
        """The Market Operator's day file labels an hour with its end, 01:00 to 24:00."""
        label = _WHOLE_HOUR.fullmatch(text) if self.layout is Layout.ONE_DAY else None
        return read_position(label[1] if label else text)

    def _read_stamps(self, rows: Iterator[Row]) -> None:
        """In two passes, as the length of a site's intervals shows only in all of its stamps."""
        sites: dict[str, list[_Stamped]] = defaultdict(list)
        shown, progress = None, self._intake.progress
        with progress.part(0, of=2):
            for row in rows:
                with located(self.table.file, row.number):
                    stamp, edge = self._stamp(row)
                sites[self._site(row)].append(_Stamped(Row(row.number, row.cells), stamp))
                shown = shown or edge
        with progress.part(1, of=2):
            for eic, stamped in progress.parts(list(sites.items())):
                clock = Clock([one.stamp for one in stamped], self._edge(shown), self._zone())
                for row, stamp in stamped:
                    self._read_stamp(row, eic, clock, stamp)

    def _stamp(self, row: Row) -> tuple[datetime, Edge | None]:
        """The stamp, and its edge if the cell shows it: a range starts, and 24:00 ends."""
        text = row.cell(self.time_column.position)
        edge = Edge.END if re.search(r"(?<![\d:])24:00", text) else None
        if span := _RANGE.fullmatch(text):
            text, edge = span[3] or f"{span[1]}:{span[2] or '00'}", Edge.START
        if _TIME_OF_DAY.fullmatch(text):
            text = f"{self._day(row)} {text}"
        return self.dates.stamp(text), edge

    def _edge(self, shown: Edge | None) -> Edge:
        title = self.time_column.title
        with located(self.table.file, self.table.header.number):
            if edge := shown or edge_in(title) or self._intake.options.stamped_at:
                return edge
            raise BadCell(
                _("say whether “%(title)s” is the start or the end of each interval.", title=title)
            )

    def _zone(self) -> ZoneInfo:
        title, given = self.time_column.title, self._intake.options.time_zone
        if says(title, r"\b(utc|gmt)\b(?! ?[+-])"):
            return ZoneInfo("UTC")
        if offset := re.search(r"(?i)\b(?:utc|gmt) ?([+-]0?\d)(?::00)?(?![\d:])", title):
            return ZoneInfo(f"Etc/GMT{-int(offset[1]):+}")  # These names have the sign reversed.
        return ZoneInfo("CET") if given is KYIV and says(title, r"\bces?t\b") else given

    def _read_stamp(self, row: Row, eic: str, clock: Clock, stamp: datetime) -> None:
        place = Place(self.table.file, row.number)
        try:
            interval = clock.place(stamp)
        except BadCell as fault:
            if self._intake.wants(stamp.date()):
                self._intake.fault(place, (eic, Month.of(stamp.date())), fault.reasons[0])
            return
        if self._intake.wants(interval.hour.day):
            with self._intake.confined(place, eic, interval.hour.day):
                self.values.add(row, place, eic, interval, whole_days=False)
