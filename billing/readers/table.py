"""A file as numbered rows of text, whatever its encoding and separator."""

import codecs
import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from billing.readers.errors import UnreadableFile
from billing.rules.messages import _

MAX_BYTES = 512 * 2**20
_SEPARATORS = "\t;|,"
_SAMPLE_LINES = 30


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes

    @classmethod
    def from_path(cls, path: Path) -> "Source":
        try:
            if path.stat().st_size > MAX_BYTES:
                cause = _("the file is larger than %(size)s MB.", size=MAX_BYTES // 2**20)
                raise UnreadableFile.at(str(path), None, cause)
            return cls(str(path), path.read_bytes())
        except OSError as error:
            cause = _("the file cannot be opened (%(error)s).", error=error.strerror)
            raise UnreadableFile.at(str(path), None, cause) from error


class Row(NamedTuple):
    number: int
    cells: list[str]


def read_text(source: Source) -> str:
    content = source.content
    has_utf16_mark = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ["utf-16"] if has_utf16_mark else ["utf-8-sig", "cp1251"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise UnreadableFile.at(source.name, None, _("this is not a text file. Save it as CSV."))


def read_rows(source: Source) -> Iterator[Row]:
    """Every row that holds anything, with its cells trimmed."""
    text = read_text(source)
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=_separator(text), skipinitialspace=True
    )
    try:
        for cells in reader:
            trimmed = [cell.strip() for cell in cells]
            if any(trimmed):
                yield Row(reader.line_num, trimmed)
    except csv.Error as error:
        cause = _("this is not valid CSV (%(error)s).", error=error)
        raise UnreadableFile.at(source.name, reader.line_num, cause) from error


def _separator(text: str) -> str:
    """The one on most lines. The comma loses a tie, as it may be a decimal mark."""
    lines = text[:16384].splitlines()[:_SAMPLE_LINES]
    return max(_SEPARATORS, key=lambda separator: sum(separator in line for line in lines))
