import json
from datetime import date

import pytest

from billing.readers.errors import NoData, UnreadableFile
from billing.rules.hours import Month
from tests.billing.readers.price_replies import (
    NO_DATA,
    UKRAINE,
    a44,
    day_file,
    day_prices,
    kopecks,
    month_file,
)
from tests.billing.readers.saves import (
    JULY,
    LONG_DAY,
    MARCH,
    OCTOBER,
    SHORT_DAY,
    as_csv,
    as_xls,
    as_zip,
    month_of,
    prices,
    text,
)

FIRST = date(2025, 7, 1)


def expected(first, days=1):
    return {Month.of(first): month_of(kopecks, first, days)}


def test_prices_per_kwh():
    rows = [[FIRST, hour, price / 1000] for hour, price in enumerate(day_prices(FIRST), 1)]
    assert prices(as_csv([["Дата", "Година", "Ціна, грн/кВт·год"], *rows])) == expected(FIRST)


@pytest.mark.parametrize(("month", "count"), [(MARCH, 743), (JULY, 744), (OCTOBER, 745)])
def test_the_operators_month_file(month, count):
    found = prices(month_file(month.first_day, 31), month=month)
    assert found == expected(month.first_day, 31)
    assert len(found[month]) == count


def test_the_month_in_its_title_outweighs_the_one_wanted():
    source = month_file(FIRST, 2, "Ціни РДН за 07.2025")
    assert prices(source) == expected(FIRST, 2)
    with pytest.raises(NoData, match="no row is in 2025-10"):
        prices(source, month=OCTOBER)


@pytest.mark.parametrize(
    ("title", "month"),
    [
        ("З 01.10.2025 по 31.10.2025", OCTOBER),
        ("Жовтень 2025р.", OCTOBER),
        ("Сформовано 02.08.2025", None),
        ("Сформовано 2 серпня 2025", None),
        ("Договір № 12/2024", None),
    ],
)
def test_not_every_date_in_a_title_is_the_month(title, month):
    source = as_csv([[title], ["", *range(1, 25)], [1, *[4000] * 24]], "export.csv")
    if month:
        assert list(prices(source)) == [month]
    else:
        with pytest.raises(UnreadableFile, match="Say which month it is for"):
            prices(source)


@pytest.mark.parametrize("sheet", ["Ціна_ВДР", "Обсяг_РДН"])
def test_other_sheets_of_the_operator_are_not_day_ahead_prices(sheet):
    with pytest.raises(UnreadableFile, match="there is no header like"):
        prices(as_xls({sheet: [["", *range(1, 25)], [1, *[7] * 24]]}), month=JULY)


@pytest.mark.parametrize("day", [FIRST, SHORT_DAY, LONG_DAY])
def test_the_operators_day_file(day):
    assert prices(day_file(day), day=day) == expected(day)
    with pytest.raises(UnreadableFile, match="Say which day it is for"):
        prices(day_file(day))


def test_day_files_are_dated_by_their_names_in_a_zip():
    days = [day_file(date(2025, 7, n), f"DAM_0{n}.07.2025.xls") for n in (1, 2)]
    assert prices(as_zip(*days)) == expected(FIRST, 2)


def test_the_operators_month_table():
    rows = [["Дата", *range(1, 26)], ["26.10.2025", *day_prices(LONG_DAY)]]
    cells = ("".join(f"<td><b>{cell}</b></td>" for cell in row) for row in rows)
    html = f"<table><tr>{'</tr><tr>'.join(cells)}</tr></table>"
    assert prices(text(json.dumps({"content": html}))) == prices(text(html)) == expected(LONG_DAY)


def api_day(zone=UKRAINE):
    data = [{"period": str(n), "price": str(p)} for n, p in enumerate(day_prices(FIRST), 1)]
    return {"zone_eic": zone, "trade_day": "2025-07-01", "data": data}


def test_the_operators_api():
    assert prices(text(json.dumps([api_day("10YUA-WEPS-----0"), api_day()]))) == expected(FIRST)


@pytest.mark.parametrize("day", [FIRST, SHORT_DAY, LONG_DAY])
def test_entsoe(day):
    assert prices(text(a44(day))) == expected(day)


@pytest.mark.parametrize(("resolution", "third"), [("PT60M", 3), ("PT15M", 9)])
def test_entsoe_omits_a_price_that_repeats(resolution, third):
    found = prices(text(a44(FIRST, [(1, "10.5"), (third, "-2")], resolution=resolution)))
    assert found[JULY][:25] == [1050, 1050, *[-200] * 22, None]


@pytest.mark.parametrize("reply", ["[]", '{"content": ""}', NO_DATA])
def test_empty_replies(reply):
    with pytest.raises(NoData):
        prices(text(reply))


@pytest.mark.parametrize(
    ("reply", "fault"),
    [
        (json.dumps([api_day("10YUA-WEPS-----0")]), "the prices are for zone 10YUA-WEPS"),
        ('{"error": 1}', "not a reply of the Market Operator"),
        ('{"content": "<tab', "damaged or cut short"),
        (a44(FIRST)[:-9], "damaged or cut short"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + a44(FIRST), "damaged or cut short"),
        (a44(FIRST).replace("A44", "A65"), "not an ENTSO-E document A44"),
        (a44(FIRST, [(1, 5)], curve="A01"), "2025-07-01, hour 2 is missing"),
        (a44(FIRST, [(2, 5)]), "2025-07-01, hour 1 is missing"),
        (a44(FIRST, [(1, 5), (25, 5)]), "position 25 is repeated or outside"),
        (a44(FIRST, [(1, 5), (2, 6)], resolution="PT15M"), "prices must be given by the hour"),
        (a44(FIRST, resolution="P1D"), "prices must be given by the hour"),
    ],
)
def test_faults(reply, fault):
    with pytest.raises(UnreadableFile, match=fault):
        prices(text(reply))
