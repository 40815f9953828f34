"""July's act for 372 kWh at 8.00 is 3,571.20 with VAT. Its export earns 1,339.20 before VAT."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, transaction
from django.urls import reverse

from billing.contracts import requests
from billing.models import Entry, Supplier, TaxInvoice, TaxMonth
from billing.money import advances, reversals
from billing.rules.hours import Month
from billing.rules.messages import Refusal
from billing.tax import export, register, sellers_draft
from tests import build
from tests.billing.tax import steps
from tests.billing.tax.forms import fields, validate
from tests.billing.tax.steps import exported, reported, table, totals
from tests.build import JULY, kyiv
from tests.pages import text_of

pytestmark = pytest.mark.django_db

AUGUST = JULY + 1
SEPTEMBER = JULY + 2
ROW = ("G5", "G6", "G010", "G11_10")


def billed(owner=None, **volumes):
    contract = build.ready(build.contract(owner), **{"exported": 0} | volumes)
    build.close(contract)
    return contract


def prepaid(kwh=400):
    """An advance for July at 9.00, paid in June."""
    contract = build.ready(exported=0)
    build.rate("price_cap", 9000)
    site = contract.sites.get()
    invoice = advances.interim(site, JULY, Decimal(kwh), now=kyiv("2025-06-20 10:00"))
    build.pay(contract, invoice.amount, "2025-06-25", invoice)
    return contract


def waiting(month):
    return [(row.gross, str(row.obstacle)) for row in register.issued(month) if row.obstacle]


def test_a_payers_money_and_set_off_make_one_invoice_and_the_others_are_pooled():
    payer = billed(exported=1)
    build.pay(payer, "1000.00", "2025-08-10")
    build.pay(payer, "964.16", "2025-08-20")
    for amount in ("120.00", "3571.20"):
        build.pay(billed(build.consumer(vat_payer=False)), amount, "2025-08-11")
    before = reported(AUGUST)

    own, pooled = exported(AUGUST)
    assert table(own, *ROW) == [("372", "8", "2976.00", "595.20")]
    assert (own["HFILL"], own["HNUM"], own["HTINBUY"]) == ("31082025", "1", payer.consumer.code)
    assert table(pooled, "G5", "G010") == [("12.5", "100.00"), ("372", "2976.00")]
    assert (pooled["HNUM"], pooled["HNAMEBUY"]) == ("2", "Неплатник")
    assert before == reported(AUGUST) == (Decimal("7262.40"), Decimal("1210.40"))
    assert sorted(row.number for row in register.issued(AUGUST)) == [1, 2, 2]
    assert {row.register_by for row in register.issued(AUGUST)} == {date(2025, 9, 18)}


def test_an_advance_is_adjusted_to_its_act_and_its_rest_is_returned_by_a_refund():
    contract = prepaid()
    (june,) = exported(JULY - 1)
    assert table(june, *ROW) == [("400", "9", "3600.00", "720.00")]

    build.close(contract)
    (july,) = exported(JULY)
    assert table(july, "G001", "G21", *ROW) == [
        ("1", "101", "-400", "9", "-3600.00", "-720.00"),
        ("2", "101", "372", "8", "2976.00", "595.20"),
        ("3", "101", "78", "8", "624.00", "124.80"),
    ]
    assert (july["HPODNUM"], july["HPODFILL"], july["R001G03"]) == ("1", "30062025", "0.00")

    requests.refund(contract, Decimal("748.80"), now=kyiv("2025-08-20 10:00"), by=None)
    (august,) = exported(AUGUST)
    assert table(august, "G001", "G21", "G010") == [("3", "103", "-624.00")]
    assert (august["HPODNUM"], august["HERPN"]) == ("1", "1")
    assert reported(AUGUST) == (Decimal("-748.80"), Decimal("-124.80"))


def test_an_adjustment_that_overfills_a_form_is_parted_between_its_groups(monkeypatch):
    contracts = [billed(build.consumer(vat_payer=False)) for _ in range(3)]
    for contract in contracts:
        build.pay(contract, "3571.20", "2025-08-10")
    exported(AUGUST)
    build.rate("purchase", 7000)
    for contract in contracts:
        build.correct(contract.settlements.get().act, kyiv("2025-09-20 10:00"))

    monkeypatch.setattr("billing.tax.xml_forms.MOST_ROWS", 5)
    first, second = exported(SEPTEMBER)
    assert table(first, "G001", "G22") == [("1", "1"), ("4", "1"), ("2", "2"), ("5", "2")]
    assert table(second, "G001", "G22", "G5") == [("3", "1", "-372"), ("6", "1", "297.6")]
    assert first["HPODNUM"] == second["HPODNUM"] == "1"


def test_a_correction_reprices_what_was_paid():
    contract = billed()
    build.pay(contract, "3571.20", "2025-08-10")
    exported(AUGUST)
    build.rate("purchase", 7000)
    build.correct(contract.settlements.get().act, kyiv("2025-09-20 10:00"))
    build.pay(contract, "892.80", "2025-09-25")
    invoice, adjustment = exported(SEPTEMBER)
    assert table(adjustment, "G5", "G6") == [("-372", "8"), ("297.6", "10")]
    assert table(invoice, "G5", "G6") == [("74.4", "10")]


def test_what_is_exported_stays_and_late_news_goes_to_the_next_month():
    contract = billed()
    build.pay(contract, "1200.00", "2025-08-10")
    build.pay(contract, "600.00", "2025-08-12")
    exported(AUGUST)
    files = list(register.files(AUGUST))

    wrong = contract.entries.filter(kind=Entry.Kind.PAYMENT).latest("day")
    reversals.reverse(wrong, reason="Чужий", now=kyiv("2025-09-20 10:00"), by=None)
    build.pay(contract, "240.00", "2025-08-30")
    contract.consumer.name = "Нова назва"
    contract.consumer.save()
    steps.settings(goods_code="2716000001")
    exported(AUGUST)
    assert list(register.files(AUGUST)) == files
    assert reported(AUGUST) == (1800, 300)

    invoice, adjustment = exported(SEPTEMBER)
    assert totals([invoice]) == (240, 40)
    assert table(adjustment, "G21", "G010") == [("102", "-1500.00"), ("102", "1000.00")]
    assert reported(SEPTEMBER) == (-360, -60)
    with pytest.raises(DatabaseError), transaction.atomic():
        TaxInvoice.objects.update(content=b"")


def test_a_repaid_payout_is_no_money_for_supply():
    contract = billed(exported=4)
    steps.pay_out("2025-08-15")
    build.load_meter(contract, exported=3)
    build.correct(contract.settlements.get().act, kyiv("2025-09-10 10:00"))
    build.pay(contract, "1607.04", "2025-10-02")
    assert totals(exported(AUGUST))[0] == Decimal("3571.20")
    assert exported(SEPTEMBER) == exported(SEPTEMBER + 1) == []
    assert reported(SEPTEMBER) == reported(SEPTEMBER + 1) == (0, 0)


def test_missing_details_are_all_named_and_nothing_is_closed():
    supplier = build.supplier()
    Supplier.objects.update(vat_number="0" * 12)
    with pytest.raises(Refusal, match=r"(?s)VAT number.*tax office.*who draws.*РНОКПП"):
        export.export(JULY, now=build.ISSUED_AT, by=None)
    supplier.save()
    steps.settings()
    with pytest.raises(Refusal, match="has not ended"):
        export.export(AUGUST, now=build.ISSUED_AT, by=None)
    with pytest.raises(Refusal, match="ends on 2027-12-31"):
        exported(Month(2028, 1))
    assert not TaxMonth.objects.exists()


def test_a_buyer_that_lacks_details_waits_alone_and_goes_once_they_come():
    build.pay(billed(), "120.00", "2025-08-10")
    new = build.contract(first_day=SEPTEMBER.first_day)
    new.consumer.vat_statuses.all().delete()
    build.pay(new, "1080.00", "2025-08-10")
    assert len(exported(AUGUST)) == 1
    assert waiting(AUGUST) == [(1080, "The consumer's VAT status is not recorded.")]

    new.consumer.vat_statuses.create(first_day=new.first_day, is_payer=True, vat_number="0" * 12)
    assert "cannot go into" in waiting(AUGUST)[0][1]
    new.consumer.vat_statuses.update(vat_number="1" * 12)
    assert "No price is known" in waiting(AUGUST)[0][1]
    build.rate("price_cap", 9000)
    assert table(exported(AUGUST)[1], "G5", "G6") == [("100", "9")]
    assert not waiting(AUGUST)


def test_an_adjustment_waits_for_the_month_that_it_adjusts():
    build.close(prepaid())
    assert exported(JULY) == []
    assert "has not been exported" in waiting(JULY)[0][1]
    exported(JULY - 1)
    assert exported(JULY)[0]["HPODNUM"] == "1"


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ({}, [("1", "2678.40")]),
        ({"first_number": 500}, [("500", "2678.40")]),
        ({"pools_non_payers": False}, [("1", "1339.20"), ("2", "1339.20")]),
        ({"set_off_is_receipt": False}, []),
    ],
)
def test_the_accountants_readings(setting, expected):
    steps.settings(**setting)
    for _ in range(2):
        billed(build.consumer(vat_payer=False), exported=1)
    assert [(one["HNUM"], one["R04G11"]) for one in exported(AUGUST)] == expected


def test_advances_can_be_left_at_their_own_price():
    steps.settings(reprices_advances=False)
    build.close(prepaid())
    exported(JULY - 1)
    assert exported(JULY) == []


def test_an_active_payer_is_expected_to_invoice_its_export_and_gets_a_draft():
    contract = billed(exported=1)
    billed(build.consumer(vat_payer=False), exported=1)
    (row,) = register.expected(JULY)
    assert (row.code, row.base, row.vat) == (
        contract.consumer.code,
        Decimal("1339.20"),
        Decimal("267.84"),
    )

    details = sellers_draft.Details(12, "1301", "Іван Вигаданий", "1759013776")
    _name, content = sellers_draft.draft(sellers_draft.owed_by(contract.consumer).get(), details)
    validate(content)
    draft = fields(content)
    assert table(draft, *ROW) == [("372", "3.6", "1339.20", "267.84")]
    assert (draft["HTINSEL"], draft["HTINBUY"]) == (contract.consumer.code, build.supplier().code)

    build.load_meter(contract, exported=2)
    build.correct(contract.settlements.get().act, kyiv("2025-09-10 10:00"))
    (row,) = register.expected(SEPTEMBER)
    assert (row.is_adjustment, row.vat, row.register_by) == (
        True,
        Decimal("267.84"),
        date(2025, 10, 5),
    )
    correction = sellers_draft.owed_by(contract.consumer).first()
    _name, content = sellers_draft.draft(correction, details._replace(original_number=12))
    assert table(fields(content), "G001", "G5") == [("1", "-372"), ("2", "744")]


def test_a_vat_status_reported_late_is_expected_as_a_whole_invoice_and_not_an_adjustment():
    contract = billed(build.consumer(vat_payer=False), exported=1)
    statuses = contract.consumer.vat_statuses
    statuses.create(first_day=JULY.first_day, is_payer=True, vat_number="000000000011")
    build.correct(contract.settlements.get().act, kyiv("2025-09-10 10:00"))
    (row,) = register.expected(SEPTEMBER)
    assert (row.is_adjustment, row.day) == (False, date(2025, 7, 31))
    assert (row.base, row.vat) == (Decimal("1339.20"), Decimal("267.84"))


def test_a_vat_status_that_proves_false_takes_back_the_base_too(client):
    contract = billed(exported=1)
    contract.consumer.vat_statuses.create(first_day=JULY.first_day, is_payer=False)
    build.correct(contract.settlements.get().act, kyiv("2025-09-10 10:00"))
    (row,) = register.expected(SEPTEMBER)
    assert (row.is_adjustment, row.base, row.vat) == (True, Decimal("-1339.20"), Decimal("-267.84"))
    client.force_login(build.member(contract.consumer).user)
    assert "−1 607,04" in text_of(
        client.get(reverse("cabinet:taxes", args=[contract.consumer.uuid]))
    )
