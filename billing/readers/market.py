"""What the market-cost offer needs beside prices: declared volumes and imbalance prices."""

from billing.readers.hourly.reading import Reading
from billing.readers.hourly.subjects import IMBALANCE, SCHEDULE
from billing.readers.options import ReadOptions
from billing.readers.table import Source
from billing.rules.hours import Month
from billing.rules.series import Readings


def read_schedule(source: Source, options: ReadOptions) -> dict[tuple[str, Month], Readings]:
    """Declared watt-hours. The EIC is empty if neither the file nor the options give one."""
    months = Reading(source, SCHEDULE, options).findings().months()
    return {key: declared for key, (declared,) in months.items()}


def read_imbalance_prices(
    source: Source, options: ReadOptions
) -> dict[Month, tuple[Readings, Readings]]:
    """The prices of a shortage and of a surplus, in kopecks per MWh."""
    months = Reading(source, IMBALANCE, options).findings().months()
    return {month: (shortage, surplus) for (_eic, month), (shortage, surplus) in months.items()}
