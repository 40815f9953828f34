import pytest
from django.urls import reverse

from acts.models import Act
from billing.models import AuditEvent
from portal.admin.base import admin_url
from portal.celery import app
from portal.ops import failures
from portal.ops.models import FailedTask
from tests import build
from tests.pages import text_of

pytestmark = pytest.mark.django_db

LIST = "admin:ops_failedtask_changelist"


def fail(name="acts.tasks.close_due_months", *args, error="no luck"):
    failures.record(name, args, {}, RuntimeError(error), now=build.ISSUED_AT)
    return FailedTask.objects.get(name=name, args=list(args))


def run_again(client, failed):
    chosen = {"action": "retry", "_selected_action": failed.pk}
    return client.post(reverse(LIST), chosen, follow=True)


def test_task_that_keeps_raising_has_one_row_with_a_count():
    for _attempt in range(2):
        app.tasks["billing.tasks.late_charges_for"].apply([["seven"]], throw=False)
    failed = FailedTask.objects.get()
    assert (failed.args, failed.times) == ([["seven"]], 2)
    assert failed.error.startswith("ValueError")
    assert "late_charges_for" in failed.traceback


def test_staff_see_the_error_without_its_secret_and_run_the_task_again(client, time_machine):
    time_machine.move_to(build.kyiv("2025-08-10 10:00"))
    build.ready()
    failed = fail(error="redis://:hunter2@127.0.0.1/0 is away")
    client.force_login(staff := build.staff())
    page = text_of(client.get(admin_url(failed)))
    assert "is away" in page
    assert "hunter2" not in page

    run_again(client, failed)
    assert (Act.objects.count(), FailedTask.objects.count()) == (1, 0)
    assert AuditEvent.objects.get(action="task retried").actor == staff


def test_task_stays_listed_if_it_cannot_be_queued(client, monkeypatch):
    def refuse(*_args, **_options):
        raise ConnectionRefusedError

    failed = fail()
    monkeypatch.setattr(app.tasks[failed.name], "apply_async", refuse)
    client.force_login(build.staff())
    assert "Черга завдань недоступна" in text_of(run_again(client, failed))
    assert FailedTask.objects.exists()
    assert not AuditEvent.objects.filter(action="task retried").exists()
