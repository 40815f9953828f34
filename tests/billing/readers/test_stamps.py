from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from billing.readers.errors import UnreadableFile
from billing.readers.headers import Edge, Unit
from billing.readers.meter import examine_meter
from billing.readers.options import ReadOptions
from tests.billing.readers.saves import (
    JULY,
    LONG_DAY,
    SHORT_DAY,
    as_csv,
    as_ods,
    as_xls,
    as_xlsx,
    channels,
    exported,
    imported,
    kwh,
    length_of,
    meter,
)

KYIV = ZoneInfo("Europe/Kyiv")
FIRST = date(2025, 7, 1)


def intervals(day, minutes):
    """Start, end, and the hour's kWh, which is also its mean kW."""
    midnight, step = datetime(2025, day.month, day.day, tzinfo=KYIV), timedelta(minutes=minutes)
    for number in range(length_of(day) * 60 // minutes):
        start, at = midnight.astimezone(UTC) + number * step, (day, number * minutes // 60 + 1)
        edges = (start.astimezone(KYIV), (start + step).astimezone(KYIV))
        yield *edges, kwh(imported(*at)), kwh(exported(*at))


@pytest.mark.parametrize("day", [FIRST, SHORT_DAY, LONG_DAY])
@pytest.mark.parametrize("minutes", [15, 30, 60])
@pytest.mark.parametrize("edge", Edge)
@pytest.mark.parametrize("spelling", ["%d.%m.%Y %H:%M", "%Y-%m-%dT%H:%M:%S%z"])
def test_power_at_either_edge_on_any_day(day, minutes, edge, spelling):
    rows = [[f"{one[edge is Edge.END]:{spelling}}", *one[2:]] for one in intervals(day, minutes)]
    source = as_csv([["timestamp", "import_kw", "export_kw"], *rows])
    assert list(meter(source, stamped_at=edge).values()) == [channels(day)]


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        (["Дата", "Час"], lambda start, end: [FIRST, f"{start:%H:%M}-{end:%H:%M}"]),
        (["Дата", "Година"], lambda _s, end: [FIRST, f"{end:%H:%M}".replace("00:00", "24:00")]),
        (["Дата", "Час закінчення"], lambda _start, end: [FIRST, f"{end:%H:%M}"]),
        (["Початок", "Кінець"], lambda start, end: [f"{start:%F %R}", f"{end:%F %R}"]),
        (["start (UTC+3)"], lambda start, _end: [f"{start:%d %b %Y %I:%M %p}"]),
        (["hour_start_utc"], lambda start, _end: [f"{start.astimezone(UTC):%F %T}"]),
    ],
)
def test_ways_to_say_when(titles, cells):
    rows = [[*cells(start, end), i / 2, e / 2] for start, end, i, e in intervals(FIRST, 30)]
    source = as_csv([[*titles, "import", "export"], *rows])
    assert meter(source, unit=Unit.KWH) == {("", JULY): channels(FIRST)}


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])
def test_excel_times(save):
    rows = [[start.replace(tzinfo=None), i, e] for start, _end, i, e in intervals(FIRST, 15)]
    source = save({"a": [["start", "import_kw", "export_kw"], *rows]})
    assert meter(source) == {("", JULY): channels(FIRST)}


def test_a_reading_stamped_nine_belongs_to_the_hour_from_eight():
    times = {"08:15": 1, "08:30": 1, "08:45": 1, "09:00": 100, "09:15": 7}
    rows = [[f"2025-07-01 {time}", value, 0] for time, value in times.items()]
    findings = examine_meter(as_csv([["end", "import_kwh", "export_kwh"], *rows]), ReadOptions())
    assert findings.months()["", JULY][0][7:10] == [None, 103_000, None]
    assert "hour 10 is only partly in the file" in str(findings.report.warnings[0])


def test_an_hour_is_rounded_once_not_each_quarter():
    rows = [[f"2025-07-01 00:{minute:02}", "0.002", 0] for minute in (0, 15, 30, 45)]
    assert meter(as_csv([["start", "import_kw", "export_kw"], *rows]))["", JULY][0][0] == 2


def local_rows(day, minutes):
    return [[f"{start:%F %R}", i, e] for start, _end, i, e in intervals(day, minutes)]


def test_newest_first_is_fine_unless_an_hour_repeats():
    header = ["start", "import_kwh", "export_kwh"]
    assert meter(as_csv([header, *local_rows(FIRST, 60)[::-1]])) == {("", JULY): channels(FIRST)}
    with pytest.raises(UnreadableFile, match="2025-10-26 03:00:00 comes twice as clocks go back"):
        meter(as_csv([header, *local_rows(LONG_DAY, 60)[::-1]]))


QUARTERS, LONG = local_rows(FIRST, 15), local_rows(LONG_DAY, 60)


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        (QUARTERS[:9] + QUARTERS[10:], "2025-07-01, hour 3 is missing or incomplete"),
        (QUARTERS[:10] + QUARTERS[9:], "row 12: 2025-07-01, hour 3 is given twice"),
        (QUARTERS[:48] + QUARTERS[48::4], "2025-07-01, hour 13 is missing or incomplete"),
        ([*QUARTERS, ["2025-07-02 00:07", 1, 1]], "row 98: .* is not on a step"),
        ([["2025-03-30 03:00", 1, 1]], "the clocks skipped 2025-03-30 03:00"),
        ([["2025-07-01 25:00", 1, 1]], "is not a date and time"),
        (LONG[:4] + LONG[5:], "2025-10-26, hour 5 is missing"),
        ([*LONG[:4], *LONG[5:], ["2025-10-27 00:00", 1, 1]], "2025-10-26, hour 5 is missing"),
    ],
)
def test_faults(rows, fault):
    with pytest.raises(UnreadableFile, match=fault):
        meter(as_csv([["start", "import_kw", "export_kw"], *rows]))
