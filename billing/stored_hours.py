"""Reading sites' months as series, without making a Python object of every hour."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from django.db.models import BinaryField, Func, QuerySet

from billing.models import MeterMonth, ScheduleMonth
from billing.rules.assembly import Hours

_CHANNELS = {MeterMonth: ("import_wh", "export_wh"), ScheduleMonth: ("wh",)}
_HEADER_WORDS = 5  # dimensions, whether there are NULLs, the type, the length, the first index
_NULL = -1


class StoredHours(NamedTuple):
    pk: int
    eic: str
    channels: list[Hours]

    def covers(self, window: slice) -> bool:
        gappy = (hours for hours in self.channels if not isinstance(hours, np.ndarray))
        return all(None not in hours[window] for hours in gappy)


def read(rows: QuerySet[Any]) -> list[StoredHours]:
    sent = [
        Func(name, function="array_send", output_field=BinaryField())
        for name in _CHANNELS[rows.model]
    ]
    return [
        StoredHours(pk, eic, list(map(_unpacked, channels)))
        for pk, eic, *channels in rows.values_list("pk", "eic", *sent)
    ]


def by_id(
    model: type[MeterMonth | ScheduleMonth], ids: Iterable[int | None]
) -> dict[int, StoredHours]:
    wanted = list(filter(None, ids))
    return {row.pk: row for row in read(model.objects.filter(pk__in=wanted))} if wanted else {}


def _unpacked(sent: bytes) -> Hours:
    """From PostgreSQL's binary form of integer[]: a header, then each element's size and value."""
    words = np.frombuffer(sent, dtype=">i4")
    if not words[1]:
        return words[_HEADER_WORDS + 1 :: 2].astype(np.int64)
    rest = iter(words[_HEADER_WORDS:].tolist())
    return [None if size == _NULL else next(rest) for size in rest]
