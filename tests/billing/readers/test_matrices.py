from datetime import date, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from billing.readers.errors import UnreadableFile
from billing.rules.hours import Month
from tests.billing.readers.saves import (
    JULY,
    LONG_DAY,
    MARCH,
    SHORT_DAY,
    A,
    B,
    as_csv,
    as_xlsx,
    channels,
    exported,
    hours,
    imported,
    kwh,
    meter,
    prices,
)

FIRST = date(2025, 7, 1)
HEADER = ["Дата", *range(1, 26)]


def day_row(value, day):
    return [day, *(kwh(value(*at)) for at in hours(day))]


def block(value, first=FIRST, days=2):
    return [day_row(value, first + timedelta(days=n)) for n in range(days)]


def two_sheets(imports, exports, header=HEADER):
    return as_xlsx({"Відбір, кВт·год": [header, *imports], "Відпуск, кВт·год": [header, *exports]})


@pytest.mark.parametrize("day", [FIRST, SHORT_DAY, LONG_DAY])
def test_a_sheet_for_each_direction(day):
    source = two_sheets(block(imported, day), block(exported, day))
    assert meter(source) == {("", Month.of(day)): channels(day, 2)}


@pytest.mark.parametrize(
    "labels",
    [
        [f"Год{n}" for n in range(1, 25)],
        [f"H{n:02}" for n in range(1, 25)],
        [f"{n:02}:00-{n + 1:02}:00" for n in range(24)],
        [f"{n}-{n + 1}" for n in range(24)],
        [f"{n}:00" for n in range(1, 25)],
        [time(n) for n in range(24)],
        [*(time(n) for n in range(1, 24)), timedelta(days=1)],
    ],
)
def test_labels_of_hours(labels):
    source = two_sheets(block(imported), block(exported), ["Дата", *labels])
    assert meter(source) == {("", JULY): channels(FIRST, 2)}


def test_the_names_of_sheets_outweigh_their_common_title():
    head = [["Акт споживання, кВт·год"], HEADER]
    source = as_xlsx({"А+": head + block(imported), "А-": head + block(exported)})
    assert meter(source) == {("", JULY): channels(FIRST, 2)}


def test_columns_in_any_order():
    rows = ([row[::-1] for row in block(value)] for value in (imported, exported))
    assert meter(two_sheets(*rows, HEADER[24::-1])) == {("", JULY): channels(FIRST, 2)}


def test_blocks_under_titles_with_totals_and_days_still_to_come():
    def numbered(value):
        rows = [[day.day, *values, sum(values)] for day, *values in block(value)]
        return [*rows, [3], ["Разом", *[a + b for a, b in zip(*rows, strict=True)][1:]]]

    header = [["Число", "Години", *[""] * 23, "Всього"], ["", *range(1, 25)]]
    rows = [["Відбір і відпуск за липень 2025 року, кВт·год"]]
    for eic in (A, B):
        rows += [[f"Точка {eic}, СЕС 30 кВт"], ["Прийом"], *header, *numbered(imported)]
        rows += [["Віддача"], *numbered(exported), ["Реактивна, прийом"], [1, *[9] * 24]]
    assert meter(as_csv(rows)) == {(eic, JULY): channels(FIRST, 2) for eic in (A, B)}

    rows[5][-1] += 1
    with pytest.raises(UnreadableFile, match="row 6: 2025-07-01: the total is"):
        meter(as_csv(rows))
    rows[5][-1] -= 1
    rows[8][3] += 1
    with pytest.raises(UnreadableFile, match="row 9: the total is"):
        meter(as_csv(rows))


def test_a_site_and_direction_in_each_row_of_half_hours():
    rows = [
        [A, FIRST, way, *(half for whole in day_row(value, FIRST)[1:] for half in [whole / 2] * 2)]
        for way, value in (("A+", imported), ("A-", exported))
    ]
    source = as_csv([["кВт·год"], ["EIC", "Дата", "Напрям", *range(1, 49)], *rows])
    assert meter(source) == {(A, JULY): channels(FIRST)}


@pytest.mark.parametrize(("where", "pad"), [(4, None), (4, 0), (24, 0), (24, "-")])
def test_a_short_day_may_be_padded(where, pad):
    rows = [day_row(value, SHORT_DAY) for value in (imported, exported)]
    for row in rows:
        row.insert(where, pad)
    assert meter(two_sheets(rows[:1], rows[1:])) == {("", MARCH): channels(SHORT_DAY)}


def test_import_shows_which_of_the_zeros_of_export_is_padding():
    solar = [SHORT_DAY, *[0] * 10, 5, *[0] * 13]
    for where, sunny in ((4, 9), (24, 10)):
        load = [SHORT_DAY, *[1] * 23]
        load.insert(where, 0)
        exports = meter(two_sheets([load], [solar]))["", MARCH][1]
        assert exports.index(5000) == 29 * 24 + sunny
    with pytest.raises(UnreadableFile, match="either of two zeros could be padding"):
        meter(two_sheets([solar], [solar]))


def test_days_in_another_time_zone():
    source = two_sheets(block(imported, days=1), block(exported, days=1))
    imports = meter(source, time_zone=ZoneInfo("Europe/Warsaw"))["", JULY][0]
    assert imports[:26] == [None, *channels(FIRST)[0][:24], None]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ([LONG_DAY, *[1] * 24], "row 2: 2025-10-26, hour 25 is missing"),
        ([SHORT_DAY, *[1] * 24], "row 2: 2025-03-30 has 23 hours, so there is no hour 24"),
        ([FIRST, *[1] * 25], "row 2: 2025-07-01 has 24 hours, so there is no hour 25"),
        ([FIRST, 1, None, *[1] * 22], "row 2: 2025-07-01, hour 2 is missing"),
        ([FIRST, 1, "x", *[1] * 22], "row 2: 2025-07-01: “x” is not a number"),
        ([1, *[1] * 24], "row 2: the table only numbers its days"),
    ],
)
def test_faults(row, fault):
    with pytest.raises(UnreadableFile, match=rf"^file.xlsx \[Відбір, кВт·год\], {fault}"):
        meter(two_sheets([row], [row]))


def test_a_direction_is_never_guessed():
    with pytest.raises(UnreadableFile, match="no title says whether"):
        meter(as_csv([["кВт·год"], HEADER, *block(imported)]))


def test_a_matrix_on_its_side_is_not_read_as_upright():
    rows = [["Година", *range(1, 25)], *([hour, *[4000] * 24] for hour in range(1, 25))]
    with pytest.raises(UnreadableFile, match="a row for each hour and a column for each day"):
        prices(as_csv(rows), month=JULY)
