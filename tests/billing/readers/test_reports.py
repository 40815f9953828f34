"""What a preview shows: how a file was understood, its warnings, and what was left out."""

from datetime import date

import pytest

from billing.readers.errors import UnreadableFile
from billing.readers.headers import Unit
from billing.readers.hourly.findings import Layout
from billing.readers.meter import examine_meter
from billing.readers.options import ReadOptions
from billing.readers.prices import examine_prices
from billing.rules.hours import Hour, Month
from tests.billing.readers.saves import (
    JULY,
    PLAIN,
    A,
    B,
    as_csv,
    channels,
    hours,
    plain_rows,
)

FIRST, AUGUST = date(2025, 7, 31), Month(2025, 8)
ROWS = [[eic, *row] for eic in (A, B) for row in plain_rows(FIRST, 2)]
either_way = pytest.mark.parametrize("encoding", ["utf-8", "utf-16"], ids=["fast", "general"])


@either_way
def test_what_was_understood(encoding):
    told = []
    source = as_csv([["eic", *PLAIN], *ROWS], encoding=encoding)
    report = examine_meter(source, ReadOptions(), progress=told.append).report
    assert (report.layouts, report.units, report.minutes) == ({Layout.BY_HOUR}, {Unit.KWH}, {60})
    assert report.sites == {A, B}
    assert (report.first, report.last) == (Hour(FIRST, 1), Hour(date(2025, 8, 1), 24))
    assert told == sorted(set(told))
    assert told[0] < told[-1] == 100


@either_way
@pytest.mark.parametrize(
    ("last", "fault"),
    [
        ([], "hour 24 is missing"),
        ([ROWS[-1], ROWS[-1]], "hour 24 is given twice"),
        ([[*ROWS[-1][:4], "-1"]], "is negative"),
    ],
)
def test_a_fault_leaves_out_one_month_of_one_site(encoding, last, fault):
    source = as_csv([["eic", *PLAIN], *ROWS[:-1], *last], encoding=encoding)
    findings = examine_meter(source, ReadOptions(), lenient=True)
    assert set(findings.months()) == {(A, JULY), (A, AUGUST), (B, JULY)}
    assert tuple(findings.months()[B, JULY]) == channels(FIRST)
    assert list(findings.report.left_out) == [(B, AUGUST)]
    assert fault in str(findings.report.left_out[B, AUGUST])


@either_way
def test_an_unknown_site_is_left_out(encoding):
    source = as_csv([["eic", *PLAIN], *ROWS], encoding=encoding)
    report = examine_meter(source, ReadOptions(known_eics={A}), lenient=True).report
    assert (report.sites, set(report.left_out)) == ({A}, {(B, JULY), (B, AUGUST)})


def test_a_wrong_subtotal_leaves_out_what_it_covers():
    right = ["Разом", "", "", sum(row[3] for row in ROWS[48:]), ""]
    rows = [["eic", *PLAIN], *ROWS[:48], ["Разом", "", "", 1, ""], *ROWS[48:], right]
    report = examine_meter(as_csv(rows), ReadOptions(), lenient=True).report
    assert (report.sites, set(report.left_out)) == ({B}, {(A, JULY), (A, AUGUST)})


def test_a_row_of_no_known_month_refuses_even_a_lenient_reading():
    with pytest.raises(UnreadableFile, match="row 98: “soon” is not a date"):
        examine_meter(
            as_csv([["eic", *PLAIN], *ROWS, [A, "soon", 1, 1, 1]]), ReadOptions(), lenient=True
        )


@pytest.mark.parametrize(
    ("by_day", "usual", "warning"),
    [
        (["5", "9", "0", "0.4"], {}, None),
        (["5000"] * 3, {}, "volumes reach about 5000.000 kWh an hour"),
        (["5000"] * 3, {"": 6_000_000}, None),
        (["0.005"] * 3, {}, "volumes reach about 0.005 kWh an hour"),
        (["0.9"] * 3, {"": 1_000_000}, "volumes reach about 0.900 kWh an hour"),
        (["5", "5", "5000"], {}, "2025-07-03 differs from the rest of its month"),
        (["5", "0.005", "5"], {}, "2025-07-02 differs from the rest of its month"),
    ],
)
def test_volumes_off_by_a_thousand(by_day, usual, warning):
    rows = [[day, hour, by_day[day.day - 1], 0] for day, hour in hours(JULY.first_day, len(by_day))]
    report = examine_meter(as_csv([PLAIN, *rows]), ReadOptions(usual_peaks_wh=usual)).report
    assert [warning in str(one) for one in report.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(("title", "price"), [("price", "5.5"), ("price_uah_per_kwh", "550")])
def test_prices_off_by_a_thousand(title, price):
    source = as_csv([["date", "hour", title], *([*at, price] for at in hours(FIRST))])
    (warning,) = examine_prices(source, ReadOptions()).report.warnings
    assert "Are they off by 1,000?" in str(warning)
