"""The accountant's pages and command, and what consumers get for their own taxes and debts."""

import csv
import io
import zipfile
from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import openpyxl
import pytest
import time_machine
from django.core.management import CommandError, call_command
from django.urls import reverse

from billing.collection import review
from billing.contracts import reminders
from billing.models import AuditEvent, CollectionStep, MonthLock, TaxMonth
from portal.accounting import reports
from portal.admin import accounting
from portal.admin.base import admin_url, list_url
from portal.files import tasks
from tests import build, documents
from tests.billing.tax import steps
from tests.billing.tax.forms import fields, validate
from tests.pages import text_of
from tests.portal.staff import ACCOUNTANT, OPERATOR, at_work

pytestmark = pytest.mark.django_db

EXPORT = "/admin/billing/taxinvoice/export/"
REPORTS = "/admin/billing/monthlock/reports/"
LOCK = "/admin/billing/monthlock/lock/"
NOW = build.kyiv("2025-09-10 10:00")


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel(NOW) as traveller:
        yield traveller


@pytest.fixture
def contract():
    billed = build.act().settlement.contract
    build.receive_invoices(build.ISSUED_AT)
    return billed


def unpacked(content):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return {name: archive.read(name) for name in archive.namelist()}


def cells(content):
    return list(openpyxl.load_workbook(io.BytesIO(content)).active.values)


def printed(content):
    return documents.text_of(SimpleNamespace(content=content))


def cabinet(client, contract):
    client.force_login(contract.consumer.memberships.get().user)
    return lambda name, *args: reverse(f"cabinet:{name}", args=[contract.consumer.uuid, *args])


def test_the_page_the_worker_and_the_command_give_the_same_bytes(
    contract, clock, monkeypatch, tmp_path
):
    accountant = at_work(ACCOUNTANT)
    assert "не вказано код органу ДПС" in text_of(accountant.post(EXPORT, {"month": "2025-08"}))
    steps.settings()
    assert at_work(OPERATOR).post(EXPORT, {"month": "2025-08"}).status_code == 403
    first = accountant.post(EXPORT, {"month": "2025-08"}).content
    files = unpacked(first)
    (name,) = (name for name in files if name.endswith(".xml"))
    assert fields(files[name])["R04G11"] == "1607.04"
    assert cells(files["register-2025-08.xlsx"])[1][7:10] == (1339.2, 267.84, 1607.04)

    clock.shift(3600)
    monkeypatch.setattr(accounting, "_SMALL", 0)
    waiting = accountant.post(EXPORT, {"month": "2025-08"})
    tasks.prepare_files()
    assert accountant.get(f"{waiting.url}content/").getvalue() == first

    call_command("tax_invoices", "2025-08", "--out", tmp_path / "new", stdout=io.StringIO())
    assert {file.name: file.read_bytes() for file in (tmp_path / "new").iterdir()} == files
    assert AuditEvent.objects.get(action="tax invoices exported").actor == accountant.user


def test_the_command_names_what_it_could_not_make(contract, tmp_path):
    steps.settings()
    (tmp_path / "file").touch()
    with pytest.raises(CommandError, match="Cannot write"):
        call_command("tax_invoices", "2025-08", "--out", tmp_path / "file")
    assert not TaxMonth.objects.exists()
    contract.consumer.vat_statuses.all().delete()
    with pytest.raises(CommandError, match=f"{contract}, 1607.04 UAH: .* VAT status"):
        call_command("tax_invoices", "2025-08", "--out", tmp_path, stdout=io.StringIO())
    assert "чи є споживач платником ПДВ" in (tmp_path / "not-made.txt").read_text()


def test_every_report_has_a_cell_under_each_heading_in_both_formats(contract):
    build.close(build.ready(build.contract(build.consumer("individual", vat_payer=False))))
    accountant = at_work(ACCOUNTANT)
    asked = {"first_day": "2025-07-01", "last_day": "2025-08-31"}
    for name in reports.REPORTS:
        sheet = cells(accountant.post(REPORTS, asked | {"report": name, "kind": "xlsx"}).content)
        text = accountant.post(REPORTS, asked | {"report": name, "kind": "csv"}).content
        table = list(csv.reader(text.decode("cp1251").splitlines(), delimiter=";"))
        assert len(sheet) == len(table) > 1, name
        assert {len(row) for row in table} == {len(sheet[0])}, name
        if name == "journal":
            assert table[1][1:9:2] == ["31.07.2025", "постачання", "361", "595.20"]
    part = asked | {"first_day": "2025-07-02", "report": "4df", "kind": "csv"}
    assert "за повні місяці" in text_of(accountant.post(REPORTS, part))


def test_a_lock_asks_again_while_an_act_is_missing(contract):
    accountant = at_work(ACCOUNTANT)
    asked = accountant.post(LOCK, {"month": "2025-08"})
    assert "Договорів без акта за серпень 2025: 1" in text_of(asked)
    assert 'name="is_sure"' in asked.text
    assert not MonthLock.objects.exists()
    accountant.post(LOCK, {"month": "2025-08", "is_sure": "on"})
    assert str(MonthLock.objects.get()) == "2025-08"


def test_a_vat_payer_drafts_its_tax_invoice(client, contract):
    url = cabinet(client, contract)
    draft = url("tax-invoice", contract.settlements.get().act.number)
    assert url("taxes") in client.get(url("documents")).text
    assert draft in client.get(url("taxes")).text
    typed = {"number": 5, "tax_office": "1301", "author_name": "Іван", "author_code": "1759013775"}
    assert "author_code" in client.post(draft, typed).context["form"].errors
    content = client.post(draft, typed | {"author_code": "1759013776"}).content
    validate(content)
    assert (fields(content)["R04G11"], fields(content)["C_REG"]) == ("1607.04", "13")


def test_an_individual_gets_the_years_certificate(client):
    own, other = (build.contract(build.consumer("individual", vat_payer=False)) for _ in range(2))
    for contract in (own, other):
        build.close(build.ready(contract))
    build.member(own.consumer)
    url = cabinet(client, own)
    assert url("income", 2025) in client.get(url("taxes")).text
    text = printed(client.get(url("income", 2025)).content)
    assert "Разом 1 339,20 241,06 66,96 1 339,20" in text
    assert own.consumer.code in text
    assert client.get(url("income", 2024)).url == url("taxes")


def proposed(clock, day):
    now = build.kyiv(f"2025-{day} 19:00")
    clock.move_to(now)
    reminders.advance_all(now=now)
    review.review(review.debtors() + review.under_way(), now=now)
    return CollectionStep.objects.get(status="proposed")


def test_a_debt_from_warning_to_withdrawal(client, contract, clock):
    warning = proposed(clock, "09-10")
    url = cabinet(client, contract)
    assert url("debt") not in client.get(url("overview")).text
    assert client.get(url("debt-document", warning.pk)).status_code == 404
    accountant = at_work(ACCOUNTANT)
    assert "Запропоновані попередження" in text_of(accountant.get("/admin/"))
    chosen = {"action": "send_chosen", "_selected_action": warning.pk}
    assert 'value="2025-09-29"' in accountant.post(list_url(CollectionStep), chosen).text
    chosen |= {"confirmed": "yes", "time": "10:00"}
    early = accountant.post(list_url(CollectionStep), chosen | {"day": "2025-09-11"})
    assert "25.09.2025" in unpacked(early.content)["not-sent.txt"].decode()
    sent = accountant.post(list_url(CollectionStep), chosen | {"day": "2025-09-29"})
    text = printed(unpacked(sent.content)[f"warning-{warning.pk}.pdf"])
    eic = contract.sites.get().eic
    for item in ("заборгованість за спожиту", "1 964,16 грн", "29.09.2025 о 10:00", eic):
        assert item in text

    assert url("debt") in client.get(url("overview")).text
    assert "29.09.2025, 10:00" in text_of(client.get(url("debt")))
    client.get(url("debt-document", warning.pk))
    request = proposed(clock, "09-25")
    accountant = at_work(ACCOUNTANT)
    accountant.post(admin_url(request, "send"), {"day": "2025-09-29", "time": "11:30"})
    text = printed(accountant.get(admin_url(request, "pdf")).content)
    for item in ("29.09.2025 о 11:30", "отримав 10.09.2025", eic):
        assert item in text

    build.pay(contract, "1964.16", "2025-09-25")
    withdrawal = proposed(clock, "09-25")
    assert accountant.post(admin_url(withdrawal, "send"), {}, follow=True).status_code == 200
    assert "Заборгованість погашено" in printed(
        accountant.get(admin_url(withdrawal, "pdf")).content
    )


def test_a_schedule_is_agreed_and_followed_in_the_cabinet(client, contract):
    agreed = {"contract": contract.number, "first_day": "2025-09-30", "count": 2}
    page = at_work(ACCOUNTANT).post("/admin/billing/repaymentschedule/agree/", agreed, follow=True)
    assert "30.10.2025" in text_of(page)
    build.pay(contract, "1000.00", "2025-09-10")
    url = cabinet(client, contract)
    assert url("debt") in client.get(url("money")).text
    (_schedule, parts), *_older = client.get(url("debt")).context["schedules"]
    assert parts == [
        (date(2025, 9, 30), Decimal("982.08"), 0),
        (date(2025, 10, 30), Decimal("982.08"), Decimal("964.16")),
    ]
