import hashlib
from pathlib import Path

from playwright.sync_api import expect

from acts.models import Signature
from tests import build
from tests.browser.steps import fits_the_screen, link_in, press, upload


def test_from_staff_upload_to_signature(visit, mailoutbox, width):
    contract = build.contract()
    build.rates()
    desk = visit(build.staff())
    upload(desk, "prices", build.price_file())
    upload(desk, "meter", build.meter_file([contract.sites.get().eic]))
    desk.goto(f"/admin/billing/consumer/{contract.consumer.pk}/change/")
    press(desk, "Запросити особу")
    desk.fill("[name=email]", "owner@example.test")
    desk.fill("[name=full_name]", "Ганна Вигадана")
    press(desk, "Зберегти")

    page = visit(width=width)
    page.goto(link_in(mailoutbox[-1]))
    page.fill("[name=new_password1]", build.PASSWORD)
    page.fill("[name=new_password2]", build.PASSWORD)
    press(page, "Прийняти запрошення")
    expect(page.get_by_test_id("balance")).to_contain_text("1 964,16")

    page.goto(link_in(next(one for one in mailoutbox if "Ваш акт" in one.subject)))
    assert fits_the_screen(page)
    press(page, "Погодинно")
    expect(page.locator("#hours tbody tr")).to_have_count(24)
    expect(page.locator("#hours tbody tr").nth(12)).to_contain_text("3,60000")
    assert fits_the_screen(page)

    page.go_back()
    with page.expect_download() as download:
        press(page, "Завантажити PDF")
    press(page, "Підписати")
    page.get_by_label("Я ознайомився").check()
    page.fill("[name=password]", build.PASSWORD)
    press(page, "Підписати акт")
    expect(page.locator(".badge")).to_have_text("підписано")
    downloaded = hashlib.sha256(Path(download.value.path()).read_bytes()).hexdigest()
    assert Signature.objects.get().sha256 == downloaded
    with page.expect_download() as evidence:
        press(page, "Протокол підписання")
    assert Path(evidence.value.path()).read_bytes().startswith(b"%PDF")
