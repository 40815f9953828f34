import csv
import time
from decimal import Decimal
from io import BytesIO, StringIO

import openpyxl
import pytest
from allauth.mfa.totp.internal import auth as totp
from django.urls import reverse

from acts.models import Signature
from billing.rules.hours import Month, start_of
from tests import build, cases
from tests.pages import text_of


@pytest.fixture
def act(client):
    act = build.act()
    client.force_login(build.signer(act).user)
    return act


def sign(client, act, **changes):
    data = {"sha256": act.document.sha256, "agree": "on", "password": build.PASSWORD} | changes
    return client.post(f"{act.get_absolute_url()}sign/", data)


@pytest.mark.parametrize(
    ("exported", "who", "amount", "when"),
    [
        (1, "Ви винні постачальнику", "1 964,16", "до 12.08.2025"),
        (3, "Постачальник винен вам", "1 249,92", "до 15.08.2025"),
    ],
)
def test_first_page_says_who_owes_whom_by_when(client, exported, who, amount, when):
    client.force_login(build.signer(build.act(exported=exported)).user)
    text = text_of(client.get("/", follow=True))
    assert f"{who} {amount}" in text
    assert when in text


def test_being_signed_in_is_not_a_signature(client, act):
    assert sign(client, act, password="wrong").context["form"].errors.keys() == {"password"}
    assert sign(client, act, agree="").context["form"].errors.keys() == {"agree"}
    assert not Signature.objects.exists()
    sign(client, act)
    assert Signature.objects.get().sha256 == act.document.sha256


def test_signer_with_a_second_factor_gives_its_code_too(client, act):
    secret = totp.generate_totp_secret()
    totp.TOTP.activate(build.signer(act).user, secret)
    assert "code" in sign(client, act).context["form"].errors
    sign(client, act, code=totp.format_hotp_value(totp.hotp_value(secret, int(time.time()) // 30)))
    assert Signature.objects.get().method == Signature.Method.PASSWORD_AND_CODE


def test_objection_that_comes_too_late_is_refused_and_its_text_kept(client, act, today):
    today.move_to(build.kyiv("2025-08-16 00:00"))
    text = text_of(client.post(f"{act.get_absolute_url()}object/", {"text": "Мої зауваження"}))
    assert "Строк відповіді минув" in text
    assert "Мої зауваження" in text


def test_pdf_is_the_issued_bytes(client, act):
    assert client.get(f"{act.get_absolute_url()}act.pdf").content == bytes(act.document.content)


def test_downloads_hold_all_745_hours_and_add_up_to_the_act(client):
    contract, month = cases.enter("self-production-25-hour-day")
    build.close(contract, month, now=start_of((month + 1).day(3)))
    client.force_login(build.member(contract.consumer).user)
    page = reverse("cabinet:hours", args=[contract.consumer.uuid, contract.sites.get().eic, month])
    purchase = Decimal(cases.expected("self-production-25-hour-day")["purchase_net"])

    rows = list(csv.DictReader(StringIO(client.get(f"{page}hours.csv").text)))
    assert len(rows) == 745
    assert round(sum(Decimal(row["export_value_uah"]) for row in rows), 2) == purchase
    sheet = openpyxl.load_workbook(BytesIO(client.get(f"{page}hours.xlsx").content)).active
    assert sheet.max_row == 1 + 745
    assert sum(cell.value for cell in sheet["L"][1:]) == pytest.approx(float(purchase), abs=0.01)
    assert len(client.get(page, {"day": 26}).context["day_hours"]) == 25


def test_site_that_changed_hands_shows_each_consumer_only_their_own_days(client):
    june = Month(2025, 6)
    old = build.contract(first_day=june.first_day, site={"last_day": build.JULY.day(10)})
    eic = old.sites.get().eic
    new = build.ready(build.contract(first_day=build.JULY.day(11), site={"eic": eic}))
    for contract, days in ((old, 10), (new, 21)):
        build.close(contract)
        client.force_login(build.member(contract.consumer).user)
        file = reverse("cabinet:hours-csv", args=[contract.consumer.uuid, eic, build.JULY])
        assert len(client.get(file).text.splitlines()) == 1 + 24 * days
