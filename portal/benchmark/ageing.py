"""A late month's close against a first month's, each in a database of its own, by turns."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from django.db import connection, connections
from django.utils import timezone

from acts import tasks
from acts.documents import invoices
from acts.month_close import closing
from billing.money import kept
from billing.rules.hours import Month
from portal.benchmark import history
from portal.benchmark.timing import cpu_seconds

_YOUNG = "first_month"


def measure(contracts: int, *, last: Month, months: int) -> dict[str, Any]:
    """Call it on a database that is migrated, and has no contract yet."""
    young = _copy_of_the_database()
    with _using(young):
        history.build(contracts, last=last, months=1, is_closed=False)
    history.build(contracts, last=last, months=months, is_closed=False)
    return by_turns(young, last)


def by_turns(young: Any, month: Month) -> dict[str, Any]:
    """The first batch lays out the forms, as a worker does once, and is not counted."""
    warming, *batches = closing.batches(month)
    with _using(young):
        _close(warming, month)
    _close(warming, month)
    closes: list[Callable[[], None]] = [partial(_close, ids, month) for ids in batches]
    first = 0.0
    late = 0.0
    for step in [*closes, _look_for_work]:
        with _using(young):
            first += _cpu_seconds_of(step)
        late += _cpu_seconds_of(step)
    count = sum(map(len, batches))
    return {
        "late_vs_first_close": round(late / first, 3),
        "counted": count,
        "first_cpu_ms_per_contract": round(first * 1000 / count, 1),
        "late_cpu_ms_per_contract": round(late * 1000 / count, 1),
    }


def _close(ids: list[int], month: Month) -> None:
    """Acts, invoices and letters, and keeping the accounts afterwards."""
    tasks.close_contracts(str(month), ids)
    history.send_letters(now=timezone.now())
    kept.catch_up(now=timezone.now())


def _look_for_work() -> None:
    """What the sweeps ask of all history. They must find nothing left."""
    for month in closing.months_to_close(now=timezone.now(), is_asked=True):
        if left := closing.unclosed(month).first():
            raise RuntimeError(f"{left} was not closed in {month}")
    if invoices.undrawn(after=0, limit=tasks.INVOICES_AT_A_TIME):
        raise RuntimeError("An invoice was not drawn")


def _cpu_seconds_of(step: Callable[[], None]) -> float:
    before = cpu_seconds()
    step()
    return cpu_seconds() - before


def _copy_of_the_database() -> Any:
    with connection.cursor() as cursor:
        cursor.execute(f"CREATE DATABASE {_YOUNG} TEMPLATE {connection.settings_dict['NAME']}")
    other = connection.copy()
    other.settings_dict["NAME"] = _YOUNG
    return other


@contextmanager
def _using(other: Any) -> Iterator[None]:
    usual = connections["default"]
    connections["default"] = other
    try:
        yield
    finally:
        connections["default"] = usual
