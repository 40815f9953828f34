"""What the market-cost offer needs beside prices: declared volumes and imbalance prices."""

from billing.readers.headers import Field
from billing.readers.long_table import read_months
from billing.readers.meter import volume_converter
from billing.readers.options import ReadOptions
from billing.readers.prices import price_converter
from billing.readers.table import Source
from billing.rules.hours import Month
from billing.rules.series import Readings


def read_schedule(source: Source, options: ReadOptions) -> dict[tuple[str, Month], Readings]:
    months = read_months(source, [Field.DECLARED], lambda c: volume_converter(c, options), options)
    return {key: declared for key, (declared,) in months.items()}


def read_imbalance_prices(
    source: Source, options: ReadOptions
) -> dict[Month, tuple[Readings, Readings]]:
    months = read_months(source, [Field.SHORTAGE, Field.SURPLUS], price_converter, options)
    return {month: (shortage, surplus) for (_eic, month), (shortage, surplus) in months.items()}
