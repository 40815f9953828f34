import threading
from decimal import Decimal

import pytest
import time_machine
from celery import Celery
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from acts import tasks
from acts.documents import invoices
from acts.models import Act, InvoiceFile
from acts.month_close import closing, queue_state
from billing.common import queueing
from billing.common.locks import locked_contract
from billing.models import Blocker, Consumer, Email, Invoice, Settlement
from billing.money import ledger
from billing.settling import settlement
from tests import build, races, servers
from tests.build import ISSUED_AT, JULY

pytestmark = pytest.mark.django_db

AUGUST = JULY + 1


def ready(count):
    contracts = [build.ready(), *(build.contract() for _ in range(count - 1))]
    for contract in contracts[1:]:
        build.load_meter(contract)
    return contracts


def close(contracts):
    return closing.close_batch([one.pk for one in contracts], JULY, clock=lambda: ISSUED_AT)


def queries(work):
    with CaptureQueriesContext(connection) as made:
        work()
    return len(made)


@pytest.fixture
def sent(monkeypatch):
    """The tasks that reach the broker, which here runs none."""
    names = []
    monkeypatch.setattr(
        "celery.app.task.Task.apply_async", lambda task, *args, **kwargs: names.append(task.name)
    )
    return names


def test_settling_takes_as_many_queries_for_four_as_for_one():
    first, *rest = (contract.pk for contract in ready(5))
    alone = queries(lambda: settlement.settle([first], JULY, now=ISSUED_AT))
    assert queries(lambda: settlement.settle(rest, JULY, now=ISSUED_AT)) == alone
    assert Settlement.objects.count() == 5


def test_whole_close_takes_as_many_queries_for_three_as_for_two():
    contracts = ready(7)
    for contract in contracts:
        build.member(contract.consumer)
    close(contracts[:2])  # the first act and invoice also make their counters
    assert queries(lambda: close(contracts[2:4])) == queries(lambda: close(contracts[4:]))
    assert (Act.objects.count(), InvoiceFile.objects.count(), Email.objects.count()) == (7, 7, 14)


def test_contracts_that_close_together_get_what_each_would_alone():
    """They differ in all that a batch reads for them: sums, debts, prices, sites and addresses."""
    contracts = ready(4)
    for count, contract in enumerate(contracts):
        build.load_meter(contract, imported=count, exported=1)
        build.member(contract.consumer)
        Consumer.objects.filter(pk=contract.consumer_id).update(billing_emails=[f"{count}@a.test"])
    close(contracts)
    build.pay(contracts[1], "100", "2025-08-20")
    build.add_site(contracts[2], first_day=AUGUST.first_day)
    build.rates(transmission={JULY.first_day: 700, AUGUST.first_day: 800})
    build.load_prices(AUGUST)
    for count, contract in enumerate(contracts):
        build.load_meter(contract, AUGUST, imported=3 - count, exported=2)

    def outcome(*batches):
        with transaction.atomic():
            for batch in batches:
                ids = [one.pk for one in batch]
                closing.close_batch(ids, AUGUST, clock=lambda: build.kyiv("2025-09-05 10:00"))
            acts = Act.objects.filter(settlement__month=AUGUST).order_by("number")
            bills = Invoice.objects.filter(month=AUGUST).order_by("number")
            found = (
                list(acts.values_list("number", "particulars", "deadline", "document__sha256")),
                [(one.particulars, invoices.document(one).sha256) for one in bills],
                sorted(Email.objects.values_list("recipient", "subject", "text")),
                [ledger.balance(one.consumer) for one in contracts],
            )
            transaction.set_rollback(True)
        return found

    together = outcome(contracts)
    assert (len(together[0]), len(together[1])) == (4, 3)  # 8.00 bought outweighs 7.20 sold
    assert together == outcome(*([one] for one in contracts))


def test_invoice_that_cannot_be_drawn_holds_up_no_act(monkeypatch):
    contracts = ready(2)
    monkeypatch.setattr(invoices, "printed", lambda _invoice: 1 / 0)
    assert [act.number for act in close(contracts)] == ["2025-000001", "2025-000002"]
    assert (Invoice.objects.count(), InvoiceFile.objects.count()) == (2, 0)


def test_waiting_for_data_takes_as_many_queries_for_four_as_for_one():
    first, *rest = (build.contract() for _ in range(5))
    assert queries(lambda: close(rest)) == queries(lambda: close([first]))
    assert Blocker.objects.count() == 5


def test_row_that_the_database_refuses_holds_up_no_other():
    first, refused, last = ready(3)
    with connection.cursor() as cursor:
        cursor.execute(f"ALTER TABLE billing_entry ADD CHECK (contract_id <> {refused.pk})")
    assert [act.number for act in close([first, refused, last])] == ["2025-000001", "2025-000002"]
    assert "IntegrityError" in str(refused.blockers.get().messages[0])
    assert not refused.settlements.exists()


@pytest.mark.django_db(transaction=True)
def test_batches_that_overlap_in_opposite_order_give_each_one_act(monkeypatch, sent):
    contracts = ready(2)
    monkeypatch.setattr(settlement, "calculate", races.meeting_after(settlement.calculate))
    one, other = races.at_once(lambda: close(contracts), lambda: close(contracts[::-1]))
    assert set(one) == set(other) == set(Act.objects.all())
    assert sorted(act.number for act in one) == ["2025-000001", "2025-000002"]
    assert {ledger.balance(its.consumer) for its in contracts} == {Decimal("1964.16")}


@pytest.mark.django_db(transaction=True)
def test_contract_that_somebody_has_locked_holds_up_no_other(sent):
    busy, free = ready(2)
    is_locked = threading.Event()

    @transaction.atomic
    def hold():
        locked_contract(busy.pk)
        is_locked.set()
        return servers.wait_until(free.settlements.exists, seconds=20)

    def settle():
        is_locked.wait()
        return settlement.settle([busy.pk, free.pk], JULY, now=ISSUED_AT)

    assert races.at_once(hold, settle)[0] is True
    assert Settlement.objects.count() == 2


@time_machine.travel(ISSUED_AT)
def test_sweep_adds_no_batch_while_its_last_one_waits(monkeypatch, sent):
    ready(1)
    monkeypatch.setattr(queue_state, "_queue_length", lambda: len(sent))
    tasks.close_due_months()
    tasks.close_due_months()
    assert sent == ["acts.tasks.close_contracts"]

    sent.clear()  # the batch is lost, as with a worker that is killed
    tasks.close_due_months()
    assert sent == ["acts.tasks.close_contracts"]


def test_invoices_are_drawn_only_once_the_close_is_through(monkeypatch):
    build.act(is_mailed=False)
    monkeypatch.setattr(queue_state, "_queue_length", lambda: 1)
    queue_state.note_queued(JULY, [7, 8])
    tasks.draw_invoices()
    assert not InvoiceFile.objects.exists()
    queue_state.note_begun(JULY, [7, 8])
    tasks.draw_invoices()
    assert InvoiceFile.objects.count() == 1


def test_transaction_queues_a_task_once(sent, django_capture_on_commit_callbacks):
    for _transaction in range(2):
        with django_capture_on_commit_callbacks(execute=True):
            with transaction.atomic():
                queueing.queue_task("billing.tasks.deliver_email")
                transaction.set_rollback(True)
            queueing.queue_task("billing.tasks.deliver_email")
            queueing.queue_task("billing.tasks.deliver_email")
    assert sent == ["billing.tasks.deliver_email"] * 2


def test_backlog_is_what_a_real_redis_holds(monkeypatch, tmp_path):
    with servers.redis(tmp_path) as url, Celery(broker=url, set_as_current=False) as app:
        monkeypatch.setattr(queue_state, "current_app", app)
        queue_state.note_queued(JULY, [7])
        assert not queue_state.is_waiting(JULY)
        app.send_task("acts.tasks.close_contracts", queue="close")
        assert queue_state.is_waiting(JULY)
        assert not queue_state.is_waiting(JULY + 1)
