"""E-mail delivered to a Maildir in the data folder, where any mail reader can open it."""

import mailbox
from collections.abc import Sequence

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend


def open_maildir() -> mailbox.Maildir:
    settings.DATA_DIR.mkdir(parents=True, exist_ok=True)
    return mailbox.Maildir(settings.DATA_DIR / "mail")


class EmailBackend(BaseEmailBackend):
    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        maildir = open_maildir()
        for message in email_messages:
            maildir.add(message.message().as_bytes())
        return len(email_messages)
