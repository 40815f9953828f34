"""How long a statement may run, and how long it may wait for a lock.

They are set for each transaction and not for the session, so they hold behind PgBouncer too.
Commands and migrations have none.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from celery import Task
from django.conf import settings
from django.db import connection
from psycopg import ClientCursor
from psycopg.pq import TransactionStatus


@dataclass(frozen=True)
class _Limits:
    """A wrapper of Django's `execute`, in seconds."""

    statement: float
    lock: float

    def __call__(
        self, execute: Callable[..., Any], sql: Any, params: Any, many: bool, context: Any
    ) -> Any:
        database = context["connection"]
        session = database.connection
        if session.info.transaction_status != TransactionStatus.IDLE:
            return execute(sql, params, many, context)
        cursor = context["cursor"].cursor
        if not session.autocommit:
            with database.wrap_database_errors:
                session.execute(self.sql)
        elif isinstance(sql, str) and isinstance(cursor, ClientCursor) and not many:
            # Statements that are sent together make one transaction.
            result = execute(f"{self.sql}; {sql}", params, many, context)
            for _setting in self._settings:
                cursor.nextset()
            return result
        return execute(sql, params, many, context)

    @property
    def sql(self) -> str:
        return "; ".join(f"SET LOCAL {setting}" for setting in self._settings)

    @property
    def _settings(self) -> list[str]:
        return [
            f"statement_timeout = {round(self.statement * 1000)}",
            f"lock_timeout = {round(self.lock * 1000)}",
            # The planner counts the replay behind each kept balance, though it seldom runs, and
            # would have PostgreSQL compile a quick query before it answered.
            "jit = off",
        ]


@contextmanager
def applied(*, statement: float, lock: float) -> Iterator[None]:
    """Within other limits, it leaves those in force."""
    if any(isinstance(wrapper, _Limits) for wrapper in connection.execute_wrappers):
        yield
        return
    with connection.execute_wrapper(_Limits(statement, lock)):
        yield


class LimitedTask(Task):  # type: ignore[type-arg]
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        with applied(**settings.TASK_TIME_LIMITS):
            return super().__call__(*args, **kwargs)
