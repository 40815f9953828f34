"""However a table was saved, it reads as the clean file does."""

import csv
import random
from datetime import date
from decimal import Decimal

import pytest
from stdnum.eu import eic as eics

from billing.readers.errors import UnreadableFile
from tests.billing.readers.saves import (
    JULY,
    OCTOBER,
    PLAIN,
    A,
    B,
    as_csv,
    as_ods,
    as_xls,
    as_xlsx,
    as_zip,
    channels,
    meter,
    plain_rows,
    text,
)

FIRST = date(2025, 7, 12)
ROWS = plain_rows(FIRST, 2)
EXPECTED = {("", JULY): channels(FIRST, 2)}
UKRAINIAN = ["Дата", "Година", "Відбір, кВт·год", "Відпуск, кВт·год"]
TOTAL = ["Разом", "", sum(row[2] for row in ROWS), sum(row[3] for row in ROWS)]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251"]
)
@pytest.mark.parametrize(("delimiter", "mark"), [",.", ",,", ";,", ";.", "\t,", "|."])
def test_encodings_separators_and_decimal_marks(encoding, delimiter, mark):
    source = as_csv([UKRAINIAN, *ROWS], encoding=encoding, delimiter=delimiter, mark=mark)
    assert meter(source) == EXPECTED


@pytest.mark.parametrize(
    "dialect",
    [
        {"lineterminator": "\r"},
        {"lineterminator": "\n\n"},
        {"lineterminator": ",,\n"},
        {"quoting": csv.QUOTE_ALL},
        {"delimiter": "^", "before": "sep=^\r\n"},
        {"delimiter": ";", "before": "sep=;\r\n"},
        {"delimiter": ";", "before": "Звіт, погодинний, за липень\n\n"},
    ],
)
def test_dialects(dialect):
    assert meter(as_csv([PLAIN, *ROWS], **dialect)) == EXPECTED


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])
def test_workbooks_with_a_cover_a_title_and_a_total(save):
    sheet = [["Акт обліку за липень 2025 р."], [""], UKRAINIAN, *ROWS, TOTAL, ["Директор", "____"]]
    assert meter(save({"Титул": [["Оператор"]], "Дані": sheet})) == EXPECTED


def test_a_web_page_that_passes_for_a_workbook():
    cells = ("".join(f"<td>{cell}</td>" for cell in row) for row in [UKRAINIAN, *ROWS])
    page = f"<html><h1>Облік</h1><table><tr>{'</tr><tr>'.join(cells)}</tr></table></html>"
    assert meter(text(page, "file.xls")) == EXPECTED


@pytest.mark.parametrize(
    "header",
    [
        [["DATE", "Hour", " Import kWh ", "Export (kWh)"]],
        [["Доба", "№ години", "Споживання, кВт*год", "Генерацiя, кВт*год"]],
        [["Дата", "Год.", "А+ (кВт.год)", "A- (кВт.год)"]],
        [["Дата", "Година", "Прийом", "Віддача"], ["", "", "кВт·год", "кВт·год"]],
        [["Дата", "Година", "Обсяг, кВт·год", ""], ["", "", "відбір", "відпуск"]],
        [["", "", "Відбір", "Відпуск"], ["Дата", "Година", "кВт·год", "кВт·год"]],
        [["Одиниці:", "кВт·год"], ["Дата", "Година", "Відбір", "Відпуск"], [1, 2, 3, 4]],
    ],
)
def test_headers(header):
    assert meter(as_csv([*header, *ROWS])) == EXPECTED


@pytest.mark.parametrize(
    "spelling",
    [
        *("%d.%m.%Y", "%d.%m.%y", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y"),
        *("%d-Jul-%y", "July %d, %Y", "%d липня %Y р.", "%Y-%m-%d 00:00:00", "%m/%d/%y 0:00"),
    ],
)
def test_dates(spelling):
    assert meter(as_csv([PLAIN, *([f"{d:{spelling}}", *rest] for d, *rest in ROWS)])) == EXPECTED


def test_excel_serial_dates():
    rows = ([{12: 45850, 13: 45851}[day.day], *rest] for day, *rest in ROWS)
    assert meter(as_csv([PLAIN, *rows])) == EXPECTED


@pytest.mark.parametrize(("group", "mark"), [" ,", "\N{NBSP},", "\N{NNBSP}.", ",.", ".,", "'."])
def test_grouped_thousands(group, mark):
    signs = str.maketrans({",": group, ".": mark})
    rows = ([day, hour, *(f"{v:,}".translate(signs) for v in rest)] for day, hour, *rest in ROWS)
    assert meter(as_csv([PLAIN, *rows], delimiter=";")) == EXPECTED


def test_columns_and_rows_in_any_order_among_others():
    rows = [[e, "сб", h, Decimal(9), i, d] for d, h, i, e in ROWS]
    random.Random(1).shuffle(rows)
    header = [
        "export_kwh",
        "День тижня",
        "hour",
        "Реактивна, прийом, квар·год",
        "import_kwh",
        "date",
    ]
    assert meter(as_csv([header, *rows])) == EXPECTED


def test_units_as_the_header_says():
    rows = [[day, hour, i / 1000, int(e * 1000)] for day, hour, i, e in ROWS]
    assert meter(as_csv([["date", "hour", "import, MWh", "export, Wh"], *rows])) == EXPECTED


def test_merged_dates_subtotals_and_repeated_headers():
    rows = []
    for part in (ROWS[:24], ROWS[24:]):
        rows += [UKRAINIAN, part[0], *(["", *row[1:]] for row in part[1:])]
        rows.append([part[0][0], "Всього", sum(row[2] for row in part), ""])
    assert meter(as_csv([*rows, TOTAL, ["Середнє", "", 7, 7]])) == EXPECTED


def test_a_direction_in_each_row():
    rows = [[d, h, way, v] for d, h, i, e in ROWS for way, v in (("A+", i), ("A-", e), ("R+", 1))]
    assert meter(as_csv([["Дата", "Година", "Канал", "кВт·год"], *rows])) == EXPECTED


def test_an_eic_with_cyrillic_look_alikes():
    code = "62ZABCEHKMOPTX1" + eics.calc_check_digit("62ZABCEHKMOPTX1")
    typed = code.replace("ABCEHKMOPTX", "АВСЕНКМОРТХ").lower()
    source = as_csv([["ЕІС-код", *PLAIN], *([typed, *row] for row in ROWS)])
    assert meter(source) == {(code, JULY): channels(FIRST, 2)}


def test_a_fault_in_another_month_does_not_matter():
    source = as_csv([PLAIN, [date(2025, 6, 3), 1, "?", -1], *ROWS])
    assert meter(source, month=JULY) == EXPECTED
    with pytest.raises(UnreadableFile, match="no row is in 2025-10"):
        meter(source, month=OCTOBER)


def test_a_zip_with_a_file_for_each_site_and_direction():
    members = [
        as_csv([["date", "hour", PLAIN[n]], *([*r[:2], r[n]] for r in ROWS)], f"07/{eic}_{n}.csv")
        for eic in (A, B)
        for n in (2, 3)
    ]
    source = as_zip(*members, text("", "__MACOSX/._a.csv"), text("0", "act.pdf.p7s"))
    assert meter(source) == {(eic, JULY): channels(FIRST, 2) for eic in (A, B)}
