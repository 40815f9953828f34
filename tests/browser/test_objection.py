from playwright.sync_api import expect

from tests import build
from tests.browser.steps import link_in, press


def test_objection_is_answered_and_the_act_opens_again(visit, mailoutbox, width):
    page = visit(build.signer(build.act()).user, width=width)
    press(page, "Переглянути й підписати")
    press(page, "Подати зауваження")
    page.fill("[name=text]", "Година 13 <b>хибна</b>")
    press(page, "Надіслати зауваження")
    expect(page.locator(".badge")).to_have_text("є зауваження")

    desk = visit(build.staff())
    desk.goto(link_in(next(one for one in mailoutbox if one.to == [build.supplier().email])))
    press(desk, "Відповісти на зауваження")
    desk.fill("[name=text]", "Оператор підтвердив дані")
    press(desk, "Надіслати")

    page.goto(link_in(mailoutbox[-1]))
    expect(page.locator(".thread")).to_contain_text("Година 13 <b>хибна</b>")
    expect(page.locator(".thread")).to_contain_text("Оператор підтвердив дані")
    expect(page.get_by_role("link", name="Підписати", exact=True)).to_be_visible()
