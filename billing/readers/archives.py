"""ZIP archives, opened within limits. XLSX and ODS files are such archives too."""

import io
import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO
from zipfile import BadZipFile, ZipFile, ZipInfo

from billing.readers import limits
from billing.rules.messages import Refusal, _

SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_LITTER = {"thumbs.db", "desktop.ini"}
_ENCRYPTED, _NAMED_IN_UTF8 = 0x1, 0x800
_DAMAGE = (BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError)


@contextmanager
def undamaged(*also: type[Exception]) -> Iterator[None]:
    try:
        yield
    except _DAMAGE + also as error:
        raise Refusal(_("the file is damaged or cut short (%(error)s).", error=error)) from error


def read_directory(file: IO[bytes]) -> ZipFile:
    with undamaged(ValueError, OSError):
        return ZipFile(file)


def open_member(archive: ZipFile, entry: ZipInfo) -> IO[bytes]:
    with undamaged(ValueError, OSError):
        return archive.open(entry)


def open_archive(content: bytes) -> ZipFile:
    """The sizes that an archive declares can be trusted: `zipfile` never reads past them."""
    archive = read_directory(io.BytesIO(content))
    entries = archive.infolist()
    if len(entries) > limits.MAX_MEMBERS:
        raise Refusal(_("it holds more than %(count)s files.", count=limits.MAX_MEMBERS))
    if sum(entry.file_size for entry in entries) > limits.MAX_UNPACKED_BYTES:
        size = limits.MAX_UNPACKED_BYTES // limits.MEGABYTE
        raise Refusal(_("it unpacks to more than %(size)s MB.", size=size))
    if any(map(is_encrypted, entries)):
        raise Refusal(_("it is protected by a password. Save it without one."))
    return archive


def is_encrypted(entry: ZipInfo) -> bool:
    return bool(entry.flag_bits & _ENCRYPTED)


def is_workbook(archive: ZipFile) -> bool:
    return not _WORKBOOK_PARTS.isdisjoint(archive.namelist())


def members(archive: ZipFile) -> list[ZipInfo]:
    """The files that a person put in, without those that the operating system added."""
    kept = (entry for entry in archive.infolist() if not entry.is_dir() and not _is_litter(entry))
    return sorted(kept, key=name_of)


def unpack(archive: ZipFile, entry: ZipInfo) -> bytes:
    with undamaged(ValueError, OSError):
        return archive.read(entry)


def name_of(entry: ZipInfo) -> str:
    """Ukrainian Windows writes names in its DOS code page, and does not say so."""
    if entry.flag_bits & _NAMED_IN_UTF8:
        return entry.filename
    try:
        written = entry.filename.encode("cp437")
    except UnicodeEncodeError:
        return entry.filename
    try:
        return written.decode()
    except UnicodeDecodeError:
        return written.decode("cp866")


def _is_litter(entry: ZipInfo) -> bool:
    path = PurePosixPath(entry.filename)
    return path.name.startswith((".", "~$")) or path.name.lower() in _LITTER
