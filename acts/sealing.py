"""The supplier's seal on an act."""

from datetime import datetime

from acts.models import Act


def seal(act: Act, *, now: datetime) -> None:
    """Called in the act's own transaction, before anybody is told of it."""
