"""A month as a grid: days across, hours of the clock down, coloured by import less export."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from billing.rules.hourly import PricedHour
from billing.rules.hours import Month, clock_hours_of
from portal.cabinet.charts import percent

_SHADES = 5
_CLOCK = range(24)


class HeatMap:
    """The hour that autumn repeats shares one cell; the one that spring skips has none."""

    def __init__(self, month: Month, hours: Sequence[PricedHour]) -> None:
        self.month, self.day_count = month, month.period.day_count
        self.cells: dict[tuple[date, int], Decimal] = defaultdict(Decimal)
        for priced in hours:
            hour = priced.hour
            clock = clock_hours_of(hour.day)[hour.position - 1]
            self.cells[hour.day, clock] += priced.net_kwh
        self.days = sorted({day for day, _clock in self.cells})
        self.most_import = max(Decimal(0), *self.cells.values())
        self.most_export = -min(Decimal(0), *self.cells.values())

    def paths(self) -> dict[str, str]:
        """One path for each shade, which is far lighter than an element for each hour."""
        squares = defaultdict(list)
        for (day, clock), kwh in self.cells.items():
            squares[self._shade(kwh)].append(f"M{day.day - 1},{clock}h.92v.9h-.92z")
        return {shade: "".join(its) for shade, its in squares.items()}

    def columns(self) -> Iterator[dict[str, object]]:
        width = 100 / self.day_count
        for index, day in enumerate(self.month.period.days()):
            yield {
                "day": day,
                "has_data": day in self.days,
                "has_label": index % 3 == 0,
                "x": percent(index * width),
                "width": percent(width),
                "middle": percent((index + 0.5) * width),
            }

    def marks(self) -> dict[str, str]:
        return {f"{clock:02}:00": percent(100 * (clock + 0.5) / 24) for clock in _CLOCK[::6]}

    def clock(self) -> list[str]:
        return [f"{clock:02}" for clock in _CLOCK]

    def rows(self) -> dict[date, list[Decimal | None]]:
        return {day: [self.cells.get((day, clock)) for clock in _CLOCK] for day in self.days}

    def _shade(self, kwh: Decimal) -> str:
        if not kwh:
            return "even"
        side, most = ("import", self.most_import) if kwh > 0 else ("export", self.most_export)
        return f"{side} shade-{math.ceil(_SHADES * (abs(kwh) / most))}"
