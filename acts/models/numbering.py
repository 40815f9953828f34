from django.db import models

from billing.models import Settlement
from billing.models.base import APPEND_ONLY


class Counter(models.Model):
    """The last number given in a series. Unlike a sequence, it rolls back with its transaction."""

    series = models.CharField(max_length=20, primary_key=True)
    last = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.series}: {self.last}"


class ActNumber(models.Model):
    """A number promised to a settlement's act, before its PDF is drawn."""

    settlement = models.OneToOneField(Settlement, models.PROTECT, related_name="act_number")
    number = models.CharField(max_length=20, unique=True)

    class Meta:
        triggers = APPEND_ONLY

    def __str__(self) -> str:
        return self.number
