import pytest
import time_machine

from tests import build


@pytest.fixture(autouse=True)
def today(db):
    """The day after July's acts are issued."""
    with time_machine.travel(build.kyiv("2025-08-06 12:00")) as traveller:
        yield traveller
