"""A month of hours as a file: CSV for programs, XLSX for people."""

import csv
import io
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import xlsxwriter
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from billing.rules.hourly import PricedHour
from billing.rules.money import rounded


class Column(NamedTuple):
    attribute: str
    key: str
    title: Promise
    places: int

    def value(self, priced: PricedHour) -> Decimal | None:
        value = getattr(priced, self.attribute)
        return None if value is None else rounded(value, self.places)


# Values keep six decimals, so that a column adds up to the act to within its own rounding.
COLUMNS = (
    Column("metered_import", "metered_import_kwh", _("Import as metered, kWh"), 3),
    Column("metered_export", "metered_export_kwh", _("Export as metered, kWh"), 3),
    Column("import_kwh", "import_kwh", _("Import billed, kWh"), 3),
    Column("export_kwh", "export_kwh", _("Export billed, kWh"), 3),
    Column("day_ahead_price", "day_ahead_uah_mwh", _("Day-ahead price, UAH/MWh"), 2),
    Column("import_price", "import_uah_mwh", _("Import price, UAH/MWh"), 3),
    Column("export_price", "export_uah_mwh", _("Export price, UAH/MWh"), 3),
    Column("supply_value", "import_value_uah", _("Cost of import, UAH without VAT"), 6),
    Column("purchase_value", "export_value_uah", _("Value of export, UAH without VAT"), 6),
    Column("excess_value", "excess_value_uah", _("Payment for excess, UAH without VAT"), 6),
    Column("declared_kwh", "declared_kwh", _("Import declared, kWh"), 3),
)


def hours_csv(hours: Sequence[PricedHour]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["date", "hour", "starts_at", *(column.key for column in COLUMNS)])
    for priced in hours:
        starts_at = priced.hour.starts_at.isoformat(timespec="minutes")
        writer.writerow([*priced.hour, starts_at, *(column.value(priced) for column in COLUMNS)])
    return text.getvalue().encode()


def hours_xlsx(hours: Sequence[PricedHour]) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "strings_to_formulas": False}) as book:
        sheet = book.add_worksheet(str(_("Hours")))
        titles = [_("Date"), _("Hour"), _("Starts at"), *(column.title for column in COLUMNS)]
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
        sheet.write_row(0, 0, [str(title) for title in titles], heading)
        sheet.set_row(0, 48)
        sheet.freeze_panes(1, 2)
        sheet.set_column(0, 0, 12, book.add_format({"num_format": "dd.mm.yyyy"}))
        for index, column in enumerate(COLUMNS, 3):
            shown = "#,##0." + "0" * min(column.places, 4)
            sheet.set_column(index, index, 15, book.add_format({"num_format": shown}))
        for row, priced in enumerate(hours, 1):
            values = [column.value(priced) for column in COLUMNS]
            sheet.write_row(row, 0, [*priced.hour, f"{priced.hour.starts_at:%H:%M}", *values])
    return file.getvalue()
