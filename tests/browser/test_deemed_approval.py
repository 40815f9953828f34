from playwright.sync_api import expect

from acts.tasks import advance_acts
from tests import build
from tests.browser.steps import link_in


def test_silence_until_the_15th_ends_approves_the_act(visit, mailoutbox, today, width):
    page = visit(build.signer(build.act()).user, width=width)
    for moment, subject in (("14 09:00", "Нагадування"), ("16 00:00", "вважається погодженим")):
        today.move_to(build.kyiv(f"2025-08-{moment}"))
        advance_acts.delay()
        assert subject in mailoutbox[-1].subject

    page.goto(link_in(mailoutbox[-1]))
    expect(page.locator(".badge")).to_have_text("вважається погодженим")
    expect(page.locator("main")).to_contain_text("Це не підпис")
    expect(page.get_by_role("link", name="Підписати")).to_have_count(0)
