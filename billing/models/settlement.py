from dataclasses import fields
from functools import cached_property

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.base import APPEND_ONLY
from billing.models.contract import Contract
from billing.models.fields import MoneyField, MonthField
from billing.models.hourly import PriceMonth
from billing.models.offer import OfferVersion
from billing.readers.case_file import read_case_file
from billing.readers.table import Source
from billing.rules.case import CaseFacts
from billing.rules.messages import Message
from billing.rules.totals import Totals


class Settlement(models.Model):
    """A contract's month as it was priced, and exactly what it was priced from."""

    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="settlements", verbose_name=_("contract")
    )
    month = MonthField(_("month"))
    settled_at = models.DateTimeField(_("settled"))

    offer_version = models.ForeignKey(OfferVersion, models.PROTECT, related_name="settlements")
    price_month = models.ForeignKey(PriceMonth, models.PROTECT, related_name="settlements")
    meter_month_ids = ArrayField(models.BigIntegerField(), help_text="One for each site, in order.")
    case_file = models.TextField(help_text="The terms, rates and sites that were used, as TOML.")

    lines = models.JSONField()
    import_kwh = models.DecimalField(_("import, kWh"), max_digits=16, decimal_places=3)
    export_kwh = models.DecimalField(_("export, kWh"), max_digits=16, decimal_places=3)
    supply_net = MoneyField()
    supply_vat = MoneyField()
    purchase_net = MoneyField()
    purchase_vat = MoneyField()
    excess_net = MoneyField()
    excess_vat = MoneyField()
    income_tax = MoneyField()
    military_levy = MoneyField()
    is_set_off = models.BooleanField()

    class Meta:
        verbose_name = _("settlement")
        verbose_name_plural = _("settlements")
        constraints = [
            models.UniqueConstraint(name="one_settlement_a_month", fields=["contract", "month"])
        ]
        triggers = APPEND_ONLY

    def __str__(self) -> str:
        return f"{self.contract}, {self.month}"

    @property
    def totals(self) -> Totals:
        return Totals(**{field.name: getattr(self, field.name) for field in fields(Totals)})

    @cached_property
    def facts(self) -> CaseFacts:
        return read_case_file(Source(f"settlement {self.pk}", self.case_file.encode())).facts


class Blocker(models.Model):
    """Why a contract's month has no act yet. It is removed when the act is issued."""

    contract = models.ForeignKey(
        Contract, models.CASCADE, related_name="blockers", verbose_name=_("contract")
    )
    month = MonthField(_("month"))
    reasons = models.JSONField(_("reasons"))
    checked_at = models.DateTimeField(_("last tried"))

    class Meta:
        verbose_name = _("blocked contract")
        verbose_name_plural = _("blocked contracts")
        ordering = ["month", "contract"]
        constraints = [models.UniqueConstraint(name="one_blocker", fields=["contract", "month"])]

    def __str__(self) -> str:
        return f"{self.contract}, {self.month}"

    @property
    def messages(self) -> list[Message]:
        return [Message.from_json(reason) for reason in self.reasons]
