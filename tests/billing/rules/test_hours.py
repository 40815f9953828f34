from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from billing.rules import codes, series
from billing.rules.deadlines import WorkCalendar
from billing.rules.hours import Hour, Month
from billing.rules.money import rounded


@pytest.mark.parametrize(
    ("month", "hours"), [("2025-03", 743), ("2025-10", 745), ("2024-02", 696), ("2025-07", 744)]
)
def test_hours_in_a_month(month, hours):
    assert Month.parse(month).period.hour_count == hours


def test_three_oclock_comes_twice_on_the_long_day():
    clock = [Hour(date(2025, 10, 26), n).starts_at.isoformat()[11:] for n in (4, 5, 25)]
    assert clock == ["03:00:00+03:00", "03:00:00+02:00", "23:00:00+02:00"]


@pytest.mark.parametrize(
    ("value", "kopecks"),
    [("0.005", "0.01"), ("-0.005", "-0.01"), ("2.675", "2.68"), ("0.0049", "0.00")],
)
def test_rounding_is_half_away_from_zero(value, kopecks):
    assert str(rounded(Decimal(value))) == kopecks


@pytest.mark.parametrize("sign", [1, -1])
def test_cost_does_not_overflow_at_the_limits(sign):
    price = sign * series.MAX_PRICE * series.MAX_COEFFICIENT
    wh = np.full(745, series.MAX_HOURLY_KWH * 1000, dtype=np.int64)
    cost = series.cost(wh, series.flat_tariff(Decimal(price), hours=745))
    assert cost == Fraction(745 * series.MAX_HOURLY_KWH * price, 1000)


def test_working_days_follow_the_editable_calendar():
    friday = date(2025, 8, 22)
    assert WorkCalendar().after(friday, working_days=1) == date(2025, 8, 25)
    assert WorkCalendar({date(2025, 8, 25): False}).after(friday, working_days=1).day == 26
    assert WorkCalendar({date(2025, 8, 23): True}).after(friday, working_days=1).day == 23


@pytest.mark.parametrize(
    ("check", "good", "bad"),
    [
        (codes.checked_eic, "10Y1001C--000182", "10Y1001C--000183"),
        (codes.checked_edrpou, "32855961", "32855968"),
        (codes.checked_rnokpp, "1759013776", "1759013770"),
        (codes.checked_iban, "UA213223130000026007233566001", "UA213223130000026007233566002"),
    ],
)
def test_check_digits(check, good, bad):
    assert check(good) == good
    with pytest.raises(codes.InvalidCode, match=bad):
        check(bad)


def test_eic_typed_on_a_ukrainian_keyboard():
    assert codes.checked_eic("10y1001С--000182 ") == "10Y1001C--000182"
