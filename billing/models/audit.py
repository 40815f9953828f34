from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.base import APPEND_ONLY


class AuditEvent(models.Model):
    """Who changed what, and when. It names its subject as text, and so outlives it."""

    at = models.DateTimeField(_("when"), db_index=True)
    actor = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", verbose_name=_("by")
    )
    action = models.CharField(_("action"), max_length=60)
    subject_type = models.CharField(_("kind of record"), max_length=60)
    subject_id = models.CharField(max_length=40)
    subject = models.TextField(_("record"))
    details = models.JSONField(_("details"), encoder=DjangoJSONEncoder)

    class Meta:
        verbose_name = _("audit event")
        verbose_name_plural = _("audit trail")
        ordering = ["-id"]
        indexes = [models.Index(name="audit_subject", fields=["subject_type", "subject_id"])]
        triggers = APPEND_ONLY

    def __str__(self) -> str:
        return f"{self.action}: {self.subject}"
