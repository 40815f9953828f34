"""Each race is run first with the locks off, to show that the test can see it."""

from datetime import date
from decimal import Decimal
from functools import partial

import pytest
from django.core import mail
from django.core.management import CommandError
from django.db import IntegrityError

from acts import tasks
from acts.esign import authorities, bundle, seal_key
from acts.models import Act, BundleRefresh, SealCheck
from billing.mail import outbox
from billing.models import BankLine, Blocker, Entry
from billing.money import payments
from billing.rules.messages import Refusal
from tests import build, races
from tests.build import ISSUED_AT
from tests.system.installation import audit, ready_contracts, unannounced

pytestmark = pytest.mark.django_db(transaction=True)

NEW_SETTLEMENT = "SELECT nextval"  # a batch takes its keys before it copies its rows in


def twice(call, *, before, has_locks):
    return races.colliding(call, call, before=before, has_locks=has_locks)


def assert_acts_are_numbered_up_to(last):
    numbers = sorted(Act.objects.values_list("number", flat=True))
    assert numbers == [f"2025-{serial + 1:06}" for serial in range(last)]
    assert not Blocker.objects.filter(kind=Blocker.Kind.ACT).exists()
    assert audit().startswith("No faults")


@pytest.mark.parametrize("before", [NEW_SETTLEMENT, 'INSERT INTO "acts_act"'])
def test_two_closes_of_one_contract(before, caplog, time_machine):
    def close(*, has_locks):
        caplog.clear()
        ready_contracts(1)
        return f"{twice(tasks.close_due_months, before=before, has_locks=has_locks)}{caplog.text}"

    time_machine.move_to(build.kyiv("2025-08-10 10:00"))
    assert "duplicate key" in close(has_locks=False)
    tasks.close_due_months()
    assert close(has_locks=True) == "[None, None]"
    assert_acts_are_numbered_up_to(2)


def test_two_acts_ask_for_the_next_number(caplog, time_machine):
    def close_two(*, has_locks):
        caplog.clear()
        closes = [partial(build.close, contract) for contract in ready_contracts(2)]
        ends = races.colliding(*closes, before='UPDATE "acts_counter"', has_locks=has_locks)
        return f"{ends}{caplog.text}"

    time_machine.move_to(build.kyiv("2025-08-10 10:00"))
    build.close(*ready_contracts(1))
    assert "duplicate key" in close_two(has_locks=False)
    tasks.close_due_months()
    assert "Error" not in close_two(has_locks=True)
    assert_acts_are_numbered_up_to(5)


def test_two_workers_find_one_letter(monkeypatch):
    def copies_sent(*, has_locks):
        mail.outbox.clear()
        with unannounced():
            outbox.queue(to="one@example.test", subject="Акт", text="Текст", now=ISSUED_AT)
        twice(lambda: build.deliver(ISSUED_AT), before=outbox._MARK_SENT, has_locks=has_locks)
        return len(mail.outbox)

    assert copies_sent(has_locks=True) == 1
    assert copies_sent(has_locks=False) == 1  # the mark is guard enough
    unguarded = (
        "UPDATE billing_email SET next_attempt_at = NULL, sent_at = %s "
        "WHERE id = %s AND uuid = %s AND created_at = %s"
    )
    monkeypatch.setattr(outbox, "_MARK_SENT", unguarded)
    assert copies_sent(has_locks=False) == 2


def test_two_people_load_one_statement():
    def load(day, *, has_locks):
        return twice(
            lambda: build.load_statement((day, "100.00", None, "Оплата")),
            before='INSERT INTO "billing_upload"',
            has_locks=has_locks,
        )

    build.supplier()
    assert IntegrityError in map(type, load("2025-08-06", has_locks=False))
    assert sorted(loaded.known for loaded in load("2025-08-07", has_locks=True)) == [0, 1]
    assert BankLine.objects.filter(day=date(2025, 8, 7)).count() == 1


def test_two_people_post_one_payment():
    def post(day, *, has_locks):
        build.load_statement((day, "100.00", None, "Оплата"))
        line = BankLine.objects.get(day=day)
        ends = twice(
            lambda: payments.assign(line, [share], now=build.kyiv(f"{day} 21:00"), by=None),
            before='INSERT INTO "billing_entry"',
            has_locks=has_locks,
        )
        return Entry.objects.filter(bank_line=line).count(), set(map(type, ends))

    share = payments.Share(build.contract(), Decimal(100))
    assert post("2025-08-06", has_locks=False) == (2, {type(None)})
    with pytest.raises(CommandError, match="Faults found"):
        audit()
    assert post("2025-08-07", has_locks=True) == (1, {type(None), Refusal})


def test_two_workers_make_the_seals_first_check():
    def check_twice(call):
        return twice(call, before='INSERT INTO "acts_sealcheck"', has_locks=True)

    ends = check_twice(lambda: SealCheck(id=1, checked_at=ISSUED_AT, problems=[]).save())
    assert IntegrityError in map(type, ends)
    SealCheck.objects.all().delete()
    assert check_twice(lambda: seal_key.check(now=ISSUED_AT)) == [SealCheck.objects.get()] * 2


def test_two_workers_make_the_bundles_first_refresh(settings, monkeypatch):
    def refresh_twice(call):
        return twice(call, before='INSERT INTO "acts_bundlerefresh"', has_locks=True)

    settings.BUNDLE_URL = "http://127.0.0.1/bundle"
    monkeypatch.setattr(authorities, "fetcher", lambda: lambda _url: b"<html>")
    ends = refresh_twice(lambda: BundleRefresh(id=1, tried_at=ISSUED_AT, problems=[]).save())
    assert IntegrityError in map(type, ends)
    BundleRefresh.objects.all().delete()
    assert refresh_twice(lambda: bundle.refresh(now=ISSUED_AT)) == [None, None]
    assert BundleRefresh.objects.get().tried_at == ISSUED_AT
