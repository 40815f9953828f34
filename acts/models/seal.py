"""The supplier's seal: on an act, owed to an act, and as a worker last found its key."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from acts.models.act import Act
from acts.models.document import Document
from billing.models.base import APPEND_ONLY
from billing.rules.messages import Message


class Seal(models.Model):
    act = models.OneToOneField(Act, models.PROTECT, related_name="seal")
    file = models.OneToOneField(Document, models.PROTECT, related_name="+")
    sealed_at = models.DateTimeField(_("when"))
    is_time_stamped = models.BooleanField(_("time-stamped"))
    holder = models.TextField(_("holder"))
    issuer = models.TextField(_("issued by"))
    serial = models.TextField(_("certificate's number"))

    class Meta:
        verbose_name = _("seal")
        verbose_name_plural = _("seals")
        triggers = APPEND_ONLY

    def __str__(self) -> str:
        return self.holder


class AwaitedSeal(models.Model):
    """While this row exists, the consumer is not told of the act and cannot open it."""

    act = models.OneToOneField(Act, models.PROTECT, related_name="awaited_seal")

    def __str__(self) -> str:
        return str(self.act)


class SealCheck(models.Model):
    """A worker's last trial of the key. Staff's pages read it, so they never open the key."""

    id = models.PositiveSmallIntegerField(primary_key=True, editable=False)
    checked_at = models.DateTimeField(_("checked"))
    certificate = models.BinaryField(null=True)
    is_revoked = models.BooleanField(default=False)
    problems = models.JSONField()

    class Meta:
        verbose_name = verbose_name_plural = _("supplier's seal")
        constraints = [models.CheckConstraint(name="one_seal_check", condition=models.Q(id=1))]

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    @property
    def messages(self) -> list[Message]:
        return [Message.from_json(problem) for problem in self.problems]
