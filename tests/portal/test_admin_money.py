from decimal import Decimal
from io import BytesIO

import openpyxl
import pytest
from django.urls import reverse

from acts.models import Act
from billing.models import BankLine, Charge, Flag, OfferVersion, PayoutRegister, RateTable
from billing.money import late_charges, ledger
from billing.settling import corrections
from portal.admin.base import admin_url, list_url
from portal.admin.corrections import correction_url
from tests import build
from tests.build import ISSUED_AT
from tests.pages import form_data, text_of


@pytest.fixture(autouse=True)
def staff(client):
    client.force_login(build.staff())


def test_doubtful_payment_is_split_and_reversed(client):
    contract, other = build.act().settlement.contract, build.contract()
    build.load_statement(("2025-08-06", 300, None, f"договір {contract.number}"))
    page = admin_url(BankLine.objects.get(), "assign")
    assert f"{contract.invoices.get()}: 1 964,16" in text_of(client.get(page))

    parts = {
        "0-number": contract.invoices.get(),
        "0-amount": "100,50",
        "1-number": other,
        "1-amount": "199.5",
    }
    client.post(page, {f"shares-{key}": value for key, value in parts.items()})
    assert ledger.balance(other.consumer) == Decimal("-199.50")
    client.post(admin_url(other.entries.get(), "reverse"), {"reason": "Не той"})
    assert ledger.balance(other.consumer) == 0


def test_a_split_that_falls_short_says_what_is_left_and_a_number_may_be_rough(client):
    contract = build.contract(number="Д-15")
    build.load_statement(("2025-08-06", "300.50", None, "Оплата"))
    page = admin_url(BankLine.objects.get(), "assign")

    def post(number, amount):
        share = {"shares-0-number": number, "shares-0-amount": amount}
        return text_of(client.post(page, share, follow=True))

    assert "лишилося провести лише 0,50 грн" in post("д-15", "300")
    assert ledger.balance(contract.consumer) == -300
    assert "лишилося провести" not in post("№ Д-15", "0,50")
    assert ledger.balance(contract.consumer) == Decimal("-300.50")


def test_a_payment_and_its_entry_are_titled_as_their_lists_write_them(client):
    contract = build.contract()
    build.load_statement(("2025-08-06", "1300.50", contract.consumer, "Оплата"))
    page = text_of(client.get(admin_url(contract.entries.get())))
    assert "06.08.2025, платіж" in page
    assert f"06.08.2025, {contract.consumer}, 1300,50" in page


def test_register_is_exported_only_once_approved_and_text_stays_text(client):
    build.close(build.ready(build.contract(build.consumer(name="=1+1")), exported=3))
    client.post(reverse("admin:billing_payoutregister_draft"))
    register = PayoutRegister.objects.get()
    assert len(client.get(admin_url(register, "export")).content.splitlines()) == 1
    client.post(admin_url(register, "approve"))
    row = (
        client.get(admin_url(register, "export"))
        .content.decode("cp1251")
        .splitlines()[1]
        .split(";")
    )
    assert (row[1], row[4]) == ("'=1+1", "1249.92")


def test_charges_are_posted_from_their_list_and_the_consumer_sees_the_working(client, today):
    act = build.act()
    build.receive_invoices(ISSUED_AT)
    today.move_to(now := build.kyiv("2025-08-23 10:00"))
    client.force_login(build.staff())
    late_charges.work_out(act.settlement.contract, now=now)
    penalty, working = (
        Charge.objects.get(kind="penalty"),
        "13.08.2025– 22.08.2025 10 1 964,16 31 16,68",
    )
    client.post(list_url(Charge), {"action": "post", "_selected_action": [penalty.pk]})
    assert ledger.balance(act.consumer) == Decimal("1980.84")
    assert working in text_of(client.get(admin_url(penalty)))
    client.force_login(build.signer(act).user)
    assert working in text_of(
        client.get(reverse("cabinet:charge", args=[act.consumer.uuid, penalty.pk]))
    )


def test_edited_rate_leads_to_a_preview_and_a_correcting_act(client):
    act, page = build.act(), admin_url(RateTable.objects.get(name="supplier"))
    client.post(page, form_data(client.get(page)) | {"rates-0-value": "300"})
    corrections.check_flags(now=ISSUED_AT)
    assert "44,64" in text_of(client.get(list_url(Flag)))
    preview = client.get(correction_url(act.settlement_id))
    assert "з 1 964,16 на 2 008,80" in text_of(preview)
    client.post(correction_url(act.settlement_id), form_data(preview) | {"reason": "Тариф"})
    assert Act.objects.first().settlement.difference == Decimal("44.64")


def test_reports_come_as_files(client):
    consumer = build.close(
        build.ready(build.contract(build.consumer("individual", name="=A1")))
    ).consumer
    period = {"first_day": "2025-07-01", "last_day": "2025-08-31"}
    taxes = client.post(reverse("admin:billing_entry_taxes"), period | {"report": "withheld"})
    name, code = openpyxl.load_workbook(BytesIO(taxes.content)).active[2][1:3]
    assert (name.data_type, name.value, code.value) == ("s", "=A1", consumer.code)
    assert "2 272,18" in text_of(client.get(reverse("admin:billing_entry_aged")))
    assert client.post(admin_url(consumer, "reconciliation"), period).content.startswith(b"%PDF")


class TestTerms:
    def send(self, client, offer, **changes):
        page = f"{reverse('admin:billing_offerversion_add')}?offer={offer.pk}"
        return client.post(page, form_data(client.get(page)) | {"first_month": "2025-10"} | changes)

    def test_every_preset_goes_through_the_form_unchanged(self, client):
        for preset in list(OfferVersion.objects.all()):
            assert self.send(client, preset.offer).status_code == 302
            assert preset.offer.versions.last().terms == preset.terms

    @pytest.mark.parametrize(
        ("changes", "field"),
        [
            ({"approval_day": 10}, "approval_day"),
            ({"advances-0-plan": 1, "advances-0-percent": 101}, "advances"),
            (
                {"declare_by-0-when": "month-of-year-before", "declare_by-0-number": 13},
                "declare_by",
            ),
            ({"first_month": "2025-08"}, "first_month"),
        ],
    )
    def test_invalid_terms_are_refused_on_their_field(self, client, changes, field):
        response = self.send(client, build.act().settlement.contract.offer, **changes)
        assert response.context["adminform"].errors.keys() == {field}

    def test_terms_of_a_settled_month_cannot_be_edited(self, client):
        version = build.act().settlement.offer_version
        assert client.post(admin_url(version), {}).status_code == 403
