"""Hourly day-ahead prices, in kopecks per MWh without VAT."""

from billing.readers.hourly.findings import Findings, OnProgress
from billing.readers.hourly.reading import Reading
from billing.readers.hourly.subjects import DAY_AHEAD
from billing.readers.options import ReadOptions
from billing.readers.table import Source
from billing.rules.hours import Month
from billing.rules.series import Readings


def read_prices(source: Source, options: ReadOptions) -> dict[Month, Readings]:
    months = examine_prices(source, options).months()
    return {month: prices for (_eic, month), (prices,) in months.items()}


def examine_prices(
    source: Source,
    options: ReadOptions,
    *,
    lenient: bool = False,
    progress: OnProgress | None = None,
) -> Findings:
    """The months with a report. If `lenient`, a fault in a month leaves out only that."""
    return Reading(source, DAY_AHEAD, options, lenient=lenient, progress=progress).findings()
