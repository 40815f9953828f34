"""Tables saved as various programs save them. Every site and code here is invented."""

import csv
import io
import zipfile
from datetime import date, datetime, timedelta
from decimal import Decimal

import openpyxl
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

from billing.readers.meter import read_meter
from billing.readers.options import ReadOptions
from billing.readers.prices import read_prices
from billing.readers.table import Source
from billing.rules.hours import Month

A, B, C = "62Z000000000001B", "62Z0000000000029", "62Z0000000000037"
MARCH, JULY, OCTOBER = Month(2025, 3), Month(2025, 7), Month(2025, 10)
SHORT_DAY, LONG_DAY = date(2025, 3, 30), date(2025, 10, 26)
PLAIN = ["date", "hour", "import_kwh", "export_kwh"]


def length_of(day):
    return {SHORT_DAY: 23, LONG_DAY: 25}.get(day, 24)


def hours(first, days=1):
    """(day, position) pairs, for days of 2025."""
    each = (first + timedelta(days=n) for n in range(days))
    return [(day, hour + 1) for day in each for hour in range(length_of(day))]


def imported(day, hour):
    """Watt-hours that no two hours share."""
    return day.day * 100_000 + hour * 1_001


def exported(day, hour):
    return day.day * 1_000 + hour * 10


def kwh(wh):
    return Decimal(wh).scaleb(-3)


def plain_rows(first, days=1):
    return [[*at, kwh(imported(*at)), kwh(exported(*at))] for at in hours(first, days)]


def month_of(value, first, days=1):
    """What a reader should give for these days: their values, with None for the rest."""
    given, start = set(hours(first, days)), first.replace(day=1)
    every = [at for at in hours(start, 31) if at[0].month == start.month]
    return [value(*at) if at in given else None for at in every]


def channels(first, days=1):
    return month_of(imported, first, days), month_of(exported, first, days)


def meter(source, **options):
    return read_meter(source, ReadOptions(**options))


def prices(source, **options):
    return read_prices(source, ReadOptions(**options))


def text(content, name="file.csv", encoding="utf-8"):
    return Source(name, content.encode(encoding))


def as_csv(rows, name="file.csv", encoding="utf-8", *, mark=".", before="", **dialect):
    def written(cell):
        return f"{cell:f}".replace(".", mark) if isinstance(cell, Decimal) else cell

    file = io.StringIO()
    csv.writer(file, **dialect).writerows([[written(cell) for cell in row] for row in rows])
    return text(before + file.getvalue(), name, encoding)


def as_xlsx(sheets, name="file.xlsx"):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([float(cell) if isinstance(cell, Decimal) else cell for cell in row])
    book.save(file)
    return Source(name, file.getvalue())


def as_xls(sheets, name="file.xls"):
    book, file = xlwt.Workbook(), io.BytesIO()
    dated, plain = xlwt.easyxf(num_format_str="DD.MM.YYYY"), xlwt.easyxf()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for y, row in enumerate(rows):
            for x, cell in enumerate(row):
                sheet.write(y, x, cell, dated if isinstance(cell, date | datetime) else plain)
    book.save(file)
    return Source(name, file.getvalue())


def as_ods(sheets, name="file.ods"):
    book, file = OpenDocumentSpreadsheet(), io.BytesIO()
    for title, rows in sheets.items():
        book.spreadsheet.addElement(table := Table(name=title))
        for row in rows:
            table.addElement(line := TableRow())
            for cell in row:
                line.addElement(_ods_cell(cell))
    book.write(file)
    return Source(name, file.getvalue())


def _ods_cell(value):
    if isinstance(value, date):
        return TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, int | Decimal):
        return TableCell(valuetype="float", value=str(value))
    cell = TableCell(valuetype="string")
    cell.addElement(P(text=value))
    return cell


def as_zip(*sources, name="files.zip"):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for source in sources:
            archive.writestr(source.name, source.content)
    return Source(name, file.getvalue())
