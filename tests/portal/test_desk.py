from datetime import date

import pytest
from django.contrib import admin
from django.contrib.auth.models import Group
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from acts.models import Act
from acts.month_close import closing
from billing.imports import hourly
from billing.mail import outbox
from billing.models import AuditEvent, Consumer, Email, Invoice
from billing.readers.options import ReadOptions
from billing.readers.table import Source
from portal.admin.base import admin_url, list_url
from portal.ops.models import FailedTask
from tests import build
from tests.build import ISSUED_AT, JULY
from tests.pages import text_of

DESK = "/admin/close/"


@pytest.fixture
def staff(client):
    client.force_login(user := build.staff())
    return user


@pytest.fixture
def post(client, django_capture_on_commit_callbacks):
    def post(url, data=None):
        with django_capture_on_commit_callbacks(execute=True):
            return client.post(url, data)

    return post


def test_desk_says_what_data_is_missing_and_how_long_is_left(client, staff):
    absent, partial, whole = (build.contract() for _ in range(3))
    build.load_meter(whole)
    rows = build.meter_file([partial.sites.get().eic]).content.splitlines()[:25]
    hourly.load_meter(Source("day.csv", b"\n".join(rows)), ReadOptions(), now=ISSUED_AT)
    text = text_of(client.get(DESK))
    assert "до 12.08.2025. Лишилося днів: 6" in text
    assert "Ціни РДН: нічого немає за липень 2025" in text
    assert [one.sites.get().eic in text for one in (absent, partial, whole)] == [True, True, False]


def test_dry_run_issues_nothing_and_shows_outliers_and_blocks_with_their_fix(client, staff, post):
    june = JULY - 1
    usual, odd = (build.contract(first_day=june.first_day) for _ in range(2))
    for contract, imported in ((usual, 1), (odd, 1000)):
        build.close(build.ready(contract, june), june)
        build.ready(contract, imported=imported)
    build.load_meter(build.contract(offer="universal-active"))
    post(DESK, {"try": ""})

    page = client.get(DESK)
    assert not Act.objects.filter(settlement__month=JULY).exists()
    assert [trial.contract for trial in page.context["state"].trial["odd"].first] == [odd]
    assert "372 000,000 кВт·год, а був 360,000" in text_of(page)
    ((_contract, [(_reason, fix)]),) = page.context["blocked"]
    assert fix.endswith("ratetable/?name__exact=universal")
    assert client.get(fix).status_code == 200


def test_desk_counts_what_became_of_the_acts(client, staff):
    build.sign(build.act(), ISSUED_AT)
    build.pay(build.act().settlement.contract, "1964.16", "2025-08-06")
    build.act(exported=3)
    page = client.get(DESK)
    assert "2 очікує підпису 1 підписано" in text_of(page)
    assert page.context["state"].unpaid == {"by_consumers": 1, "by_supplier": 1}
    signed = f"{list_url(Act)}?settlement__month=2025-07&status__exact=signed"
    assert client.get(signed).context["cl"].result_count == 1


def test_undelivered_letter_is_shown_and_retried(client, staff, post, mailoutbox):
    outbox.queue(to="a@example.test", subject="Тема", text="Текст", now=ISSUED_AT)
    Email.objects.update(attempts=9, last_error="550 No such user", next_attempt_at=None)
    assert "550 No such user" in text_of(client.get(DESK))
    post(DESK, {"resend": ""})
    assert len(mailoutbox) == 1


def test_failed_task_is_shown_and_run_again(client, staff, post):
    build.ready()
    task = {"name": "acts.tasks.close_due_months", "args": [], "kwargs": {}}
    FailedTask.objects.create(**task, error="OperationalError", failed_at=ISSUED_AT)
    assert "acts.tasks.close_due_months" in text_of(client.get(DESK))
    post(DESK, {"retry": ""})
    assert (Act.objects.count(), FailedTask.objects.count()) == (1, 0)


def test_consumer_is_found_by_name_code_eic_or_act_number(client, staff):
    act, _other = build.act(), build.act()
    consumer, contract = act.consumer, act.settlement.contract
    for term in (consumer.name, consumer.code, contract.sites.get().eic.lower(), act.number):
        assert list(client.get(list_url(Consumer, q=term)).context["cl"].result_list) == [consumer]
    text = text_of(client.get(admin_url(consumer)))
    assert all(
        part in text for part in (contract.number, "1 964,16", f"Акт {act.number}", "акт видано")
    )


def test_view_as_the_consumer_is_read_only_audited_and_no_receipt(client, staff):
    act, other = build.act(is_mailed=False), build.act()
    client.get(admin_url(act.consumer, "cabinet"))
    invoice = act.settlement.invoice
    for page in (act.get_absolute_url(), invoice.get_absolute_url()):
        assert client.get(page).status_code == 200
        assert AuditEvent.objects.filter(actor=staff, details__path=page).exists()
    assert client.post(f"{act.get_absolute_url()}object/", {"text": "ні"}).status_code == 403
    assert client.get(other.get_absolute_url()).status_code == 404
    assert (
        Act.objects.get(pk=act.pk).received_at
        is Invoice.objects.get(pk=invoice.pk).received_at
        is None
    )


@pytest.mark.parametrize(
    ("role", "allowed"),
    [
        ("Оператор", {"load", "edit"}),
        ("Бухгалтер", {"load", "pay out", "payment"}),
        ("Підтримка", {"look", "answer"}),
    ],
)
def test_each_role_does_its_own_work_and_no_other(client, role, allowed):
    act, user = build.act(), build.staff(is_superuser=False)
    user.groups.add(Group.objects.get(name=role))
    client.force_login(user)
    pages = {
        "load": reverse("admin:billing_import_add"),
        "edit": reverse("admin:billing_consumer_add"),
        "pay out": reverse("admin:billing_payoutregister_draft"),
        "payment": admin_url(act.settlement.contract, "payment"),
        "look": admin_url(act.consumer, "cabinet"),
        "answer": admin_url(act, "paper_objection"),
        "users": reverse("admin:portal_user_changelist"),
    }
    assert {name for name, url in pages.items() if client.get(url).status_code != 403} == allowed
    assert client.get(DESK).status_code == 200


def test_staff_pages_make_no_more_queries_for_more_rows(client, staff):
    lists = [list_url(model) for model in admin.site._registry]

    def add_rows():
        build.pay(build.act().settlement.contract, 100, date(2025, 8, 6))
        closing.close(build.contract(), JULY, now=ISSUED_AT)

    def count(url):
        with CaptureQueriesContext(connection) as queries:
            client.get(url)
        return len(queries)

    add_rows()
    before = {url: count(url) for url in (DESK, *lists)}
    add_rows()
    add_rows()
    assert {url: count(url) for url in before} == before
    assert before[DESK] <= 34
    assert max(before[url] for url in lists) <= 10
