"""The values in the rows of a long table, and the rows that hold none."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from billing.readers.columns import Column, Table
from billing.readers.errors import BadCell, Place, UnreadableFile
from billing.readers.headers import FIELDS, Direction, Field, Unit, unit_in
from billing.readers.hourly.intake import Intake, Interval
from billing.readers.hourly.subjects import POWER
from billing.readers.hourly.titles import Titles, eics_named, series_named, units_named
from billing.readers.hourly.totals import check_totals
from billing.readers.notation import Numbers, is_blank, is_number
from billing.readers.sheet import Row
from billing.readers.words import FOREIGN_MONEY, STATISTIC, TOTAL, is_hryvnia, says
from billing.rules.messages import _


class ValueColumn(NamedTuple):
    position: int
    channel: Field | None
    """None if each row gives its own direction."""
    unit: Unit


def channel_named(text: str, intake: Intake) -> Field | None:
    """What a cell of a direction column stands for; None if it is some other series."""
    if len(named := series_named(text)) != 1:
        raise BadCell(_("“%(text)s” is neither import nor export.", text=text))
    return next((channel for channel in intake.subject.channels if channel in named), None)


@dataclass
class ValueColumns:
    table: Table[Field]
    columns: list[ValueColumn]
    times: list[Column]
    intake: Intake
    site: str | None
    has_totals: bool = False

    @classmethod
    def of(
        cls, table: Table[Field], titles: Titles, intake: Intake, times: list[Column]
    ) -> "ValueColumns | None":
        units = (unit_in(table.cell(row, Field.UNIT)) for row in table.rows())
        stated = next(filter(None, units), None) if Field.UNIT in table else None
        columns = [
            ValueColumn(
                column.position,
                channel,
                titles.unit(intake, f"{column.title} {stated or ''}".strip()),
            )
            for channel, column in _channels(table, titles, intake)
        ]
        return cls(table, columns, times, intake, titles.eic()) if columns else None

    @cached_property
    def numbers(self) -> Numbers:
        return Numbers(
            lambda: (row.cell(one.position) for row in self.table.rows() for one in self.columns),
            self.intake.options,
            presumed=self.intake.subject.presumed_marks(
                self.table.sheet.separator, self.columns[0].unit
            ),
        )

    def is_blank(self, row: Row) -> bool:
        return all(is_blank(row.cell(one.position)) for one in self.columns)

    def is_data(self, row: Row) -> bool:
        times = [row.cell(one.position) for one in self.times]
        if all(text[:1].isdecimal() for text in times):
            return True
        if not any(times) or any(says(cell, f"{TOTAL}|{STATISTIC}") for cell in row.cells):
            return False
        return self._has_number(row) or times[-1][:1].isdecimal()

    def _has_number(self, row: Row) -> bool:
        return any(is_number(row.cell(one.position)) for one in self.columns)

    def _is_total(self, row: Row) -> bool:
        return not self.is_data(row) and self._has_number(row) and not says(row.text, STATISTIC)

    def data_rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            if not row.number % 1000:
                self.intake.progress.reached(row.number, self.table.sheet.length)
            if self.is_data(row):
                yield row
            elif self._has_number(row):
                self.has_totals = True
            else:
                self._check_remark(row)

    def _check_remark(self, row: Row) -> None:
        """A note may be passed over, unless it changes the meaning of the rows after it."""
        if self.table.repeats_header(row) or row.text in self.table.caption:
            return
        units = units_named(row.text) - {one.unit for one in self.columns}
        sites = set() if Field.EIC in self.table else eics_named(row.text) - {self.site}
        is_header = any(
            series_named(row.cell(one.position)) for one in self.columns if one.position
        )
        if units or sites or is_header or says(row.text, FOREIGN_MONEY):
            cause = _(
                "“%(text)s” changes the columns, unit, currency or site in the middle of a table.",
                text=row.text,
            )
            raise UnreadableFile.at(self.table.file, row.number, cause)

    def add(self, row: Row, place: Place, eic: str, when: Interval, *, whole_days: bool) -> None:
        self.table.check_width(row)
        for position, fixed, unit in self.columns:
            channel = fixed or channel_named(self.table.cell(row, Field.DIRECTION), self.intake)
            if channel is None:
                continue
            self._check_labels(row, unit)
            if not (text := row.cell(position)):
                raise BadCell(
                    _("“%(field)s” is empty. A missing value is not a zero.", field=channel)
                )
            number = self.numbers.read(text)
            self.intake.add(place, eic, when, channel, number, unit, whole_days=whole_days)

    def _check_labels(self, row: Row, unit: Unit) -> None:
        currency, label = self.table.cell(row, Field.CURRENCY), self.table.cell(row, Field.UNIT)
        if (currency and not is_hryvnia(currency)) or (label and says(label, FOREIGN_MONEY)):
            raise BadCell(
                _("the currency is “%(currency)s”, not hryvnias.", currency=currency or label)
            )
        if label and unit_in(label) is not unit:
            raise BadCell(_("the unit changes from %(unit)s to “%(text)s”.", unit=unit, text=label))

    def check_totals(self) -> None:
        """Prices and powers have no sum that means anything."""

        def rows() -> Iterator[tuple[Row, bool]]:
            kinds = ((row, self._is_total(row)) for row in self.table.rows())
            return ((row, is_total) for row, is_total in kinds if is_total or self.is_data(row))

        if self.has_totals and not self.intake.subject.is_price:
            summed = [one.position for one in self.columns if one.unit not in POWER]
            check_totals(self.intake, self.table.file, rows, summed, self.numbers)


def _column(table: Table[Field], name: Field, intake: Intake) -> Column:
    """A shortage or a surplus may as well be a volume as a price."""
    column = table.column(name)
    if (
        intake.subject.is_price
        and unit_in(column.title)
        and not says(column.title, FIELDS[Field.PRICE])
    ):
        raise BadCell(_("“%(title)s” is a volume, not a price.", title=column.title))
    return column


def _channels(
    table: Table[Field], titles: Titles, intake: Intake
) -> list[tuple[Field | None, Column]]:
    wanted = intake.subject.channels
    if named := [name for name in wanted if name in table]:
        return [(name, _column(table, name, intake)) for name in named]
    if any(direction.field in table for direction in Direction):
        return []
    if Field.DIRECTION in table:
        return [(None, table.column(Field.VOLUME))]
    channel = titles.channel(intake)
    return [(channel, table.column(Field.VOLUME))] if channel else []
