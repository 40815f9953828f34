import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from unittest import mock

from django.db import connection, connections

from tests.servers import wait_until


def at_once(*calls):
    """Run each on its own connection. The result of a call that raises is its exception."""
    start = threading.Barrier(len(calls))

    def run(call):
        try:
            connection.ensure_connection()
            start.wait()
            return call()
        except Exception as error:
            return error
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))


def meeting_after(function, parties=2):
    """The function, after which its callers wait for each other, unless a lock parts them."""
    barrier = threading.Barrier(parties)

    def wait_after(*args, **kwargs):
        result = function(*args, **kwargs)
        with suppress(threading.BrokenBarrierError):
            barrier.wait(timeout=1)
        return result

    return wait_after


def colliding(*calls, before, has_locks):
    """As `at_once`, but nobody runs SQL that starts with `before` until the others have come as
    far, ended, or are waiting for a lock. Without locks, no row or advisory lock is taken."""
    backends, past = {}, set()

    def all_are_here():
        behind = [pid for party, pid in list(backends.items()) if party not in past]
        query = "SELECT count(*) FROM unnest(%s::int[]) pid WHERE pg_blocking_pids(pid) = '{}'"
        moving = connection.connection.execute(query, [behind]).fetchone()[0]
        return len(backends) == len(calls) and not moving

    def intercept(party, execute, sql, params, many, context):
        if not has_locks and "pg_advisory" in sql:
            sql, params = "SELECT true", None
        if sql.startswith(before) and party not in past:
            past.add(party)
            wait_until(all_are_here)
        return execute(sql, params, many, context)

    def run(party):
        backends[party] = connection.connection.info.backend_pid
        try:
            with connection.execute_wrapper(partial(intercept, party)):
                return calls[party]()
        finally:
            past.add(party)

    with mock.patch.object(
        type(connections["default"].features), "has_select_for_update", has_locks
    ):
        return at_once(*(partial(run, party) for party in range(len(calls))))
