"""Timing our work and its baseline by turns, so that a busy moment weighs on both."""

import gc
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class Race:
    unit: str
    count: int = 0
    ours: float = 0
    baseline: float = 0

    def lap(
        self, count: int, *, ours: Callable[[], object], baseline: Callable[[], object]
    ) -> None:
        self.count += count
        gc.collect()  # neither side pays for the other's garbage
        self.baseline += seconds(baseline)
        gc.collect()
        self.ours += seconds(ours)

    @property
    def ratio(self) -> float:
        return round(self.baseline / self.ours, 3)

    def to_json(self) -> dict[str, object]:
        return {
            "per": self.unit,
            "count": self.count,
            "ours_ms": round(self.ours * 1000 / self.count, 4),
            "baseline_ms": round(self.baseline * 1000 / self.count, 4),
        }


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start
