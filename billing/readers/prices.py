"""Hourly market prices, in kopecks per MWh without VAT."""

from decimal import Decimal

from billing.readers.errors import BadCell, UnreadableFile
from billing.readers.headers import Column, Field, Unit
from billing.readers.long_table import Convert, read_months
from billing.readers.notation import whole_units
from billing.readers.options import ReadOptions
from billing.readers.table import Source
from billing.rules.hours import Month
from billing.rules.messages import _
from billing.rules.series import MAX_PRICE, Readings


def read_prices(source: Source, options: ReadOptions) -> dict[Month, Readings]:
    months = read_months(source, [Field.PRICE], price_converter, options)
    if len({eic for eic, _month in months}) > 1:
        raise UnreadableFile.at(source.name, None, _("it holds prices for more than one EIC."))
    return {month: prices for (_eic, month), (prices,) in months.items()}


def price_converter(column: Column) -> Convert:
    if column.says(r"\b(eur|usd|pln|євро|коп)\b|[€$]|\bз пдв\b|\b(with|incl?) vat\b"):
        raise BadCell(_("“%(title)s” is not in hryvnias without VAT.", title=column.title))
    scale = 100_000 if column.unit in (Unit.KWH, Unit.KW) else 100

    def to_kopecks(number: Decimal, minutes: int) -> Decimal:
        if minutes != 60:
            raise BadCell(_("prices must be given by the hour."))
        if abs(number * scale) > MAX_PRICE * 100:
            raise BadCell(
                _("%(number)s is beyond %(limit)s UAH/MWh.", number=number, limit=MAX_PRICE)
            )
        too_fine = _("%(number)s is finer than a kopeck per MWh.", number=number)
        return whole_units(number * scale, too_fine)

    return to_kopecks
