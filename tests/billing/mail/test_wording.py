"""A letter says by itself whose it is, what it is about, and what to do by when."""

from datetime import UTC

from django.utils import translation

from billing.models import Email, Invoice
from tests import build


def letter(subject):
    return " ".join(Email.objects.filter(subject__contains=subject).get().text.split())


def test_an_acts_letter_names_the_account_the_site_and_the_payouts_day(db):
    act = build.act(exported=3)
    text = letter(act.number)
    assert f"особовий рахунок {act.consumer.account_number}" in text
    assert "Об’єкт: Дах." in text
    assert "1 249,92 грн. Постачальник сплачує до 15.08.2025." in text
    assert "Підпишіть акт" in text


def test_an_acts_letter_counts_the_payouts_day_by_kyiv_time(db):
    after_midnight = build.kyiv("2025-08-16 00:30").astimezone(UTC)
    act = build.act(exported=3, now=after_midnight)
    assert "1 249,92 грн. Строк цієї виплати вже минув" in letter(act.number)


def test_a_correction_says_in_whose_favour_it_is(db):
    act = build.act()
    build.load_meter(act.settlement.contract, exported=2)
    build.correct(act, build.kyiv("2025-08-07 10:00"))
    assert "на 1 607,04 грн на вашу користь" in letter("Коригувальний")


def test_an_invoices_letter_names_its_month_in_ukrainian_whoever_issues_it(db):
    with translation.override("en"):
        build.act(exported=0)
    text = letter(f"Рахунок {Invoice.objects.get().number} за липень 2025")
    assert "Це рахунок за липень 2025" in text


def test_an_overdue_invoice_is_not_asked_for_by_a_day_that_has_passed(db):
    build.act(exported=0)
    build.receive_invoices(build.ISSUED_AT)
    build.receive_invoices(build.kyiv("2025-08-20 10:00"))
    text = letter("прострочено")
    assert "Це рахунок за липень 2025" in text
    assert "Строк оплати минув 12.08.2025" in text
    assert "Відпуск" not in letter("Ваш акт")
