import json
from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command

from billing.readers.errors import UnreadableFile
from billing.readers.headers import Direction
from billing.readers.maket_codes import read_maket_codes
from billing.readers.meter import examine_meter
from billing.readers.options import ReadOptions
from billing.rules.hours import Month
from tests.billing.readers.saves import (
    JULY,
    LONG_DAY,
    SHORT_DAY,
    A,
    B,
    as_csv,
    as_xls,
    as_xlsx,
    as_zip,
    channels,
    exported,
    hours,
    imported,
    kwh,
    meter,
    text,
)
from tests.needs import shared

FIRST = date(2025, 7, 1)
CODES = {"5501": (A, Direction.IMPORT), "5502": (A, Direction.EXPORT), "5503": None}


def maket(day, records=None, kind=30817, stamp="%m%d"):
    parts = 2 if kind == 30917 else 1
    records = records or {
        code: [kwh(value(*at)) / parts for at in hours(day) for _ in range(parts)]
        for code, value in zip(CODES, (imported, exported, exported), strict=True)
    }
    lines = [f"({code}):{sum(v)}:{':'.join(map(str, v))}:" for code, v in records.items()]
    return "\r\n".join([f"((//{kind}:{day:{stamp}}:Лан:++", *lines, "==))", ""])


@pytest.mark.parametrize("day", [FIRST, SHORT_DAY, LONG_DAY])
@pytest.mark.parametrize("kind", [30817, 30917])
def test_either_kind_on_any_day(day, kind):
    source = text(maket(day, kind=kind).replace(".", ","), encoding="cp1251")
    assert meter(source, year=2025, maket_codes=CODES) == {(A, Month.of(day)): channels(day)}


def test_a_year_of_its_own_and_lines_wrapped_by_mail():
    source = text("Добрий день!\n" + maket(FIRST, stamp="%y%m%d").replace(":105.005", "\n:105.005"))
    assert meter(source, year=2020, maket_codes=CODES) == {(A, JULY): channels(FIRST)}


GOOD = maket(FIRST)


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (GOOD.replace("101.001", "101.002"), "row 2: 2025-07-01: the total is 2700.300, but"),
        (GOOD.replace("101.001", ""), "row 2: 2025-07-01, hour 1 is missing"),
        (GOOD.replace("5503", "77"), "row 4: say which site and direction the code 77"),
        (GOOD.replace("==))", ""), "cut short"),
        (GOOD.replace("0701", "0231"), "row 1: “0231” is not a month and day of 2025"),
        (GOOD.replace("30817", "30818"), "row 1: .* does not begin a макет"),
        (GOOD.replace("(5502)", "noise"), "row 3: .* does not belong here"),
        (GOOD.replace("0701", "1026"), "row 2: 2025-10-26, hour 25 is missing"),
        (GOOD.replace("0701", "1231") + GOOD.replace("0701", "0101"), "of different years"),
    ],
)
def test_faults(content, fault):
    with pytest.raises(UnreadableFile, match=fault):
        meter(text(content), year=2025, maket_codes=CODES)


def test_the_year_is_never_guessed():
    with pytest.raises(UnreadableFile, match="does not give its year"):
        meter(text(GOOD), maket_codes=CODES)


def test_a_preview_lists_the_codes_to_be_mapped():
    report = examine_meter(text(GOOD), ReadOptions(year=2025), lenient=True).report
    assert report.unknown_codes == {"5501", "5502", "5503"}


def test_a_table_of_codes():
    rows = [["Код", "EIC", "Напрям"], [5501, A, "відбір"], [5502, A, "A-"], [5503, "", "skip"]]
    assert read_maket_codes(as_xlsx({"a": rows})) == CODES
    with pytest.raises(UnreadableFile, match="row 5: the code 5501 already has another meaning"):
        read_maket_codes(as_csv([*rows, [5501, B, "import"]]))


def test_calculate_takes_a_zip_of_makets_and_a_workbook_of_prices(tmp_path):
    case = shared("cases/self-production-25-hour-day")
    days, price_rows = {}, {}
    for line in (case / "meter.csv").read_text().splitlines()[1:]:
        day, _hour, *values = line.split(",")
        for code, value in zip("12", values, strict=True):
            days.setdefault(date.fromisoformat(day), {}).setdefault(code, []).append(Decimal(value))
    for line in (case / "prices.csv").read_text().splitlines()[1:]:
        price_rows.setdefault(line[:10], [int(line[8:10])]).append(Decimal(line.split(",")[2]))
    files = {
        "meter": as_zip(
            *(text(maket(day, records), f"{day}.txt") for day, records in days.items())
        ),
        "prices": as_xls({"Ціна_РДН": [["", *range(1, 26)], *price_rows.values()]}),
        "codes": text("code,direction\n1,import\n2,export"),
    }
    for option, source in files.items():
        (tmp_path / option).write_bytes(source.content)

    arguments, out = [f"--{option}={tmp_path / option}" for option in files], StringIO()
    call_command("calculate", case / "case.toml", "--json", *arguments, stdout=out)

    call_command("calculate", case / "case.toml", "--json", stdout=(plain := StringIO()))
    assert json.loads(out.getvalue())["hours"] == 745
    assert out.getvalue() == plain.getvalue()
