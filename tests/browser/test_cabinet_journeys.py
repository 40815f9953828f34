"""A consumer's journeys, each page looked over at a phone's width and at a desktop's."""

import re
import time
import zipfile

import pytest
from allauth.mfa.totp.internal import auth as totp
from playwright.sync_api import expect

from billing.models import Application, Offer, Operator
from portal.demo import cast
from tests import build, running_month
from tests.browser.steps import link_in, look_over, open_tab, press, serious_findings


@pytest.fixture
def act(visit):
    act = build.act()
    running_month.load(act.settlement.contract, special={20: 9000})
    return act


@pytest.fixture
def signer(visit):
    return build.member(build.contract().consumer)


def confirm_it_is_me(page):
    page.fill("[name=password]", build.PASSWORD)
    press(page, "Підтвердити")


def test_from_the_year_down_to_an_hour_and_on_to_prices(visit, act, width):
    page = visit(build.signer(act).user, width=width, has_touch=True)
    expect(page.get_by_test_id("estimate")).to_contain_text("оцінка")
    look_over(page)
    open_tab(page, "Енергія")
    press(page, "Рік")
    look_over(page)
    page.locator(".chart a[href]").first.tap()
    expect(page.locator("h1")).to_have_text("Липень 2025")
    look_over(page)

    page.locator(".chart").first.press("ArrowRight")
    expect(page.locator("output").first).to_contain_text("2 липня: відбір 12,0")
    page.keyboard.press("Enter")
    expect(page.locator("#day h2")).to_contain_text("2 липня")
    press(page, "12:00–13:00")
    expect(page.locator("main")).to_contain_text("3,6000")
    look_over(page)

    open_tab(page, "Ціни")
    expect(page.get_by_test_id("import-price")).to_contain_text("8,00")
    look_over(page)


def test_paying_an_invoice_and_finding_it_in_the_statement(visit, act, width):
    page = visit(build.signer(act).user, width=width)
    page.get_by_role("link", name=re.compile(r"Сплатити 1\s964,16")).click()
    expect(page.locator(".pay a.button").first).to_have_attribute("href", re.compile("bank.gov.ua"))
    look_over(page)
    build.pay(act.settlement.contract, "1000", "2025-08-06")
    open_tab(page, "Оплати")
    expect(page.get_by_test_id("closing")).to_have_text("964,16")
    look_over(page)

    open_tab(page, "Документи")
    look_over(page)
    with page.expect_download() as download:
        press(page, "Завантажити ZIP")
    assert len(zipfile.ZipFile(download.value.path()).namelist()) == 2

    page.get_by_test_id("documents").get_by_role("link").first.click()
    look_over(page)
    page.locator(".line a").last.click()
    expect(page.get_by_test_id("formula")).to_contain_text(
        re.compile(r"372,000.*3,60000.*339,20", re.S)
    )
    look_over(page)


def test_comparing_offers_and_declaring_a_volume(visit, width):
    build.change_terms(deviation_allowed_percent=10)
    act = build.act()
    page = visit(build.signer(act).user, width=width)
    open_tab(page, "Договір")
    look_over(page)
    press(page, "Обсяги")
    page.select_option("[name=month]", "2025-10")
    page.fill("[name=kwh]", "250,5")
    press(page, "Зберегти")
    expect(page.locator(".rows")).to_contain_text("250,500")
    look_over(page)
    open_tab(page, "Договір")
    page.locator("a[href$='/compare/']").click()
    expect(page.locator(".rows")).to_contain_text("1 964,16")
    look_over(page)


def test_message_with_a_file_is_answered(visit, signer, mailoutbox, width):
    page = visit(signer.user, width=width)
    open_tab(page, "Звернення")
    look_over(page)
    page.get_by_label("Тема").fill("Лічильник")
    page.get_by_label("Повідомлення").fill("Див. фото")
    photo = {"name": "фото.jpg", "mimeType": "image/jpeg", "buffer": b"meter"}
    page.get_by_label("Вкладення").set_input_files(photo)
    press(page, "Надіслати")
    expect(page.locator(".badge")).to_have_text("відповідь до 05.09.2025")

    desk = visit(build.staff())
    desk.goto(link_in(mailoutbox[0]))
    with desk.expect_download() as download:
        press(desk, "фото.jpg")
    assert download.value.path().read_bytes() == b"meter"
    press(desk, "Відповісти на звернення")
    desk.fill("[name=text]", "Перевіримо")
    press(desk, "Надіслати")
    page.goto(link_in(mailoutbox[-1]))
    expect(page.locator(".post.answer")).to_contain_text("Перевіримо")
    look_over(page)


def test_accountant_is_invited_makes_a_token_and_is_removed(visit, signer, mailoutbox, width):
    page = visit(signer.user, width=width)
    open_tab(page, "Хто має доступ")
    press(page, "Запросити колегу")
    confirm_it_is_me(page)
    look_over(page)
    page.fill("[name=email]", "books@example.test")
    page.fill("[name=full_name]", "Оксана Вигадана")
    press(page, "Надіслати запрошення")
    look_over(page)

    theirs = visit(width=width, java_script_enabled=False)
    theirs.goto(link_in(mailoutbox[-1]))
    theirs.fill("[name=new_password1]", build.PASSWORD)
    theirs.fill("[name=new_password2]", build.PASSWORD)
    press(theirs, "Прийняти запрошення")
    open_tab(theirs, "Токени API")
    press(theirs, "Новий токен")
    confirm_it_is_me(theirs)
    theirs.fill("[name=name]", "Таблиця")
    press(theirs, "Створити токен")
    bearer = {"Authorization": f"Bearer {theirs.get_by_test_id('secret').inner_text()}"}
    assert theirs.request.get("/api/v1/sites", headers=bearer).ok

    page.reload()
    press(page, "Закрити доступ : Оксана Вигадана")
    press(page, "Закрити доступ")
    expect(page.locator(".rows")).not_to_contain_text("Оксана")
    assert theirs.request.get("/api/v1/sites", headers=bearer).status == 401


def test_second_factor_help_and_english(visit, signer, width):
    page = visit(signer.user, width=width)
    open_tab(page, "Двофакторний вхід")
    press(page, "Увімкнути")
    confirm_it_is_me(page)
    look_over(page)
    code = totp.hotp_value(page.get_by_test_id("secret").inner_text(), int(time.time()) // 30)
    page.fill("[name=code]", totp.format_hotp_value(code))
    press(page, "Увімкнути")
    recovery = page.locator(".codes code").first.inner_text()

    again = visit(signer.user, width=width)
    again.get_by_label("Код").fill(recovery)
    press(again, "Увійти")
    expect(again.locator("h1")).to_have_text("Огляд")
    press(again, "Довідка")
    expect(again.locator("h1")).to_have_text("Довідка")
    press(again, "English")
    expect(again.locator("h1")).to_have_text("Help")
    look_over(again)


def test_stranger_reads_an_offer_and_applies(visit, width):
    build.supplier()
    operator = Operator.objects.create(name="Вигадані мережі")
    Offer.objects.update(is_published=True)
    page = visit(width=width)
    page.goto("/")
    look_over(page)
    page.locator("a[href='/offers/']").click()
    look_over(page)
    page.locator("a[href='/offers/self-production/']").click()
    look_over(page)
    page.locator("a[href$='/apply/']").click()
    page.select_option("[name=kind]", "company")
    page.select_option("[name=operator]", label=operator.name)
    typed = {
        "name": "ТОВ «Нове» (вигадане)",
        "code": cast.invented_code("company", 77),
        "address": cast.NO_ADDRESS,
        "iban": "UA00",
        "signer_name": "Нова Вигадана",
        "email": "new@example.test",
        "eic": cast.invented_eic(77),
        "site_address": cast.NO_ADDRESS,
        "connected_kw": "50",
    }
    for name, text in (typed | {f"month_{n}": "100" for n in range(1, 13)}).items():
        page.fill(f"[name={name}]", text)
    page.check("[name=is_hourly]")
    page.check("[name=agree]")
    press(page, "Надіслати")
    expect(page.locator("[name=iban]")).to_have_attribute("aria-invalid", "true")
    look_over(page)
    page.fill("[name=iban]", cast.invented_iban(77))
    press(page, "Надіслати")
    expect(page.locator("main")).to_contain_text("new@example.test")
    assert Application.objects.get().eic == typed["eic"]


def test_the_accessibility_check_can_fail(chromium):
    with chromium.new_page() as page:
        page.set_content("<html lang=en><title>A</title><button></button>")
        assert serious_findings(page) == ["button-name: <button></button>"]
