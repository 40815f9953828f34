"""How far a reading has come."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from billing.readers.hourly.findings import OnProgress

T = TypeVar("T")


class Progress:
    """Reports each per cent once, and never goes back."""

    def __init__(self, report: OnProgress | None) -> None:
        self._report = report
        self._start, self._share, self._told = 0.0, 100.0, -1

    def parts(self, items: Sequence[T]) -> Iterator[T]:
        """Give each item an equal part of the work in hand."""
        start, share = self._start, self._share
        try:
            for number, item in enumerate(items):
                self._start, self._share = start + share * number / len(items), share / len(items)
                self.reached(0, 1)
                yield item
        finally:
            self._start, self._share = start, share

    def reached(self, done: int, total: int) -> None:
        self._tell(min(int(self._start + self._share * done / max(total, 1)), 99))

    def finish(self) -> None:
        self._tell(100)

    def _tell(self, per_cent: int) -> None:
        if self._report and per_cent > self._told:
            self._told = per_cent
            self._report(per_cent)
