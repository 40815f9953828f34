"""A table with a row for each hour, or for each part of one."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from datetime import date, datetime, time
from functools import cache
from itertools import islice
from typing import NamedTuple

from billing.readers.columns import Accept, Column, Table, find_table
from billing.readers.errors import BadCell, Place, located
from billing.readers.headers import FIELDS, Edge, Field, edge_in
from billing.readers.hourly import channels
from billing.readers.hourly.findings import Layout
from billing.readers.hourly.intake import Intake, Interval
from billing.readers.hourly.labels import SAMPLE_ROWS, shown_by_cells
from billing.readers.hourly.stamps import Clock, day_in, interval_at
from billing.readers.hourly.times import (
    POSITION,
    RANGE,
    TIME_OF_DAY,
    TIMES,
    WHOLE_HOUR,
    order_shown_by_ranges,
    read_position,
    time_columns,
    with_untitled_times,
)
from billing.readers.hourly.titles import Titles
from billing.readers.hourly.value_columns import ValueColumns
from billing.readers.notation import Dates
from billing.readers.sheet import HEADER_WITHIN_ROWS, Row, Sheet
from billing.readers.words import says
from billing.rules.hours import DAY, HOUR, KYIV, Hour, Month, hours_in
from billing.rules.messages import _

__all__ = ["LongTable", "find_long_table", "read_position"]


class _Stamped(NamedTuple):
    row: Row
    stamp: datetime


def find_long_table(sheet: Sheet, file_name: str, intake: Intake) -> "LongTable | None":
    if not (table := _table(sheet, channels.sought(intake))):
        return None
    titles = Titles.of(sheet, table.caption, file_name)
    with located(table.file, table.header.number):
        if not (times := time_columns(table)):
            return None
        values = ValueColumns.of(table, titles, intake, times)
        return LongTable(values.table, titles, values, intake) if values else None


def _table(sheet: Sheet, wanted: set[Field]) -> Table[Field] | None:
    def has_values(names: Collection[Field]) -> bool:
        return not wanted.isdisjoint(names)

    def is_whole(names: Collection[Field]) -> bool:
        return has_values(names) and any(name in names for name in TIMES)

    table = find_table(sheet, FIELDS, is_whole) or _under_titles(sheet, has_values)
    return table and _with_labels_named(with_untitled_times(table))


def _under_titles(sheet: Sheet, has_values: Accept[Field]) -> Table[Field] | None:
    """A header that leaves its first columns untitled, unlike the titles above it."""
    header_from = next(
        (row.number for row in islice(sheet.rows(), HEADER_WITHIN_ROWS) if not row.cell(0)), None
    )
    if header_from is None:
        return None
    caption = [
        row.text for row in islice(sheet.rows(), HEADER_WITHIN_ROWS) if row.number < header_from
    ]
    rest = replace(sheet, rows=lambda: (row for row in sheet.rows() if row.number >= header_from))
    table = find_table(rest, FIELDS, has_values)
    return table and replace(table, caption=[*table.caption, *reversed(caption)])


def _with_labels_named(table: Table[Field]) -> Table[Field]:
    """Sites and directions are known by their cells, whatever their column is called."""
    sample = [row for row in islice(table.rows(), SAMPLE_ROWS) if sum(map(bool, row.cells)) > 2]
    known = {
        one.position for name, its in table.named.items() if name is not Field.OTHER for one in its
    }
    named = dict(table.named)
    for position, title in enumerate(table.header.cells[:100]):
        if position not in known and title != Field.OTHER:
            shown = shown_by_cells([row.cell(position) for row in sample])
            if shown in (Field.EIC, Field.DIRECTION) and shown not in named:
                named[shown] = [Column(position, title)]
    return replace(table, named=named)


class LongTable:
    def __init__(
        self, table: Table[Field], titles: Titles, values: ValueColumns, intake: Intake
    ) -> None:
        self.table = table
        self.values = values
        self._titles = titles
        self._intake = intake
        *day, self.time_column = values.times
        self.day_column = day[0] if day else None
        self.named_site = values.site
        self.dates = self._dates()
        self.day_above: date | None = None
        """What an empty date stands for: a merged cell holds its text in the top row only."""
        first = values.sample[0].cell(self.time_column.position) if values.sample else "1"
        self._counts_from_zero = bool((hour := POSITION.fullmatch(first)) and not int(hour[1]))
        self._is_counted = cache(self._counts_elapsed_hours)
        self._taken_at: Edge | None = None
        self.layout = self._layout(first)

    def _dates(self) -> Dates:
        options = self._intake.options
        if options.day_first is None:
            shown = order_shown_by_ranges(self.values.sample, self.time_column.position)
            options = replace(options, day_first=shown)
        times = self.values.times
        return Dates(
            lambda: (row.cell(one.position) for row in self.table.rows() for one in times), options
        )

    def _layout(self, first: str) -> Layout:
        # “Hour ending 1” is the first hour too; “hour starting 1” is not.
        is_clock = edge_in(self.time_column.title) is Edge.START or self._counts_from_zero
        is_position = POSITION.fullmatch(first) and not is_clock
        if self.day_column:
            return Layout.BY_HOUR if is_position else Layout.BY_STAMP
        is_kyivs = self.values.zone in (None, KYIV) and not is_clock
        is_operators = self._intake.subject.is_price and WHOLE_HOUR.fullmatch(first) and is_kyivs
        return Layout.ONE_DAY if is_position or is_operators else Layout.BY_STAMP

    def read(self) -> None:
        self.read_rows(self.table.rows())
        if self.values.has_registers:
            self.values.registers.hand_in(self._when_taken())
        self.values.check_totals()

    def read_rows(self, rows: Iterable[Row]) -> None:
        self._intake.report.layouts.add(self.layout)
        if self.layout is Layout.BY_STAMP:
            self._read_stamps(self.values.data_rows(rows))
            return
        for row in self.values.data_rows(rows):
            with located(self.table.file, row.number):
                self._read_hour(row)

    def _when_taken(self) -> Edge:
        """A reading is of an instant, which a row that is labelled with an interval leaves open."""
        is_ending = edge_in(self.time_column.title) is Edge.END
        if edge := self._taken_at or self._intake.options.stamped_at:
            return edge
        if is_ending:
            return Edge.END
        with located(self.table.file, self.table.header.number):
            raise BadCell(
                _(
                    "there is no header like “%(header)s”, but “%(title)s” holds register "
                    "readings. Say whether each is taken at the start or the end of its interval.",
                    header="date,hour,import_kwh,export_kwh",
                    title=self.table.header.cell(self.values.columns[0].position),
                )
            )

    def _wants(self, day: date) -> bool:
        """A month's first and last differences need a reading from outside it."""
        if self.values.has_registers:
            return any(map(self._intake.wants, (day - DAY, day, day + DAY)))
        return self._intake.wants(day)

    def _day(self, row: Row) -> date:
        if not self.day_column:
            self.day_above = self.day_above or self._titles.day(self._intake, self.table.file)
        elif (text := row.cell(self.day_column.position)) or not self.day_above:
            self.day_above = self.dates.day(text)
        return self.day_above

    def _bounds(self, day: date) -> tuple[datetime, int]:
        """The day's first instant and its length, in the zone that the file names."""
        return day_in(self.values.zone or KYIV, day)

    def _read_hour(self, row: Row) -> None:
        day = self._day(row)
        place = Place(self.table.file, row.number)
        is_kyivs = self.values.zone in (None, KYIV)
        if is_kyivs and not self._wants(day):
            return
        for eic in self.values.sites_of(row):
            with self._intake.confined(place, eic, day):
                when = self._hour(row, day, is_kyivs=is_kyivs)
                if when and self._wants(when.hour.day):
                    self.values.add(row, place, eic, when, whole_days=is_kyivs)

    def _hour(self, row: Row, day: date, *, is_kyivs: bool) -> Interval | None:
        """None for the blank rows with which a table of fixed length pads its shorter days."""
        position = self._position(row.cell(self.time_column.position))
        if is_kyivs:
            count = hours_in(day)
            when = Interval(Hour(day, position))
        else:
            start, count = self._bounds(day)
            when = interval_at(start + (position - 1) * HOUR, 60)
        if position <= count:
            return when
        if self.values.is_blank(row):
            return None
        raise BadCell(
            _(
                "%(day)s has %(count)s hours, so there is no hour %(hour)s.",
                day=day,
                count=count,
                hour=position,
            )
        )

    def _position(self, text: str) -> int:
        """The Market Operator's day file labels an hour with its end, 01:00 to 24:00."""
        label = WHOLE_HOUR.fullmatch(text) if self.layout is Layout.ONE_DAY else None
        return read_position(label[1] if label else text)

    def _read_stamps(self, rows: Iterator[Row]) -> None:
        """In two passes, as the length of a site's intervals shows only in all of its stamps."""
        sites: dict[str, list[_Stamped]] = defaultdict(list)
        shown = None
        progress = self._intake.progress
        with progress.part(0, of=2):
            for row in rows:
                with located(self.table.file, row.number):
                    stamp, edge = self._stamp(row)
                    is_ours = self.values.is_ours(row)
                stamped = _Stamped(Row(row.number, row.cells), stamp)
                for eic in self.values.sites_of(row) if is_ours else ():
                    sites[eic].append(stamped)
                shown = shown or edge
        zone = self.values.zone or self._intake.options.time_zone
        with progress.part(1, of=2):
            for eic, its in progress.parts(list(sites.items())):
                clock = Clock([one.stamp for one in its], self._edge(shown), zone)
                for row, stamp in self._published(its):
                    self._read_stamp(row, eic, clock, stamp)

    def _published(self, rows: list[_Stamped]) -> list[_Stamped]:
        """A table of prices may go on to list the hours that are still to come."""
        end = len(rows)
        while self._intake.subject.is_price and end and self.values.is_blank(rows[end - 1].row):
            end -= 1
        return rows[:end]

    def _stamp(self, row: Row) -> tuple[datetime, Edge | None]:
        """The stamp, and its edge if the cell shows it: a range starts, and 24:00 ends."""
        text = row.cell(self.time_column.position)
        if self._counts_from_zero and (hour := POSITION.fullmatch(text)):
            stamp = self._hour_from_zero(self._day(row), int(hour[1]))
            return stamp, edge_in(self.time_column.title) or Edge.START
        edge = Edge.END if re.search(r"(?<![\d:])24:00", text) else None
        if span := RANGE.fullmatch(text):
            text = span[3] or f"{span[1]}:{span[2] or '00'}"
            edge = Edge.START
        if TIME_OF_DAY.fullmatch(text):
            text = f"{self._day(row)} {text}"
        return self.dates.stamp(text), edge

    def _hour_from_zero(self, day: date, hour: int) -> datetime:
        start, count = self._bounds(day)
        if count != 24 and hour < count and self._is_counted(day):
            return start + hour * HOUR
        if hour > 23:
            raise BadCell(_("the hours begin with 0, so there is no hour %(hour)s.", hour=hour))
        return datetime.combine(day, time(hour))

    def _counts_elapsed_hours(self, day: date) -> bool:
        """When clocks change, hours from 0 either follow the clock to 23, or end on 22 or 24."""
        hours = set()
        its_day = None if self.day_column else day
        for row in filter(self.values.is_data, self.table.rows()):
            if self.day_column and (text := row.cell(self.day_column.position)):
                its_day = self.dates.day(text)
            hour = POSITION.fullmatch(row.cell(self.time_column.position))
            if hour and its_day == day and not self.values.is_blank(row):
                hours.add(int(hour[1]))
        return max(hours, default=0) == self._bounds(day)[1] - 1

    def _edge(self, shown: Edge | None) -> Edge:
        title = self.time_column.title
        edge = shown or edge_in(title)
        if self.values.has_registers and edge is not Edge.START:
            self._taken_at = Edge.END
            return Edge.END
        # ENTSO-E's files give each start beside the length of its interval.
        if not edge and any(says(one, "^resolution ?code$") for one in self.table.header.cells):
            edge = Edge.START
        if edge := edge or self._intake.options.stamped_at:
            return edge
        with located(self.table.file, self.table.header.number):
            raise BadCell(
                _("say whether “%(title)s” is the start or the end of each interval.", title=title)
            )

    def _read_stamp(self, row: Row, eic: str, clock: Clock, stamp: datetime) -> None:
        place = Place(self.table.file, row.number)
        if self.values.is_blank(row) and clock.skips(stamp):
            return
        try:
            interval = clock.place(stamp)
        except BadCell as fault:
            if self._intake.wants(stamp.date()):
                self._intake.fault(place, (eic, Month.of(stamp.date())), fault.reasons[0])
            return
        if self._wants(interval.hour.day):
            with self._intake.confined(place, eic, interval.hour.day):
                self.values.add(row, place, eic, interval, whole_days=False)
