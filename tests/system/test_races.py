"""Each race is run first with the locks off, to show that the test can see it."""

from datetime import date
from decimal import Decimal

import pytest
from django.core import mail
from django.core.management import CommandError
from django.db import IntegrityError, transaction

from acts import numbering, tasks
from acts.models import Act
from billing import outbox
from billing.models import BankLine, Blocker, Entry
from billing.money import payments
from billing.rules.messages import Refusal
from tests import build, races
from tests.build import ISSUED_AT
from tests.system.installation import audit, ready_contracts, unannounced

pytestmark = pytest.mark.django_db(transaction=True)


def twice(call, *, before, has_locks):
    return races.colliding(call, call, before=before, has_locks=has_locks)


@pytest.mark.parametrize("table", ["billing_settlement", "acts_act"])
def test_two_closes_of_one_contract(table, caplog, time_machine):
    def close(*, has_locks):
        caplog.clear()
        ready_contracts(1)
        ends = twice(tasks.close_due_months, before=f'INSERT INTO "{table}"', has_locks=has_locks)
        return f"{ends} {caplog.text}"

    time_machine.move_to(build.kyiv("2025-08-10 10:00"))
    assert "duplicate key" in close(has_locks=False)
    tasks.close_due_months()
    assert close(has_locks=True).strip() == "[None, None]"
    assert sorted(Act.objects.values_list("number", flat=True)) == ["2025-000001", "2025-000002"]
    assert not Blocker.objects.filter(kind=Blocker.Kind.ACT).exists()
    assert audit().startswith("No faults")


def test_two_acts_ask_for_the_next_number():
    take = transaction.atomic(lambda: numbering.next_in("act-2025"))
    assert take() == 1
    assert twice(take, before='UPDATE "acts_counter"', has_locks=False) == [2, 2]
    assert sorted(twice(take, before='UPDATE "acts_counter"', has_locks=True)) == [3, 4]


def test_two_workers_find_one_letter():
    def copies_sent(*, has_locks):
        mail.outbox.clear()
        with unannounced():
            outbox.queue(to="one@example.test", subject="Акт", text="Текст", now=ISSUED_AT)
        twice(
            lambda: build.deliver(ISSUED_AT), before='UPDATE "billing_email"', has_locks=has_locks
        )
        return len(mail.outbox)

    assert copies_sent(has_locks=False) == 2
    assert copies_sent(has_locks=True) == 1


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
