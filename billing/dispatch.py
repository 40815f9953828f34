"""The database says what work is due; a message only hurries it."""

import logging

from celery import current_app
from django.db import transaction
from kombu.exceptions import OperationalError

logger = logging.getLogger(__name__)


def hurry(task: str, *args: object) -> None:
    """Queue a task after commit. If the broker is down, the next sweep finds the work."""

    def send() -> None:
        try:
            current_app.signature(task, args).apply_async(retry=False)
        except (OperationalError, OSError) as error:
            logger.warning("%s was not queued, and waits for the next sweep: %s", task, error)

    transaction.on_commit(send)
