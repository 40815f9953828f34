import socket
import subprocess
import sys
import time

import psycopg
import pytest
from django.db import OperationalError, connection, transaction
from django.urls import reverse

from billing.models import Consumer
from portal.celery import app
from portal.ops import time_limits
from portal.settings import base
from tests import build, needs, servers
from tests.pages import text_of

SHORT = {"statement": 0.3, "lock": 0.1}


def ask(sql):
    with connection.cursor() as cursor:
        cursor.execute(sql)
        return cursor.fetchone()[0]


@app.task
def limit_in_force():
    return ask("SHOW lock_timeout")


@pytest.mark.django_db(transaction=True)
def test_limits_hold_in_and_out_of_transactions_and_leave_the_session_alone():
    with time_limits.applied(**SHORT):
        assert Consumer.objects.filter(pk=build.consumer().pk).update(name="100%") == 1
        with pytest.raises(OperationalError, match="statement timeout"):
            ask("SELECT pg_sleep(5)")
        with pytest.raises(OperationalError, match="statement timeout"), transaction.atomic():
            ask("SELECT pg_sleep(5)")
        assert ask("SHOW jit") == "off"
    assert (ask("SHOW statement_timeout"), ask("SHOW jit")) == ("0", "on")
    assert limit_in_force.delay().result == "2min"


@pytest.mark.django_db(transaction=True)
def test_request_that_waits_for_a_lock_says_to_try_again(client, settings):
    settings.REQUEST_TIME_LIMITS = SHORT | {"statement": 5}
    member = build.member(build.consumer())
    client.force_login(member.user)
    client.raise_request_exception = False
    page = reverse("cabinet:overview", args=[member.consumer.uuid])
    for table in ("billing_membership", "django_session"):  # in the view, and before it
        with psycopg.connect(**connection.get_connection_params()) as other:
            other.execute(f"LOCK {table}")
            response = client.get(page)
        assert (response.status_code, response["Retry-After"]) == (503, "30")
        assert "Спробуйте ще раз" in text_of(response)


@pytest.mark.django_db
def test_redis_that_says_nothing_does_not_hang_signing_in(client, settings):
    with socket.create_server((servers.HOST, 0)) as silent:
        url = f"redis://{servers.HOST}:{silent.getsockname()[1]}/0"
        backend = "django.core.cache.backends.redis.RedisCache"
        cache = {"BACKEND": backend, "LOCATION": url, "OPTIONS": base.REDIS_TIME_LIMITS}
        settings.CACHES = {"default": cache}
        began = time.monotonic()
        response = client.post("/accounts/login/", {"login": "a@example.test", "password": "x"})
    assert response.status_code == 503
    assert time.monotonic() - began < 20


def test_broker_that_says_nothing_leaves_the_work_to_the_next_sweep():
    queueing = "from billing.common.queueing import _send; _send(('billing.tasks.check_flags', ()))"
    with socket.create_server((servers.HOST, 0)) as silent:
        url = f"redis://{servers.HOST}:{silent.getsockname()[1]}/0"
        done = subprocess.run(
            [sys.executable, "manage.py", "shell", "--no-imports", "--command", queueing],
            cwd=needs.ROOT,
            env=servers.environment(REDIS_URL=url),
            capture_output=True,
            text=True,
            timeout=90,
            check=True,
        )
    assert "waits for the next sweep" in done.stderr


def test_workers_are_bounded_in_time_and_in_connections():
    assert app.conf.task_time_limit == 3600
    assert 1 <= app.conf.worker_concurrency <= 8
