import pytest
from django.core.cache import cache
from django.db import connection
from hypothesis import settings as hypothesis_settings

from portal.celery import app

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup):
    """Between tests that commit, Django empties every table. Only a superuser's say-so can."""
    operations = type(connection.ops)
    flush = operations.execute_sql_flush

    def flush_past_triggers(self, statements):
        flush(self, ["SET LOCAL session_replication_role = replica", *statements])

    app.loader.import_default_modules()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(operations, "execute_sql_flush", flush_past_triggers)
        yield


@pytest.fixture(autouse=True)
def _no_rate_limit_carries_over():
    cache.clear()
