"""How far a reading has come."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from billing.readers.hourly.findings import OnProgress

T = TypeVar("T")


class Progress:
    """Reports each per cent once, and never goes back."""

    def __init__(self, report: OnProgress | None) -> None:
        self._report = report
        self._start, self._share, self._told = 0.0, 100.0, -1

    @contextmanager
    def part(self, number: int, of: int) -> Iterator[None]:
        """Narrow the work in hand to one of several equal parts, counted from 0."""
        start, share = self._start, self._share
        self._start, self._share = start + share * number / of, share / of
        self.reached(0, 1)
        try:
            yield
        finally:
            self._start, self._share = start, share

    def parts(self, items: Sequence[T]) -> Iterator[T]:
        for number, item in enumerate(items):
            with self.part(number, len(items)):
                yield item

    def reached(self, done: int, total: int) -> None:
        self._tell(min(int(self._start + self._share * done / max(total, 1)), 99))

    def finish(self) -> None:
        self._tell(100)

    def _tell(self, per_cent: int) -> None:
        if self._report and per_cent > self._told:
            self._told = per_cent
            self._report(per_cent)
