from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.contrib.auth.models import Group
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.urls import reverse

from billing.contracts.moving_in import move_in
from billing.metering.forecast import expected_volume
from billing.models import BankLine, Consumer, Email, Flag, Import, MaketCode, MeterMonth, Site
from billing.money import ledger
from billing.readers.errors import UnreadableFile
from billing.readers.options import ReadOptions
from billing.readers.table import Source
from billing.rules.hours import Period
from portal.admin.base import admin_url
from portal.intake import tasks
from portal.models import Invitation
from tests import build
from tests.billing.readers import test_consumers as sheet
from tests.billing.readers.test_maket import maket
from tests.pages import text_of

ADD = "/admin/billing/import/add/"


@pytest.fixture(autouse=True)
def staff(client):
    client.force_login(build.staff())


def work(client):
    tasks.run_imports.delay()
    return text_of(client.get(admin_url(Import.objects.first())))


def upload(client, kind, source, **options):
    client.post(
        ADD, {"kind": kind, "file": SimpleUploadedFile(source.name, source.content)} | options
    )
    return work(client)


def send(client, **data):
    client.post(admin_url(Import.objects.first()), data)
    return work(client)


def test_preview_says_what_is_new_what_changes_and_what_is_left_out(client):
    settled = build.act().settlement
    eics = [one.sites.get().eic for one in (settled.contract, build.contract(), build.contract())]
    content = build.meter_file(eics, imported=2).content
    source = Source(
        "липень.csv",
        content.replace(
            f"{eics[2]},2025-07-09,3,2".encode(), f"{eics[2]},2025-07-09,3,-2".encode()
        ),
    )
    text = upload(client, "meter", source)
    assert "Нових або доповнених місяців: 1. Змінених: 1" in text
    assert f"{eics[0]}, липень 2025: змінюється годин: 372" in text
    assert f"{settled.contract}, липень 2025 уже розраховано" in text
    assert "липень.csv, рядок 1684" in text
    assert (MeterMonth.objects.count(), Flag.objects.count()) == (1, 0)

    assert "липень.csv, рядок 1684" in send(client, apply="")
    assert set(MeterMonth.objects.values_list("eic", "version")) == {
        (eics[0], 1),
        (eics[0], 2),
        (eics[1], 1),
    }
    assert Flag.objects.get().settlement == settled
    original = client.get(admin_url(Import.objects.get().upload, "original"))
    assert b"".join(original.streaming_content) == source.content
    assert "Уже були: 2" in upload(client, "meter", source)


def test_page_shows_progress_until_the_worker_is_done(client):
    client.post(
        ADD, {"kind": "prices", "file": SimpleUploadedFile("a.csv", build.price_file().content)}
    )
    progress = admin_url(Import.objects.get(), "progress")
    assert "<progress" in client.get(progress).text
    work(client)
    assert client.get(progress).status_code == 302


def test_what_the_file_does_not_say_is_asked_without_uploading_it_again(client):
    eic = build.contract().sites.get().eic
    rows = [f"2025-07-01 {hour:02}:00,1,0" for hour in range(1, 4)]
    source = Source("a.csv", "\n".join(["timestamp,import_kwh,export_kwh", *rows]).encode())
    assert "Нічого не збережено" in upload(client, "meter", source, eic=eic)
    send(client, eic=eic, stamped_at="end")
    send(client, apply="")
    assert MeterMonth.objects.get().import_wh[:4] == [1000, 1000, 1000, None]


def test_codes_of_a_maket_are_mapped_once(client):
    eic, source = (
        build.contract().sites.get().eic,
        Source("m.txt", maket(date(2025, 7, 1)).encode()),
    )
    assert "5501" in upload(client, "meter", source, year=2025)
    for code, meaning in (("5501", "import"), ("5502", "export"), ("5503", "skip")):
        MaketCode.objects.create(code=code, meaning=meaning, eic=eic)
    send(client, year=2025)
    send(client, apply="")
    assert MeterMonth.objects.get().import_wh.count(None) == 720


def test_statement_is_previewed_before_any_money_moves(client):
    consumer = build.act().consumer
    assert "Проведено: 1" in upload(
        client, "statement", build.statement(("2025-08-06", 100, consumer, "Оплата"))
    )
    assert not BankLine.objects.exists()
    send(client, apply="")
    assert ledger.balance(consumer) == Decimal("1864.16")


def test_rates_replace_only_the_days_that_the_file_covers(client):
    build.act()
    table, source = (
        build.rate("supplier", 200),
        Source("r.csv", "З;Тариф, грн/кВт·год\n16.07.2025;0,25".encode()),
    )
    assert "відома" in upload(client, "rates", source, table=table.pk)
    assert "Актів для перевірки: 1" in send(client, table=table.pk, known_until="2025-12-31")
    send(client, apply="")
    assert [(str(rate.first_day), rate.value) for rate in table.rates.all()] == [
        ("2020-01-01", 200),
        ("2025-07-16", 250),
        ("2026-01-01", 200),
    ]


def test_question_about_a_rate_is_not_counted_as_a_rate(client):
    table = build.rate("supplier", 200)
    source = Source("r.csv", "З;Тариф, грн/кВт·год\n16.07.2025;25".encode())
    said = upload(client, "rates", source, table=table.pk, known_until="2025-12-31")
    assert "Нових або змінених ставок: 1." in said
    assert "а зазвичай" in said


def test_accountant_cannot_apply_an_operators_file(client):
    upload(client, "prices", build.price_file())
    (accountant := build.staff(is_superuser=False)).groups.add(Group.objects.get(name="Бухгалтер"))
    client.force_login(accountant)
    assert client.post(admin_url(Import.objects.get()), {"apply": ""}).status_code == 403


class TestMovingIn:
    def source(self):
        return sheet.table(sheet.FARM, sheet.SECOND_SITE, sheet.HOUSE)

    def test_everybody_moves_in_and_is_invited_once(self, client, tmp_path):
        assert "Нових споживачів: 2" in upload(client, "consumers", self.source())
        assert not Consumer.objects.exists()
        send(client, apply="")
        (file := tmp_path / "again.csv").write_bytes(self.source().content)
        call_command("move_in", str(file), stdout=StringIO())
        farm = Consumer.objects.get(account_number="001")
        assert (ledger.balance(farm), Site.objects.count()) == (Decimal("-1200.50"), 3)
        assert Invitation.objects.get().email == "oksana@example.org"

    def test_billing_address_is_warned_only_of_somebody_who_is_added_later(self, tmp_path):
        row = sheet.FARM | {"billing_emails": "bills@example.org"}
        warnings = Email.objects.filter(recipient="bills@example.org")
        for count, person in enumerate(["first@example.org", "later@example.org"]):
            (file := tmp_path / "move.csv").write_bytes(
                sheet.table(row | {"email": person}).content
            )
            call_command("move_in", str(file), stdout=StringIO())
            assert (Invitation.objects.count(), warnings.count()) == (count + 1, count)

    def test_choices_of_a_supply_contract_come_along(self, client):
        choices = {"coefficient": "1,035", "direct_distribution": "так", "hourly_meter": "ні"}
        row = sheet.FARM | choices | {"offer": "market-average", "connected_kw": "12,5"}
        upload(
            client, "consumers", sheet.table(row | {"export_limit_kw": "", "rnokpp": "1759013776"})
        )
        send(client, apply="")
        site = Site.objects.get()
        assert (site.contract.coefficient, site.contract.distribution) == (
            Decimal("1.035"),
            "direct",
        )
        assert (site.connected_kw, site.is_hourly) == (Decimal("12.5"), False)
        assert Invitation.objects.get().rnokpp == "1759013776"

    def test_somebody_who_only_buys_comes_with_a_volume_and_a_reading_but_no_iban(self):
        def move(row):
            move_in(sheet.table(row), ReadOptions(), now=build.ISSUED_AT, by=None)

        row = sheet.FARM | {"iban": "", "phone": "044 123 45 67", "billing_emails": "a@example.org"}
        row |= {"hourly_meter": "ні", "opening_reading": 4500, "expected_kwh": 310}
        with pytest.raises(UnreadableFile, match=r"row 2: a consumer who sells .* needs an IBAN"):
            move(row)
        move(row | {"offer": "market-average", "connected_kw": 50})
        site, consumer = Site.objects.get(), Consumer.objects.get()
        assert (consumer.phone, consumer.billing_emails) == ("+380441234567", ["a@example.org"])
        assert site.readings.values_list("day", "kwh").get() == (date(2025, 6, 30), 4500)
        ten_days = Period(date(2025, 7, 1), date(2025, 7, 11))
        terms = site.contract.version_in(build.JULY).terms
        assert expected_volume(site, ten_days, terms).kwh == 100

    def test_clash_with_what_is_there_names_its_row_and_stores_nothing(self, client):
        build.contract(site={"eic": sheet.C})
        assert "рядок 4" in upload(client, "consumers", self.source())
        assert Consumer.objects.count() == 1

    def test_template_is_an_xlsx(self, client):
        assert client.get(reverse("admin:billing_import_template")).content.startswith(b"PK")


def test_file_loaded_as_the_wrong_kind_is_read_as_the_right_one(client):
    assert "Шаблон" in text_of(client.get(ADD))
    assert "Якщо вміст обрано помилково" in upload(client, "meter", build.price_file())
    text = send(client, as_kind="prices")
    assert "Ціни РДН: прочитано" in text
    assert "Одиниця: МВт·год." in text


def test_time_zones_are_in_ukrainian_and_one_chosen_earlier_is_kept(client):
    assert "Europe/" not in text_of(client.get(ADD))
    upload(client, "prices", build.price_file(), time_zone="Europe/Zurich")
    assert 'value="Europe/Zurich" selected' in client.get(admin_url(Import.objects.get())).text


def test_a_banks_own_marks_of_direction_are_taught(client):
    rows = "DAT;DK;S;NAZN\n15.07.2025;1;1000,50;Аванс\n15.07.2025;0;300,00;Комісія"
    upload(client, "statement", Source("bank.csv", rows.encode()))
    roles = ["date", "direction", "amount", "purpose"]
    taught = {f"column_{n}": role for n, role in enumerate(roles)} | {"name": "Банк", "header": 1}
    url = admin_url(Import.objects.get(), "teach")
    both = client.post(url, taught | {"credit": "1", "debit": "0, 1"})
    assert "не може означати два напрями" in text_of(both)
    client.post(url, taught | {"credit": "1", "debit": "0"})
    assert "Надходження: 1 000,50 грн. Списання: 300,00 грн." in work(client)
    assert client.get(url).context["form"]["debit"].value() == "0"


def test_a_refused_file_is_offered_only_the_options_of_its_kind(client):
    text = upload(client, "statement", build.price_file())
    assert "Десятковий знак" in text
    assert "Рік макета" not in text


def test_register_warns_that_its_sum_comes_again_in_a_statement(client):
    upload(client, "register", Source("r.csv", b"D;N;S\n15.07.2025;103;150,50"))
    roles = ["date", "consumer account", "credit"]
    taught = {f"column_{n}": role for n, role in enumerate(roles)} | {"name": "Банк", "header": 1}
    client.post(admin_url(Import.objects.get(), "teach"), taught)
    assert "буде враховано двічі" in work(client)
