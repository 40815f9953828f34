import uuid

from django.db import models
from django.utils.translation import gettext_lazy as _


class Email(models.Model):
    """One letter to one recipient, written in the transaction that caused it."""

    uuid = models.UUIDField(default=uuid.uuid4, editable=False)
    recipient = models.EmailField(_("recipient"))
    subject = models.TextField(_("subject"))
    text = models.TextField()
    html = models.TextField(blank=True)
    is_secret = models.BooleanField(help_text="It holds a key to an account: erased once sent.")
    created_at = models.DateTimeField(_("written"))
    next_attempt_at = models.DateTimeField(_("next attempt"), null=True)
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    last_error = models.TextField(_("last error"), blank=True)
    sent_at = models.DateTimeField(_("accepted for delivery"), null=True)

    class Meta:
        verbose_name = _("letter")
        verbose_name_plural = _("outbox")
        ordering = ["-id"]
        indexes = [
            models.Index(name="email_unsent", fields=["id"], condition=models.Q(sent_at=None)),
            models.Index(
                name="email_due",
                fields=["-is_secret", "id"],
                condition=models.Q(next_attempt_at__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.recipient}: {self.subject}"
