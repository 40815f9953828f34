import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from django.db import connection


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
