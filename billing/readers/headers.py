"""Finding a table's columns, and their units, by what the header calls them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import islice

from billing.readers.errors import BadCell, UnreadableFile
from billing.readers.sheet import Row
from billing.readers.words import meaning
from billing.rules.messages import _

_HEADER_WITHIN_ROWS = 20


class Field(StrEnum):
    EIC = "eic"
    IMPORT = "import_kwh"
    EXPORT = "export_kwh"
    PRICE = "price"
    DECLARED = "declared_kwh"
    SHORTAGE = "shortage_price"
    SURPLUS = "surplus_price"
    STAMP = "timestamp"
    DATE = "date"
    HOUR = "hour"


class Unit(StrEnum):
    WH = "Wh"
    KWH = "kWh"
    MWH = "MWh"
    KW = "kW"
    MW = "MW"


class Direction(StrEnum):
    IMPORT = "import"
    EXPORT = "export"


class Edge(StrEnum):
    """Which end of its interval a timestamp marks."""

    START = "start"
    END = "end"


# Matched against a title in lower case, with spaces for punctuation. The first match wins.
_FIELDS = {
    Field.EIC: r"\b[eе][iі][cс]\b",
    Field.SHORTAGE: r"\b(shortage|дефіцит\w*|негативн\w+)\b",
    Field.SURPLUS: r"\b(surplus|профіцит\w*|надлиш\w+|позитивн\w+)\b",
    Field.DECLARED: r"\b(declared|заявлен\w+|замовлен\w+)\b",
    Field.PRICE: r"\b(price|ц[іi]на)\b",
    Field.IMPORT: r"\b(import|consumption|supply|в[іi]дб[іi]р|споживання|прийом)\b|\b[aа] ?\+",
    Field.EXPORT: r"\b(export|generation|feed-in|в[іi]дпуск|генерац[іi]я|в[іi]ддача)\b|\b[aа] ?-",
    Field.STAMP: r"\b(timestamp|datetime|time|start|end|utc|час|початок|кінець)\b",
    Field.DATE: r"^(date|day|дата|доба)\b",
    Field.HOUR: r"^(hour|година)\b",
}
_UNITS = {
    Unit.KWH: r"\bkw ?h\b|\bквт[ -]?(год|г\b)",
    Unit.MWH: r"\bmw ?h\b|\bмвт[ -]?(год|г\b)",
    Unit.WH: r"\bwh\b|\bвт[ -]?год",
    Unit.KW: r"\b(kw|квт)\b",
    Unit.MW: r"\b(mw|мвт)\b",
}
_EDGES = {Edge.START: r"\b(start|початок)\b", Edge.END: r"\b(end|кінець)\b"}


def unit_in(text: str) -> Unit | None:
    return meaning(text, _UNITS)


@dataclass(frozen=True)
class Column:
    index: int
    title: str

    def says(self, pattern: str) -> bool:
        words = re.sub(r"[^\w+€$-]+|_", " ", self.title.casefold()).strip()
        return re.search(pattern, words) is not None

    @property
    def field(self) -> Field | None:
        return next((field for field, pattern in _FIELDS.items() if self.says(pattern)), None)

    @property
    def unit(self) -> Unit | None:
        return next((unit for unit, pattern in _UNITS.items() if self.says(pattern)), None)

    @property
    def edge(self) -> Edge | None:
        return next((edge for edge, pattern in _EDGES.items() if self.says(pattern)), None)


@dataclass(frozen=True)
class Header:
    row: Row
    columns: dict[Field, Column]

    def cell(self, row: Row, field: Field) -> str:
        index = self.columns[field].index
        return row.cells[index] if index < len(row.cells) else ""

    def check_width(self, row: Row) -> None:
        if any(row.cells[len(self.row.cells) :]):
            raise BadCell(_("the row has more cells than the header. Is a decimal comma unquoted?"))


def find_header(file: str, rows: Iterator[Row], values: Sequence[Field]) -> Header:
    """Consume `rows` up to the one that names a time and each of `values`."""
    for row in islice(rows, _HEADER_WITHIN_ROWS):
        found = [(c.field, c) for c in map(Column, range(len(row.cells)), row.cells) if c.field]
        columns = dict(found)
        has_position = Field.DATE in columns and Field.HOUR in columns
        if not (has_position or Field.STAMP in columns) or not columns.keys() >= set(values):
            continue
        used = [Field.EIC, *values, *([Field.DATE, Field.HOUR] if has_position else [Field.STAMP])]
        for field in used:
            if sum(name is field for name, _column in found) > 1:
                cause = _("more than one column could be “%(field)s”.", field=field)
                raise UnreadableFile.at(file, row.number, cause)
        return Header(row, {field: columns[field] for field in used if field in columns})
    cause = _("there is no header like “%(header)s”.", header=",".join(["date", "hour", *values]))
    raise UnreadableFile.at(file, 1, cause)
