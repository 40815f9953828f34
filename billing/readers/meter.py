"""Hourly import and export, in watt-hours."""

from decimal import Decimal

from billing.readers.errors import BadCell
from billing.readers.headers import Column, Field, Unit
from billing.readers.long_table import Convert, read_months
from billing.readers.notation import whole_units
from billing.readers.options import ReadOptions
from billing.readers.table import Source
from billing.rules.assembly import Channels
from billing.rules.hours import Month
from billing.rules.messages import _
from billing.rules.series import MAX_HOURLY_KWH

_SCALE = {Unit.WH: 1, Unit.KWH: 10**3, Unit.MWH: 10**6, Unit.KW: 10**3, Unit.MW: 10**6}


def read_meter(source: Source, options: ReadOptions) -> dict[tuple[str, Month], Channels]:
    """Each site's months. The EIC is empty if neither the file nor the options give one."""
    fields = [Field.IMPORT, Field.EXPORT]
    months = read_months(source, fields, lambda column: volume_converter(column, options), options)
    return {key: (imported, exported) for key, (imported, exported) in months.items()}


def volume_converter(column: Column, options: ReadOptions) -> Convert:
    unit = column.unit or options.unit
    if unit is None:
        raise BadCell(_("say whether “%(title)s” is in kWh or in kW.", title=column.title))

    def to_wh(number: Decimal, minutes: int) -> Decimal:
        if number < 0:
            raise BadCell(_("the volume %(number)s is negative.", number=number))
        wh = number * _SCALE[unit]
        if unit in (Unit.KW, Unit.MW):
            wh = wh * minutes / 60
        if wh * 60 > MAX_HOURLY_KWH * 1000 * minutes:
            raise BadCell(
                _(
                    "%(number)s %(unit)s is above the limit of %(limit)s kWh an hour.",
                    number=number,
                    unit=unit,
                    limit=MAX_HOURLY_KWH,
                )
            )
        if minutes < 60:
            return wh
        return whole_units(wh, _("%(number)s is finer than a watt-hour.", number=number))

    return to_wh
