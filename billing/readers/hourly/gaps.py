"""A file may hold part of a month, but no hole and no hour twice."""

from collections.abc import Container
from datetime import date
from functools import lru_cache

import numpy as np
import numpy.typing as npt

from billing.readers.errors import Place
from billing.readers.hourly.findings import Key
from billing.rules.hours import Hour, Month, hours_in
from billing.rules.messages import Message, _


@lru_cache(maxsize=256)
def hours_of(month: Month) -> list[Hour]:
    return month.period.hours()


@lru_cache(maxsize=4096)
def start_in_month(day: date) -> tuple[Month, int]:
    """The day's month, and the index there of its first hour."""
    month = Month.of(day)
    return month, month.period.index(Hour(day, 1))


def hours_due(key: Key, first: int, last: int, *, whole_days: bool, among: Container[Key]) -> range:
    """The hours that a month must have, if its data runs from index `first` to `last`.

    Timestamps may start and stop within an hour. Towards a neighbouring month nothing may lack.
    """
    eic, month = key
    hours = hours_of(month)
    start, end = first + 1, last
    if whole_days:
        start = first - hours[first].position + 1
        end = last - hours[last].position + 1 + hours_in(hours[last].day)
    return range(
        0 if (eic, month - 1) in among else start, len(hours) if (eic, month + 1) in among else end
    )


def first_gap(present: npt.NDArray[np.bool_], due: range) -> int | None:
    window = present[due.start : due.stop]
    return None if window.all() else due.start + int(window.argmin())


def missing(hour: Hour) -> Message:
    return _(
        "%(day)s, hour %(hour)s is missing or incomplete; that day has %(count)s hours.",
        day=hour.day,
        hour=hour.position,
        count=hours_in(hour.day),
    )


def doubled(hour: Hour, here: Place, before: Place) -> Message:
    if here.file == before.file and before.row:
        return _(
            "%(day)s, hour %(hour)s is given twice; it is also in row %(row)s.",
            day=hour.day,
            hour=hour.position,
            row=before.row,
        )
    return _(
        "%(day)s, hour %(hour)s is given twice; it is also in %(file)s.",
        day=hour.day,
        hour=hour.position,
        file=before.file,
    )
