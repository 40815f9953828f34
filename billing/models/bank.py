"""Money that moved through the supplier's bank, and money that is about to."""

import pgtrigger
from django.db import models
from django.utils.formats import localize
from django.utils.translation import gettext_lazy as _

from billing.models.base import NO_TRUNCATE
from billing.models.contract import Contract
from billing.models.fields import MoneyField
from billing.models.supplier import Supplier
from billing.models.upload import Upload
from billing.rules.money import ZERO


class BankLine(models.Model):
    """A line of a statement, or a payment entered by hand. Ledger entries say whose it is."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("needs a decision")
        POSTED = "posted", _("posted")
        IGNORED = "ignored", _("not a consumer's")

    key = models.CharField(max_length=200, unique=True, help_text="The same in every statement.")
    upload = models.ForeignKey(
        Upload, models.PROTECT, null=True, related_name="+", verbose_name=_("bank statement")
    )
    day = models.DateField(_("date"), db_index=True)
    amount = MoneyField(_("in (+) or out (−), UAH"))
    document = models.TextField(_("document"), blank=True)
    purpose = models.TextField(_("purpose"), blank=True)
    counterparty = models.TextField(_("counterparty"), blank=True)
    code = models.TextField(_("ЄДРПОУ or РНОКПП"), blank=True)
    iban = models.TextField(_("IBAN"), blank=True)
    account = models.TextField(_("supplier's account"), blank=True)

    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.WAITING)
    doubt = models.TextField(_("why it waits"), blank=True)

    class Meta:
        verbose_name = _("payment")
        verbose_name_plural = _("payments")
        ordering = ["-day", "-id"]
        indexes = [
            models.Index(name="line_waiting", fields=["day"], condition=models.Q(status="waiting"))
        ]
        triggers = [
            NO_TRUNCATE,
            pgtrigger.Protect(name="no_delete", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="frozen", exclude=["status", "doubt"]),
        ]

    def __str__(self) -> str:
        return f"{localize(self.day)}, {self.counterparty}, {localize(self.amount)}"

    def came_to_penalty_account(self) -> bool:
        """Only where the supplier keeps that apart from its account for energy."""
        suppliers = Supplier.objects.filter(penalty_iban=self.account).exclude(iban=self.account)
        return bool(self.account) and suppliers.exists()


class PayoutRegister(models.Model):
    drafted_at = models.DateTimeField(_("drafted"))
    approved_at = models.DateTimeField(_("approved"), null=True)

    class Meta:
        verbose_name = _("register of payouts")
        verbose_name_plural = _("registers of payouts")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"№ {self.pk}"


class Payout(models.Model):
    class Status(models.TextChoices):
        DRAFT = "draft", _("draft")
        SENT = "sent", _("approved for the bank")
        PAID = "paid", _("confirmed by the bank")
        CANCELLED = "cancelled", _("cancelled")
        RETURNED = "returned", _("returned by the bank")

    UNDER_WAY = (Status.DRAFT, Status.SENT)

    register = models.ForeignKey(
        PayoutRegister,
        models.PROTECT,
        related_name="payouts",
        verbose_name=_("register of payouts"),
    )
    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="payouts", verbose_name=_("contract")
    )
    amount = MoneyField(_("amount, UAH"))
    refund = MoneyField(_("of it a refund, UAH"), default=ZERO, db_default=ZERO)
    due_date = models.DateField(_("pay by"))
    name = models.CharField(_("recipient"), max_length=200)
    code = models.CharField(_("ЄДРПОУ or РНОКПП"), max_length=10)
    iban = models.CharField(_("IBAN"), max_length=40)
    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.DRAFT)

    class Meta:
        verbose_name = _("payout")
        verbose_name_plural = _("payouts")
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(name="payout_is_positive", condition=models.Q(amount__gt=0))
        ]
        triggers = [
            pgtrigger.Protect(name="no_delete", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="frozen", exclude=["status"]),
        ]

    def __str__(self) -> str:
        return self.reference

    @property
    def reference(self) -> str:
        return f"SP{self.pk:07}"
