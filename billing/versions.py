"""Laying new hours over a month's latest version, and storing the next ones in bulk."""

import struct
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
from django.db import connection
from django.db.models import QuerySet

from billing.models import ImbalanceMonth, MeterMonth, PriceMonth, ScheduleMonth, Upload
from billing.readers.hourly.findings import MISSING, Batch
from billing.rules.hours import Month
from billing.rules.series import Readings

Values = npt.NDArray[np.int32]
"""By channel and hour."""

_TABLES: dict[
    Upload.Kind, tuple[type[MeterMonth | PriceMonth | ImbalanceMonth | ScheduleMonth], list[str]]
] = {
    Upload.Kind.METER: (MeterMonth, ["import_wh", "export_wh"]),
    Upload.Kind.PRICES: (PriceMonth, ["kopecks"]),
    Upload.Kind.IMBALANCE: (ImbalanceMonth, ["shortage", "surplus"]),
    Upload.Kind.SCHEDULE: (ScheduleMonth, ["wh"]),
}

# PostgreSQL's binary COPY format, in which NumPy can write a month without a loop over its hours.
_COPY_START, _COPY_END = b"PGCOPY\n\xff\r\n\0" + bytes(8), struct.pack("!h", -1)
_EPOCH, _INT4_OID = date(2000, 1, 1), 23


class Version(NamedTuple):
    eic: str
    """Empty for prices, which belong to no site."""
    month: Month
    number: int
    values: Values
    changed_hours: int
    """Those that had another value before, as against those that had none."""


def as_values(channels: Sequence[Readings]) -> Values:
    filled = [
        [MISSING if v is None else v for v in one] if None in one else one for one in channels
    ]
    return np.array(filled, dtype=np.int32)


def next_versions(kind: Upload.Kind, batch: Batch) -> Iterator[Version]:
    """One for each month that the batch adds to or changes."""
    latest = _latest(kind, batch)
    for eic, new in zip(batch.eics, batch.values, strict=True):
        if eic not in latest:
            yield Version(eic, batch.month, 1, new, 0)
            continue
        number, old = latest[eic]
        differs = (new != MISSING) & (new != old)
        if differs.any():
            changed = int((differs & (old != MISSING)).any(axis=0).sum())
            yield Version(eic, batch.month, number + 1, np.where(differs, new, old), changed)


def store(kind: Upload.Kind, versions: Sequence[Version], upload: Upload | None) -> None:
    model, channels = _TABLES[kind]
    columns = ["month", "version", "upload_id", *channels, *(["eic"] if versions[0].eic else [])]
    rows = b"".join(_row(version, upload) for version in versions)
    statement = f"COPY {model._meta.db_table} ({', '.join(columns)}) FROM STDIN (FORMAT binary)"
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(statement) as copy,
    ):
        copy.write(_COPY_START + rows + _COPY_END)


def _latest(kind: Upload.Kind, batch: Batch) -> dict[str, tuple[int, Values]]:
    model, channels = _TABLES[kind]
    rows: QuerySet[Any] = model.objects.filter(month=batch.month)
    if not any(batch.eics):
        last = rows.order_by("version").values_list("version", *channels).last()
        return {"": (last[0], as_values(last[1:]))} if last else {}
    newest = rows.filter(eic__in=batch.eics).order_by("eic", "-version").distinct("eic")
    found = newest.values_list("eic", "version", *channels)
    return {eic: (number, as_values(values)) for eic, number, *values in found}


def _row(version: Version, upload: Upload | None) -> bytes:
    fields = [
        struct.pack("!i", (version.month.first_day - _EPOCH).days),
        struct.pack("!h", version.number),
        struct.pack("!q", upload.pk) if upload else None,
        *map(_array, version.values),
        *([version.eic.encode()] if version.eic else []),
    ]
    sized = (b"\xff" * 4 if one is None else struct.pack("!i", len(one)) + one for one in fields)
    return struct.pack("!h", len(fields)) + b"".join(sized)


def _array(hours: Values) -> bytes:
    """Each element is its length and its value; a NULL is the length -1 alone."""
    is_missing = hours == MISSING
    pairs = np.column_stack([np.where(is_missing, -1, 4), hours]).astype(">i4")
    has_nulls = bool(is_missing.any())
    elements = (
        pairs[np.column_stack([np.ones_like(is_missing), ~is_missing])] if has_nulls else pairs
    )
    return struct.pack("!5i", 1, has_nulls, _INT4_OID, len(hours), 1) + elements.tobytes()
