"""The one table reader: any file as sheets of text, whatever program saved it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from billing.readers import archives, limits, workbooks
from billing.readers.decoding import decode
from billing.readers.delimited import delimited_sheet
from billing.readers.errors import UnreadableFile, located
from billing.readers.html_tables import html_grid
from billing.readers.sheet import Sheet, sheet_of
from billing.rules.messages import Refusal, _

_HTML = re.compile(r"\s*<(!doctype html|!--|html|head|meta|body|table|div|h\d|p\b)", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes

    @classmethod
    def from_path(cls, path: Path) -> "Source":
        try:
            with located(str(path)), path.open("rb") as file:
                limits.check_size(path.stat().st_size, limits.MAX_BYTES)
                return cls(str(path), file.read(limits.MAX_BYTES))
        except OSError as error:
            raise cannot_open(path, error) from error

    @property
    def is_text(self) -> bool:
        return not self.content.startswith((*archives.SIGNATURES, workbooks.XLS_SIGNATURE))


def cannot_open(path: Path, error: OSError) -> UnreadableFile:
    cause = _("the file cannot be opened (%(error)s).", error=error.strerror)
    return UnreadableFile.at(str(path), None, cause)


def read_text(source: Source) -> str:
    with located(source.name):
        return decode(source.content)


def unpacked(source: Source) -> list[Source]:
    """The files in a ZIP archive, or else the file itself."""
    with located(source.name):
        limits.check_size(len(source.content), limits.MAX_BYTES)
        if not source.content.startswith(archives.SIGNATURES):
            return [source]
        archive = archives.open_archive(source.content)
        if archives.is_workbook(archive):
            return [source]
        if not (entries := archives.members(archive)):
            raise Refusal(_("the archive is empty."))
        return [
            Source(f"{source.name}/{archives.name_of(entry)}", archives.unpack(archive, entry))
            for entry in entries
        ]


def read_sheets(source: Source) -> list[Sheet]:
    if source.is_text:
        return [text_sheet(source.name, read_text(source))]
    with located(source.name):
        grids = _workbook_grids(source.content)
    return [
        sheet_of(source.name, name, grid, has_siblings=len(grids) > 1)
        for name, grid in grids.items()
    ]


def every_sheet(source: Source) -> Iterator[Sheet]:
    for member in unpacked(source):
        yield from read_sheets(member)


def is_html(text: str) -> bool:
    return _HTML.match(text) is not None


def text_sheet(file: str, text: str) -> Sheet:
    with located(file):
        if is_html(text):
            limits.check_size(len(text), limits.MAX_MARKUP_BYTES)
            return sheet_of(file, "", html_grid(text))
        sheet = delimited_sheet(file, text)
        limits.check_rows(sheet.length)
        return sheet


def _workbook_grids(content: bytes) -> workbooks.Grids:
    if content.startswith(workbooks.XLS_SIGNATURE):
        return workbooks.legacy_grids(content)
    archive = archives.open_archive(content)
    if not archives.is_workbook(archive):
        raise Refusal(_("this is an archive inside an archive. Unpack the outer one."))
    return workbooks.zipped_grids(content, archive)
