"""Charts as geometry for templates/cabinet/_chart.html. Floats here are positions, never money."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.utils import formats
from django.utils.translation import gettext as _

from billing.rules.hourly import Flow, PricedHour
from billing.templatetags.figures import figure, kwh, money

_BAR_WIDTH = 0.7
_LABEL_EVERY = 3


@dataclass(frozen=True)
class Point:
    label: str
    hint: str
    values: Mapping[str, Decimal]
    """A height for each series; negative ones point down."""
    link: str = ""
    is_chosen: bool = False


@dataclass(frozen=True)
class Chart:
    """Positions are in per cent of the plot, from its top left corner."""

    title: str
    points: Sequence[Point]
    legend: Mapping[str, str] = field(default_factory=dict)
    is_line: bool = False

    @cached_property
    def ticks(self) -> list[Decimal]:
        values = [Decimal(0), *(value for point in self.points for value in point.values.values())]
        rough = (max(values) - min(values)) / 4 or Decimal(1)
        steps = (Decimal(n).scaleb(rough.adjusted()) for n in (1, 2, 5, 10))
        step = next(step for step in steps if step >= rough)
        low, high = math.floor(min(values) / step), math.ceil(max(values) / step)
        return [n * step for n in range(low, max(high, low + 1) + 1)]

    def grid(self) -> Iterator[dict[str, object]]:
        for tick in self.ticks:
            label = figure((tick if self.is_line else abs(tick)).normalize() + 0)
            yield {"y": _percent(self._y(tick)), "label": label, "is_zero": not tick}

    def columns(self) -> Iterator[dict[str, object]]:
        width = 100 / len(self.points)
        for index, point in enumerate(self.points):
            yield {
                "point": point,
                "x": _percent(index * width),
                "width": _percent(width),
                "middle": _percent((index + 0.5) * width),
                "has_label": index % _LABEL_EVERY == 0,
                "bar_x": _percent((index + (1 - _BAR_WIDTH) / 2) * width),
                "bar_width": _percent(width * _BAR_WIDTH),
                "bars": [] if self.is_line else list(self._bars(point)),
            }

    def steps(self) -> str:
        """A line that holds each value for the width of its column."""
        width = 100 / len(self.points)
        return " ".join(
            f"{(index + side) * width:.2f},{self._y(value):.2f}"
            for index, point in enumerate(self.points)
            for value in point.values.values()
            for side in (0, 1)
        )

    def _bars(self, point: Point) -> Iterator[dict[str, str]]:
        for series, value in point.values.items():
            if value:
                top, bottom = sorted([self._y(value), self._y(Decimal(0))])
                yield {"series": series, "y": _percent(top), "height": _percent(bottom - top)}

    def _y(self, value: Decimal) -> float:
        return float(100 * (self.ticks[-1] - value) / (self.ticks[-1] - self.ticks[0]))


def energy_by_day(days: Mapping[date, Flow], *, chosen: date) -> Chart:
    points = [
        Point(
            str(day.day),
            f"{formats.date_format(day, 'j E')}: {_energy_hint(flow)}",
            _energy(flow),
            link=f"?day={day.day}#day",
            is_chosen=day == chosen,
        )
        for day, flow in days.items()
    ]
    return Chart(_("Energy by day, kWh"), points, _energy_legend())


def of_day(hours: Sequence[PricedHour]) -> list[Chart]:
    energy, prices, values = [], [], []
    for priced in hours:
        label, time = f"{priced.hour.starts_at:%H}", f"{priced.hour.starts_at:%H:%M}"
        cost, earned = priced.supply_value + priced.excess_value, priced.purchase_value
        energy.append(Point(label, f"{time}: {_energy_hint(priced)}", _energy(priced)))
        if priced.day_ahead_price is not None:
            price = priced.day_ahead_price / 1000
            prices.append(Point(label, f"{time}: {figure(price, 5)}", {"price": price}))
        hint = f"{time}: {money(cost)} / {money(earned)}"
        values.append(Point(label, hint, {"import": cost, "export": -earned}))
    every = [
        Chart(_("Energy, kWh"), energy, _energy_legend()),
        Chart(_("Day-ahead price, UAH/kWh"), prices, is_line=True),
        Chart(_("Value, UAH"), values, {"import": _("You pay"), "export": _("You earn")}),
    ]
    return [chart for chart in every if chart.points]


def _energy(flow: Flow) -> dict[str, Decimal]:
    return {"import": flow.import_kwh, "export": -flow.export_kwh}


def _energy_hint(flow: Flow) -> str:
    volumes = {"imported": kwh(flow.import_kwh), "exported": kwh(flow.export_kwh)}
    return _("import %(imported)s kWh, export %(exported)s kWh") % volumes


def _energy_legend() -> dict[str, str]:
    return {"import": _("Import"), "export": _("Export")}


def _percent(position: float) -> str:
    return f"{position:.2f}%"
