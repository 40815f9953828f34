"""Years of history for many contracts: a few live through them, and their rows are copied."""

from contextlib import closing as closed_after
from contextlib import suppress
from datetime import datetime, timedelta

from django.core import mail
from django.db import connection
from django.utils import timezone

from acts.approval import lifecycle
from acts.documents import invoices
from acts.month_close import closing
from billing.contracts import reminders
from billing.mail import outbox
from billing.models import BankLine, Contract, Invoice, OfferVersion, Payout
from billing.money import advances, kept, payments, payouts
from billing.rules.hours import DAY, Month, kyiv_date, start_of
from billing.rules.messages import Refusal
from billing.tasks import READ_TOGETHER
from portal.benchmark import copies, portfolio
from portal.benchmark.copies import REAL


def build(contracts: int, *, last: Month, months: int, is_closed: bool = True) -> None:
    """Unless it `is_closed`, the last month has its data and its advances, and no acts yet."""
    first = last - (months - 1)
    everybody = portfolio.people(REAL)
    portfolio.found(everybody, first=first, last=last)
    OfferVersion.objects.filter(first_month__gt=first).update(first_month=first)
    _ask_for_advances(first - 1)
    for month in first.through(last):
        _ask_for_advances(month)
        portfolio.load_market(everybody, month)
        portfolio.copy_meters(everybody, month)
        if month < last:
            _settle_up(now=_close(month) + 2 * DAY)
    if is_closed:
        _close(last)
        advances.issue_due(now=timezone.now())
        _deliver(now=timezone.now())
        _deliver(now=timezone.now())  # the first round's letters are the second one's news
    invoices.draw(invoices.undrawn(after=0, limit=Invoice.objects.count()))
    copies.multiply(copies=-(-contracts // REAL) - 1)
    portfolio.analyze()
    kept.catch_up(now=timezone.now())
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE billing_keptaccount, billing_accountchange")


def send_letters(*, now: datetime) -> None:
    with closed_after(mail.get_connection()) as server:
        while outbox.deliver_some(server, limit=READ_TOGETHER, clock=lambda: now):
            pass


def _ask_for_advances(month: Month) -> None:
    now = start_of(month.day(26)) + timedelta(hours=10)
    advances.issue_due(now=now)
    _deliver(now=now)
    _pay(now=now)


def _close(month: Month) -> datetime:
    now = min(timezone.now(), portfolio.closing_time(month))
    closing.close_batch(closing.batches(month)[0], month, clock=lambda: now)
    if blocked := closing.unclosed(month).first():
        raise RuntimeError(f"{blocked} is blocked in {month}: {blocked.blockers.get().messages[0]}")
    _deliver(now=now)
    return now


def _settle_up(*, now: datetime) -> None:
    _pay(now=now)
    with suppress(Refusal):  # nothing is owed
        payouts.approve(payouts.draft(now=now, by=None), now=now, by=None)
    for payout in Payout.objects.filter(status=Payout.Status.SENT):
        line = BankLine.objects.create(
            key=payout.reference,
            day=kyiv_date(now),
            amount=-payout.amount,
            purpose=payouts.purpose(payout),
        )
        payouts.confirm(payout, line, now=now, by=None)
    kept.catch_up(now=now)


def _pay(*, now: datetime) -> None:
    for contract in Contract.objects.all():
        for debt in kept.open_books_of(contract).consumers_debts:
            share = payments.Share(contract, debt.left, contract.invoices.get(number=debt.invoice))
            day = kyiv_date(now)
            payments.enter(share, day=day, purpose="Оплата", is_another=True, now=now, by=None)


def _deliver(*, now: datetime) -> None:
    send_letters(now=now)
    reminders.advance_all(now=now)
    lifecycle.advance_all(clock=lambda: now)
