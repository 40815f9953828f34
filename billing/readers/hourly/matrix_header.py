"""Recognising the row that labels a matrix's columns with the hours of a day."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from billing.readers.headers import FIELDS, Field
from billing.readers.sheet import Row
from billing.readers.words import TOTAL, meaning, says

_COUNTED = re.compile(
    r"(?:година|год|г|hour|hr|h)?[ ._]*(\d{1,3})(?:[.,]0+)?(?: ?(?:година|год\.?|h))?",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(\d\d?)(?:[:.](\d\d))?(?::00)?(?: ?[-–—] ?\d\d?(?:[:.]\d\d)?)?")
_MINUTES_BY_COUNT = {
    hours * 60 // minutes: minutes for minutes in (60, 30, 15) for hours in (23, 24, 25)
}
_DAY_MINUTES = 24 * 60
_DAILY_TOTAL = rf"{TOTAL}|^за добу"


@dataclass(frozen=True)
class MatrixHeader:
    titles: Row
    hours: Sequence[int]
    """The positions of the columns that hold values, from the day's first to its last."""
    minutes: int
    by_clock: bool

    @property
    def others(self) -> dict[int, str]:
        """The titles of the remaining columns, by position."""
        return {n: title for n, title in enumerate(self.titles.cells) if n not in self.hours}

    def position(self, name: Field) -> int | None:
        return next((n for n, title in self.others.items() if meaning(title, FIELDS) is name), None)

    @cached_property
    def total_position(self) -> int | None:
        return next((n for n, title in self.others.items() if says(title, _DAILY_TOTAL)), None)

    @cached_property
    def day_position(self) -> int:
        """The column named for dates or else, as its corner is often empty, the first free one."""
        taken = {self.position(Field.EIC), self.position(Field.DIRECTION), self.total_position}
        named = self.position(Field.DATE)
        if named is None or named in taken:
            return next((n for n in self.others if n not in taken), 0)
        return named


def matrix_header(row: Row, above: Row | None) -> MatrixHeader | None:
    """The titles of the other columns may stand in the row above."""
    if len(row.cells) <= min(_MINUTES_BY_COUNT):
        return None
    counted = _counted(row.cells)
    hours = counted or _timed(row.cells)
    others = [cell for n, cell in enumerate(row.cells) if n not in hours]
    has_days = 0 not in hours or any(meaning(cell, FIELDS) is Field.DATE for cell in others)
    if not hours or not has_days or any(cell[:1].isdecimal() for cell in others):
        return None
    titles = list(row.cells)
    if above and sum(map(bool, above.cells)) > 1:
        titles = [row.cell(n) or above.cell(n) for n in range(max(len(titles), len(above.cells)))]
    return MatrixHeader(Row(row.number, titles), hours, _MINUTES_BY_COUNT[len(hours)], not counted)


def _counted(cells: Sequence[str]) -> list[int]:
    """The positions of the labels 1, 2, 3 and so on, in whatever order they stand."""
    matches = enumerate(map(_COUNTED.fullmatch, cells))
    labels = sorted((int(match[1]), position) for position, match in matches if match)
    is_whole = [number for number, _position in labels] == list(range(1, len(labels) + 1))
    return (
        [position for _n, position in labels]
        if is_whole and len(labels) in _MINUTES_BY_COUNT
        else []
    )


def _timed(cells: Sequence[str]) -> list[int]:
    """The positions of labels that go once round the clock in even steps, by starts or by ends."""
    matches = enumerate(map(_CLOCK.fullmatch, cells))
    times = {n: (int(m[1]) * 60 + int(m[2] or 0)) % _DAY_MINUTES for n, m in matches if m}
    for step in (60, 30, 15):
        starts = list(range(0, _DAY_MINUTES, step))
        if list(times.values()) in (starts, [*starts[1:], 0]):
            return list(times)
    return []
