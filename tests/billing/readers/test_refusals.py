"""Never a silent misread: each fault is named with its file, row, date and cause."""

import io
import random
import zipfile
from contextlib import suppress
from datetime import date

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from billing.readers import limits
from billing.readers.consumers import read_consumers
from billing.readers.errors import UnreadableFile
from billing.readers.rate_files import read_rate_steps
from billing.readers.statements import read_statement
from billing.readers.table import Source
from tests.billing.readers.saves import (
    JULY,
    LONG_DAY,
    PLAIN,
    SHORT_DAY,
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
    prices,
    text,
)

FIRST = date(2025, 7, 1)
ROWS = plain_rows(FIRST, 3)


def with_cell(column, value):
    """Row 7 of the file is hour 6 of the first day."""
    rows = [list(row) for row in ROWS]
    rows[5][column] = value
    return rows


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        (ROWS[:5] + ROWS[6:], "row 6: 2025-07-01, hour 6 is missing"),
        (ROWS[:24] + ROWS[48:], "row 25: 2025-07-02, hour 1 is missing"),
        (ROWS[:-1], "row 72: 2025-07-03, hour 24 is missing"),
        (ROWS + plain_rows(date(2025, 8, 1)), "row 73: 2025-07-04, hour 1 is missing"),
        ([*ROWS, ROWS[5]], "row 74: 2025-07-01, hour 6 is given twice; it is also in row 7"),
        (with_cell(2, "-0.5"), "row 7: 2025-07-01: the volume -0.5 is negative"),
        (with_cell(3, ""), "row 7: 2025-07-01: “export_kwh” is empty"),
        (with_cell(2, "much"), "row 7: 2025-07-01: “much” is not a number"),
        (with_cell(2, "NaN"), "row 7: 2025-07-01: “NaN” is not a number"),
        (with_cell(2, "1,234"), "row 7: 2025-07-01: “1,234” could be thousands"),
        ([[FIRST, 1, "0.5", "1,234"]], "row 2: 2025-07-01: “1,234” is ambiguous"),
        (with_cell(2, "1.2345"), "row 7: 2025-07-01: 1.2345 is finer than a watt-hour"),
        (with_cell(2, "100000.001"), "row 7: 2025-07-01: 100000.001 kWh is above the limit"),
        (with_cell(1, 0), "row 7: 2025-07-01: “0” is not an hour of the day"),
        (with_cell(1, 25), "row 7: 2025-07-01 has 24 hours, so there is no hour 25"),
        (with_cell(0, "2025-02-30"), "row 7: “2025-02-30” is not a date"),
        (with_cell(0, "01/07/2025"), "row 7: “01/07/2025” could begin with the day or the month"),
        ([[*ROWS[0], 5], *ROWS[1:]], "row 2: 2025-07-01: the row has more cells than the header"),
        ([*ROWS, ["Total", "", "5.000", ""]], "row 74: the total is 5.000, but its values add up"),
        ([*ROWS, ["", "", "5.000", ""]], "row 74: the total is 5.000"),
        ([["Total", "", "5.000", ""], *ROWS], "row 2: the total is 5.000"),
        (plain_rows(LONG_DAY)[:24], "row 25: 2025-10-26, hour 25 is missing .* has 25 hours"),
        ([*plain_rows(SHORT_DAY), [SHORT_DAY, 24, 1, 1]], "row 25: 2025-03-30 has 23 hours"),
        ([*ROWS[:24], ["Далі в МВт·год"], *ROWS[24:]], "row 26: .* changes the columns, unit"),
        ([*ROWS[:24], [f"Об’єкт {B}"], *ROWS[24:]], "row 26: .* changes the columns"),
        ([*ROWS[:24], ["date", "hour", "export_kwh", "import_kwh"]], "row 26: .* changes the"),
    ],
)
def test_faults_in_rows(rows, fault):
    with pytest.raises(UnreadableFile, match=f"^file.csv, {fault}"):
        meter(as_csv([PLAIN, *rows]))


@pytest.mark.parametrize(
    ("header", "fault"),
    [
        (["date", "hour", "import", "export"], "say whether “import” is in kWh or in kW"),
        (["date", "hour", "import_kwh", "Споживання, кВт·год"], "could mean the same"),
        (["date", "hour", "import_kwh", "other"], "2025-07 has no “export_kwh”"),
        (["date", "hour", "Покази A+, кВт·год", "Покази A-, кВт·год"], "there is no header like"),
        (["date", "hour", "Відбір, тис. кВт·год", "export_kwh"], "is in thousands"),
        (["date", "hour", "kWh", "note"], "no title says whether"),
    ],
)
def test_faults_in_headers(header, fault):
    with pytest.raises(UnreadableFile, match=fault):
        meter(as_csv([header, *ROWS]))


@pytest.mark.parametrize(
    ("eic", "options", "fault"),
    [
        (B, {"known_eics": {A}}, f"no site has the EIC {B}"),
        (B, {"eic": A}, f"the row is for {B}, not for {A}"),
        (A[:-1] + "X", {}, f"{A[:-1]}X is not an EIC"),
        ("", {}, r"\? is not an EIC"),
    ],
)
def test_a_wrong_site(eic, options, fault):
    with pytest.raises(UnreadableFile, match=f"row 2: {fault}"):
        meter(as_csv([["eic", *PLAIN], *([eic, *row] for row in ROWS)]), **options)


def test_a_person_settles_what_the_file_leaves_open():
    rows = [["01/07/2025", hour, "1,250"] for hour in range(1, 25)]
    source = as_csv([["date", "hour", "import_kwh"], *rows])
    with pytest.raises(UnreadableFile, match="“1,250” could be thousands or a fraction"):
        meter(source, day_first=True)
    for mark, wh in ((",", 1_250), (".", 1_250_000)):
        ((imports, exports),) = meter(
            source, day_first=True, decimal_mark=mark, no_export=True
        ).values()
        assert (imports[:25], exports[:25]) == ([wh] * 24 + [None], [0] * 24 + [None])


@pytest.mark.parametrize(
    ("header", "late", "fault"),
    [
        (["price, EUR/MWh", "note"], [90, ""], "row 1: “price, EUR/MWh” is not in hryvnias"),
        (["Ціна з ПДВ", "note"], [90, ""], "row 1: .* is not in hryvnias without VAT"),
        (["price", "currency"], [90, "PLN"], "row 25: 2025-07-01: the currency is “PLN”"),
        (["price", "note"], ["5.500", ""], "row 25: 2025-07-01: “5.500” could be thousands"),
    ],
)
def test_a_wrong_currency_or_one_that_changes(header, late, fault):
    rows = [[FIRST, hour, 4000, "UAH"] for hour in range(1, 24)]
    with pytest.raises(UnreadableFile, match=fault):
        prices(as_csv([["date", "hour", *header], *rows, [FIRST, 24, *late]]))


def test_a_unit_that_changes():
    rows = [[*row, "kWh" if row[0] == FIRST else "MWh"] for row in ROWS]
    with pytest.raises(UnreadableFile, match="row 26: 2025-07-02: the unit changes from kWh"):
        meter(as_csv([["date", "hour", "import", "export", "unit"], *rows]))


def test_two_versions_in_one_archive():
    source = as_zip(as_csv([PLAIN, *ROWS], "v1.csv"), as_xlsx({"a": [PLAIN, *ROWS]}, "v2.xlsx"))
    with pytest.raises(UnreadableFile, match=r"v2.xlsx, row 2: .* also in files.zip/v1.csv"):
        meter(source)


@pytest.mark.parametrize(
    ("limit", "source", "fault"),
    [
        ("MAX_ROWS", as_csv([PLAIN, *ROWS], encoding="utf-16"), "more than 1 rows"),
        ("MAX_STREAMED_BYTES", as_csv([PLAIN, *ROWS]), "larger than"),
        ("MAX_BYTES", as_csv([PLAIN, *ROWS], encoding="utf-16"), "larger than"),
        ("MAX_MEMBERS", as_zip(text("", "a"), text("", "b")), "more than 1 files"),
        ("MAX_SITE_MONTHS", as_csv([PLAIN, *plain_rows(date(2025, 7, 31), 2)]), "months of sites"),
    ],
)
def test_limits(monkeypatch, limit, source, fault):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(UnreadableFile, match=fault):
        meter(source)


def test_an_archive_that_unpacks_too_large_is_not_unpacked():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("a.csv", "date")
        archive.getinfo("a.csv").file_size = 2**30
    with pytest.raises(UnreadableFile, match="unpacks to more than 512 MB"):
        prices(Source("a.zip", file.getvalue()))


def test_a_cell_in_the_far_corner_of_a_sheet():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file)
    with pytest.raises(UnreadableFile, match="its sheets span more than"):
        meter(Source("a.xlsx", file.getvalue()))


def test_cells_repeated_in_an_ods_file_count_only_if_they_hold_something():
    def with_repeats(cell):
        row = (
            '<table:table-row table:number-rows-repeated="1000000">'
            f'<table:table-cell table:number-columns-repeated="90"{cell}/></table:table-row>'
        )
        book = zipfile.ZipFile(io.BytesIO(as_ods({"a": [PLAIN, *ROWS]}).content))
        ending = b"</table:table>"
        parts = {name: book.read(name) for name in book.namelist()}
        return as_zip(
            *(Source(n, c.replace(ending, row.encode() + ending)) for n, c in parts.items())
        )

    assert meter(with_repeats("")) == {("", JULY): channels(FIRST, 3)}
    with pytest.raises(UnreadableFile, match="its sheets span more than"):
        meter(with_repeats(' office:value-type="float" office:value="1"'))


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        (Source("a", b""), "there is no header"),
        (Source("a", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"), "not a text file"),
        (Source("a", "Дата;Година".encode() + b"\xff"), "not a text file"),
        (Source("a", as_xlsx({"a": ROWS}).content[:900]), "damaged or cut short"),
        (Source("a", as_xls({"a": ROWS}).content[:900]), "damaged or has a password"),
        (as_zip(), "the archive is empty"),
        (as_zip(as_zip(text("a"))), "an archive inside an archive"),
        (as_csv([PLAIN]), "no rows follow the header"),
    ],
)
def test_what_is_no_table(source, fault):
    with pytest.raises(UnreadableFile, match=fault):
        meter(source)


SAMPLES = [
    as_csv([PLAIN, *ROWS[:24]]),
    as_csv([["Відбір, кВт·год"], ["Дата", *range(1, 25)], [FIRST, *[5] * 24]]),
    text("hour_start_utc,price\n2025-07-01T00:00Z,5\n2025-07-01T01:00Z,6"),
    text('[{"zone_eic":"10Y1001C--000182","trade_day":"2025-07-01","data":[{"period":"1"}]}]'),
    text("((//30817:250701:1:++\n(11):24:" + "1:" * 24 + "\n==))"),
    *(save({"a": [PLAIN, *ROWS[:24]]}) for save in (as_xlsx, as_xls, as_ods)),
    as_zip(as_csv([PLAIN, *ROWS[:24]])),
]


@settings(max_examples=150)
@given(st.sampled_from(SAMPLES), st.integers(0, 2**32))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(sample, seed):
    chance, content = random.Random(seed), bytearray(sample.content)
    for _ in range(chance.randint(1, 4)):
        content[chance.randrange(len(content))] = chance.choice(b'\0\n\xff"0159,.:;-eT ')
    for read in (meter, prices, read_statement, read_rate_steps, read_consumers):
        with suppress(UnreadableFile):
            assert read(Source("damaged", bytes(content)))
