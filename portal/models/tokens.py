from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models import Membership


class Scope(models.TextChoices):
    HOURS = "hours", _("hourly data")
    PRICES = "prices", _("prices")
    BALANCE = "balance", _("balance")
    ACTS = "acts", _("acts")


class ApiToken(models.Model):
    """One person's key to one consumer's figures. Only its hash is kept."""

    member = models.ForeignKey(Membership, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=60)
    scopes = ArrayField(models.CharField(max_length=10, choices=Scope))
    token_hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField()
    last_used_date = models.DateField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    @property
    def scope_titles(self) -> list[str]:
        return [str(Scope(scope).label) for scope in self.scopes]
