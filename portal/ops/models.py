from django.db import models
from django.utils.translation import gettext_lazy as _


class FailedTask(models.Model):
    """A call that raised, or whose process died. The row stays until staff retry or dismiss it."""

    name = models.CharField(_("task"), max_length=200)
    args = models.JSONField(_("arguments"), default=list)
    kwargs = models.JSONField(_("named arguments"), default=dict)
    error = models.TextField(_("last error"))
    traceback = models.TextField(_("traceback"), blank=True)
    failed_at = models.DateTimeField(_("time of failure"))
    times = models.PositiveIntegerField(_("failures"), default=1)

    class Meta:
        verbose_name = _("failed task")
        verbose_name_plural = _("failed tasks")
        ordering = ["-failed_at"]

    def __str__(self) -> str:
        return self.name
