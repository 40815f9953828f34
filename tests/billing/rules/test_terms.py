from datetime import date
from decimal import Decimal

import pytest
from pydantic import ValidationError

from billing.rules import readings
from billing.rules.deadlines import Deadlines, WorkCalendar
from billing.rules.hours import Month
from billing.rules.leaving import Notice, fined_kwh, term_end
from billing.rules.messages import CannotSettle
from billing.rules.presets import PRESETS

SEPTEMBER = Month(2025, 9)
ADVANCE = {"when": "day-of-month", "number": 5, "percent": 60}


def deadlines(offer):
    return Deadlines(SEPTEMBER, PRESETS[offer].terms, WorkCalendar())


@pytest.mark.parametrize(
    "changes",
    [
        {"advances": [ADVANCE, ADVANCE]},
        {"advances": [ADVANCE | {"number": 31}]},
        {"approval_day": 12},
        {"charges": ["vat"]},
        {"charges": ["levy", "levy_share"]},
        {"coefficient": 0},
        {"supplier_tiers": [{"days_late": 3, "rate": 1}] * 2},
    ],
)
def test_invalid_terms_name_their_field(changes):
    with pytest.raises(ValidationError) as invalid:
        PRESETS["self-production"].terms.changed(**changes)
    assert {error["loc"][0] for error in invalid.value.errors()} == changes.keys()


@pytest.mark.parametrize(
    ("offer", "plan"),
    [
        ("self-production", []),
        ("universal-active", ["08-08 08-15"]),
        # The 20th is a Saturday.
        ("market-cost", ["08-26 09-02", "09-03 09-10", "09-15 09-22", "09-18 09-25"]),
        ("market-average", ["08-17 08-25", "08-17 08-25", "08-17 09-15"]),
        ("day-ahead-indexed", ["09-17 09-24"]),
    ],
)
def test_septembers_advances_are_invoiced_and_due_as_each_offer_says(offer, plan):
    dates = deadlines(offer)
    advances = dates.terms.advances
    assert [
        f"{dates.advance_invoice(a):%m-%d} {dates.advance_due(a):%m-%d}" for a in advances
    ] == plan


@pytest.mark.parametrize(
    ("offer", "declared", "changed", "paid", "signed"),
    [
        ("universal-active", "2024-10-01", "2025-09-23", "2025-10-10", "2025-10-15"),
        ("market-cost", "2025-08-15", "2025-09-20", "2025-10-10", "2025-10-10"),
        ("day-ahead-indexed", "2025-08-27", "2025-09-30", "2025-10-21", "2025-10-10"),
    ],
)
def test_other_deadlines(offer, declared, changed, paid, signed):
    dates, day = deadlines(offer), date(2025, 10, 3)
    found = (
        dates.declaration(),
        dates.change_of_volume(),
        dates.payment(received_date=day),
        dates.response(available_date=day),
    )
    assert tuple(map(str, found)) == (declared, changed, paid, signed)


@pytest.mark.parametrize(
    ("offer", "day", "earliest", "free"),
    [
        ("self-production", "2025-06-10", "2025-06-30", "2025-12-31"),
        ("self-production", "2025-12-10", "2025-12-31", "2025-12-31"),
        ("self-production", "2025-12-11", "2025-12-31", "2026-12-31"),
        ("universal-active", "2025-06-10", "2025-06-30", "2025-06-30"),
        ("market-cost", "2025-06-09", "2025-06-09", "2025-06-09"),
        ("market-cost", "2025-06-10", "2025-06-10", "2025-07-01"),
    ],
)
def test_earliest_day_to_leave_and_earliest_without_a_fee(offer, day, earliest, free):
    notice = Notice(terms=PRESETS[offer].terms, day=date.fromisoformat(day), is_exempt=False)
    assert (str(notice.earliest_last_day), str(notice.earliest_free_last_day)) == (earliest, free)


def test_term_renews_by_the_year_or_the_month():
    day = date(2027, 2, 3)
    assert term_end(PRESETS["market-cost"].terms, day) == date(2027, 12, 31)
    assert term_end(PRESETS["day-ahead-indexed"].terms, day) == date(2027, 2, 28)


@pytest.mark.parametrize(("actual", "fined"), [(1050, 0), (950, 0), (1200, 150), (700, 250)])
def test_deviation_is_fined_either_way_beyond_what_is_allowed(actual, fined):
    assert (
        fined_kwh(declared=Decimal(1000), actual=Decimal(actual), allowed_percent=Decimal(5))
        == fined
    )


def test_missing_reading_is_estimated_and_the_next_month_makes_up_the_error():
    dials = {date(2025, 8, 31): Decimal(1000), date(2025, 9, 20): Decimal(1200)}
    dials[date(2025, 10, 31)] = Decimal(1550)
    assert readings.volume(dials, SEPTEMBER.period, eic="x") == (300, True)
    assert readings.volume(dials, (SEPTEMBER + 1).period, eic="x", multiplier=2) == (500, False)
    with pytest.raises(CannotSettle, match="no reading on 2025-07-31"):
        readings.volume(dials, (SEPTEMBER - 1).period, eic="x")
