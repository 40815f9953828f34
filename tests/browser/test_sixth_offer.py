from decimal import Decimal

from playwright.sync_api import expect

from acts.models import Act
from billing.models import Offer
from portal.admin.base import admin_url
from tests import build
from tests.browser.steps import press


def test_staff_build_a_sixth_offer_and_bill_a_month_on_it(visit):
    contract = build.ready()
    desk = visit(build.staff())
    desk.goto(admin_url(Offer.objects.get(code="day-ahead-indexed")))
    press(desk, "Скопіювати як нову пропозицію")
    desk.fill("[name=name]", "Сонячна погодинна")
    desk.fill("[name=code]", "sunny-hourly")
    press(desk, "Скопіювати")

    desk.fill("[name=coefficient]", "1,1")
    desk.fill("[name=service_fee_with_vat]", "0")
    desk.check("[name=buys_export]")
    desk.fill("[name=purchase_coefficient]", "0.95")
    desk.fill("[name=advances-0-percent]", "150")
    press(desk, "Зберегти")
    expect(desk.locator(".field-advances .errorlist")).to_contain_text("Рядок 1")

    desk.fill("[name=advances-0-percent]", "50")
    desk.fill("[name=preview_contract]", contract.number)
    desk.fill("[name=preview_month]", "2025-07")
    with desk.expect_popup() as preview:
        press(desk, "Попередній перегляд")
    # 372 kWh x (4.40 + 2.80 - 3.80) x 1.2
    expect(preview.value.get_by_test_id("previewed")).to_contain_text("1 517,76")
    press(desk, "Зберегти")

    desk.goto(admin_url(contract))
    desk.select_option("[name=offer]", label="Сонячна погодинна")
    press(desk, "Зберегти")
    desk.goto("/admin/close/")
    press(desk, "Видати всі зараз")
    press(desk, "Видати акти")
    expect(desk.locator(".desk")).to_contain_text("Видано актів: 1 із 1")
    settlement = Act.objects.get().settlement
    assert (settlement.facts.offer, settlement.difference) == ("sunny-hourly", Decimal("1517.76"))
