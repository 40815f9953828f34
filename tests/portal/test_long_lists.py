"""Lists that grow every month are searched and paged without being read whole."""

from datetime import date
from io import BytesIO

import pytest
from django.db import connection
from django.utils.html import escape
from openpyxl import load_workbook

from acts.models import Act
from billing.models import BankLine, Contract, Entry, Invoice, MeterMonth, Offer, Payout
from billing.money import payouts
from portal.admin.base import admin_url, list_url
from tests import build
from tests.portal.staff import at_work

pytestmark = pytest.mark.django_db


def test_a_search_finds_by_any_part_of_a_number_or_an_owner_and_a_list_may_be_rough(monkeypatch):
    act = build.act(imported=2)
    other = build.close(build.ready(imported=2))
    invoice = act.settlement.invoice
    staff = at_work()

    def found(model, term):
        return list(staff.get(list_url(model, q=term)).context["cl"].result_list)

    for term in (act.number, act.number[5:], act.consumer.code, act.settlement.contract.number):
        assert found(Act, term) == [act], term
    assert found(Act, f"{act.number[:5]} {other.consumer.code}") == [other]
    assert found(Invoice, invoice.number) == found(Invoice, invoice.number[3:]) == [invoice]
    assert found(Invoice, "немає") == found(Act, f"{act.number} немає") == []
    for term in (f"№ {act.number}", f"№{act.number},", f"“{act.consumer.name}” {act.number}"):
        assert found(Act, term) == [act], term
    assert found(Act, f"{other.consumer.name} {other.consumer.code}") == [other]
    assert found(Contract, f"«{invoice.contract.number}»") == [invoice.contract]
    for term in (act.consumer.account_number, invoice.contract.sites.get().eic):
        assert (found(Act, term), found(Invoice, term)) == ([act], [invoice]), term
    monkeypatch.setattr("portal.admin.searching._MOST_NUMBERS", 1)
    monkeypatch.setattr("portal.admin.searching._MOST_CONTRACTS", 0)
    assert found(Act, act.number[:5]) == [other, act]
    assert found(Act, f"{act.number[:5]} {act.settlement.contract.number}") == [act]

    assert "Записів: 2" in staff.get(list_url(Act)).text
    monkeypatch.setattr("portal.admin.counting._SURELY_MANY", 2)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE acts_act")
    assert "Записів: 2" in staff.get(list_url(Act)).text
    monkeypatch.setattr("portal.admin.counting.MOST_COUNTED", 0)
    assert staff.get(list_url(Act)).context["cl"].paginator.is_rough

    offer = act.settlement.contract.offer
    refused = staff.post(admin_url(offer, "delete"), {"post": "yes"})
    assert str(act.settlement) in refused.context["protected"]
    assert Offer.objects.filter(pk=offer.pk).exists()


def test_a_search_of_free_text_says_that_it_left_out_old_rows_and_can_read_them_all(monkeypatch):
    def pay(day, purpose):
        return BankLine.objects.create(key=str(day), day=day, amount=1, purpose=purpose)

    oldest = pay(date(2025, 5, 5), "за квітень")
    old = pay(date(2025, 6, 5), "за травень")
    new = pay(date(2025, 7, 5), "за червень")
    staff = at_work()
    everything = list_url(BankLine, q="за", search_all="yes")
    assert "переглянуто лише" not in staff.get(list_url(BankLine, q="за")).text
    monkeypatch.setattr("portal.admin.searching.MOST_READ", 2)

    latest = staff.get(list_url(BankLine, q="за"))
    assert set(latest.context["cl"].result_list) == {old, new}
    assert f'href="{escape(everything)}"' in latest.text
    (xlsx,) = (url for url in latest.context["tools"] if "xlsx" in url)
    assert load_workbook(BytesIO(staff.get(xlsx).content)).active.max_row == 1 + 3
    whole = staff.get(everything)
    assert set(whole.context["cl"].result_list) == {oldest, old, new}
    assert "переглянуто лише" not in whole.text
    assert staff.get(list_url(BankLine)).context["cl"].result_count == 3

    filtered = staff.get(list_url(BankLine, q="за", day__lt="2025-06-01"))
    assert list(filtered.context["cl"].result_list) == [oldest]
    assert "переглянуто лише" not in filtered.text

    missed = staff.get("/admin/search/", {"q": "квітень"})
    assert missed.context["found"] == []
    assert escape(list_url(BankLine, q="квітень", search_all="yes")) in missed.text


def test_an_owner_or_a_whole_eic_is_found_however_old_its_rows(monkeypatch):
    act = build.act(imported=2)
    build.close(build.ready(imported=2))
    eic = act.settlement.contract.sites.get().eic
    staff = at_work()
    monkeypatch.setattr("portal.admin.searching.MOST_READ", 1)

    acts = staff.get(list_url(Act, q=act.consumer.code)).context["cl"].result_list
    months = staff.get(list_url(MeterMonth, q=eic.lower())).context["cl"].result_list
    entries = staff.get(list_url(Entry, q=act.consumer.code)).context["cl"].result_list
    assert set(entries) == set(act.settlement.contract.entries.all()) != set()
    assert (list(acts), [month.eic for month in months]) == ([act], [eic])


def test_pages_of_a_list_keep_its_order_and_its_filter(monkeypatch):
    build.supplier()
    build.load_statement(*(("2025-08-06", sum_, None, "Оплата") for sum_ in (3, 1, 5, 2, 4)))
    build.load_statement(("2025-08-07", 9, None, "Інше"))
    monkeypatch.setattr("portal.admin.bank.BankLineAdmin.list_per_page", 2)
    staff = at_work()
    pages = (staff.get(list_url(BankLine, q="оплата", o="-2", p=page)) for page in (1, 2, 3))
    shown = [[line.amount for line in page.context["cl"].result_list] for page in pages]
    assert shown == [[5, 4], [3, 2], [1]]


def test_a_payout_is_found_by_the_number_that_the_bank_shows():
    for _payee in range(2):
        build.act(exported=3)
    first, _second = payouts.draft(now=build.ISSUED_AT, by=None).payouts.order_by("pk")
    listed = at_work().get(list_url(Payout, q=first.reference.lower())).context["cl"]
    assert list(listed.result_list) == [first]


def test_a_payment_is_found_by_its_amount_however_it_is_written():
    build.supplier()
    build.load_statement(
        ("2025-08-06", "1234.50", None, "Оплата"), ("2025-08-06", "1243.50", None, "Оплата")
    )
    staff = at_work()
    for term in ("1234.50", "1234,50", "1\N{NO-BREAK SPACE}234,50", "1234,5 оплата"):
        found = staff.get(list_url(BankLine, q=term)).context["cl"].result_list
        assert [str(line.amount) for line in found] == ["1234.50"], term


def test_an_amount_is_found_as_a_page_or_a_bank_shows_it():
    build.supplier()
    build.load_statement(
        ("2025-08-06", "-9523.27", None, "Оренда"), ("2025-08-06", "9523.27", None, "Оплата")
    )
    staff = at_work()
    paid_in, paid_out = BankLine.objects.order_by("-amount")
    for term, lines in {
        "\N{MINUS SIGN}9\N{NO-BREAK SPACE}523,27": {paid_out},
        "\N{EN DASH}9523.27": {paid_out},
        "-9,523.27 UAH": {paid_out},
        "9.523,27": {paid_in, paid_out},
        "+9 523,27 грн оплата": {paid_in},
        "грн": set(),
    }.items():
        assert set(staff.get(list_url(BankLine, q=term)).context["cl"].result_list) == lines, term
    at_home = staff.get("/admin/search/", {"q": "\N{MINUS SIGN}9 523,27"})
    assert [admin_url(line) in at_home.text for line in (paid_in, paid_out)] == [False, True]


def test_a_name_is_found_with_an_apostrophe_of_any_shape():
    ours = build.contract(build.consumer(name="ОСББ «Під’їзд»"))
    build.contract(build.consumer(name="ОСББ «Підвал»"))
    staff = at_work()
    for term in ("Під'їзд", "Підʼїзд", "Під’їзд", "Під`їзд"):
        assert list(staff.get(list_url(Contract, q=term)).context["cl"].result_list) == [ours], term
