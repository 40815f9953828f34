"""Recognising the row that labels a matrix's columns with the hours of a day."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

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


@dataclass(frozen=True)
class MatrixHeader:
    titles: Row
    hours: range
    """The positions of the columns that hold values."""
    minutes: int
    by_clock: bool

    def position(self, name: Field) -> int | None:
        before = enumerate(self.titles.cells[: self.hours.start])
        return next((n for n, title in before if meaning(title, FIELDS) is name), None)

    @property
    def total_position(self) -> int | None:
        titles = enumerate(self.titles.cells)
        return next((n for n, title in titles if says(title, rf"{TOTAL}|^за добу")), None)

    @property
    def day_position(self) -> int:
        taken = {self.position(Field.EIC), self.position(Field.DIRECTION), self.total_position}
        free = next((n for n in range(self.hours.start) if n not in taken), 0)
        named = self.position(Field.DATE)
        return free if named is None else named


def matrix_header(row: Row, above: Row | None) -> MatrixHeader | None:
    """The titles of the other columns may stand in the row above."""
    start = next((n for n, cell in enumerate(row.cells[:10]) if _is_label(cell)), 0)
    if not start or any(cell[:1].isdecimal() for cell in row.cells[:start]):
        return None
    labels = row.cells[start:]
    count, by_clock = _counted(labels), False
    if count not in _MINUTES_BY_COUNT:
        count, by_clock = _timed(labels), True
    if count not in _MINUTES_BY_COUNT:
        return None
    titles = list(row.cells)
    if above and sum(map(bool, above.cells)) > 1:
        titles = [row.cell(n) or above.cell(n) for n in range(max(len(titles), len(above.cells)))]
    hours = range(start, start + count)
    return MatrixHeader(Row(row.number, titles), hours, _MINUTES_BY_COUNT[count], by_clock)


def _is_label(text: str) -> bool:
    return bool(_COUNTED.fullmatch(text) or _CLOCK.fullmatch(text))


def _counted(labels: Sequence[str]) -> int:
    """How many labels run 1, 2, 3 and so on."""
    numbers = (match and int(match[1]) for match in map(_COUNTED.fullmatch, labels))
    return len(list(takewhile(lambda pair: pair[0] == pair[1], enumerate(numbers, 1))))


def _timed(labels: Sequence[str]) -> int:
    """How many labels go once round the clock in even steps, by starts or by ends."""
    matches = filter(None, takewhile(bool, map(_CLOCK.fullmatch, labels)))
    times = [(int(match[1]) * 60 + int(match[2] or 0)) % _DAY_MINUTES for match in matches]
    for step in (60, 30, 15):
        starts = list(range(0, _DAY_MINUTES, step))
        if times in (starts, [*starts[1:], 0]):
            return len(times)
    return 0
