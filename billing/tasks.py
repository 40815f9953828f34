from contextlib import closing

from celery import shared_task
from django.core import mail
from django.utils import timezone

from billing import outbox


@shared_task
def deliver_email() -> None:
    with closing(mail.get_connection()) as connection:
        while outbox.deliver_next(connection, now=timezone.now()):
            pass
