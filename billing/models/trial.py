from django.db import models

from billing.models.contract import Contract
from billing.models.fields import MoneyField, MonthField
from billing.rules.messages import Message


class Trial(models.Model):
    """What a month would come to, from a dry run. It binds nobody, and the next run replaces it."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="trials")
    month = MonthField()
    tried_at = models.DateTimeField()
    import_kwh = models.DecimalField(max_digits=16, decimal_places=3)
    export_kwh = models.DecimalField(max_digits=16, decimal_places=3)
    balance = MoneyField()
    oddities = models.JSONField(help_text="How it stands out against the month before.")

    class Meta:
        constraints = [models.UniqueConstraint(name="one_trial", fields=["contract", "month"])]

    def __str__(self) -> str:
        return f"{self.contract}, {self.month}"

    @property
    def messages(self) -> list[Message]:
        return [Message.from_json(oddity) for oddity in self.oddities]
