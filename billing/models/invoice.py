from datetime import date
from decimal import Decimal

import pgtrigger
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models.base import NO_TRUNCATE
from billing.models.contract import Contract
from billing.models.fields import MoneyField, MonthField, VolumeField
from billing.models.kept import NOTE_A_CHANGE, noting_new_rows
from billing.models.outbox import Email
from billing.models.settlement import Settlement
from billing.rules.deadlines import WorkCalendar
from billing.rules.hours import kyiv_date

STATE_FIELDS = ["received_at", "due_date", "reminded", "is_cancelled", "cancel_reason"]
"""All that may change once an invoice is issued."""

LATE_WORKING_DAYS = 5
"""To pay an invoice that came later than planned, unless its offer gives another number."""


class Invoice(models.Model):
    class Kind(models.TextChoices):
        ADVANCE = "advance", _("advance")
        RISE = "rise", _("advance for a larger volume")
        FINAL = "final", _("final")
        SANCTIONS = "sanctions", _("sanctions")

    class Reminded(models.IntegerChoices):
        NOT_YET = 0
        BEFORE = 1
        AFTER = 2

    contract = models.ForeignKey(
        Contract,
        models.PROTECT,
        related_name="invoices",
        verbose_name=_("contract"),
        db_index=False,
    )
    number = models.CharField(_("number"), max_length=30, unique=True)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    month = MonthField(_("month"))
    instalment = models.PositiveSmallIntegerField(null=True, help_text="Its place in the plan.")
    settlement = models.OneToOneField(Settlement, models.PROTECT, null=True, related_name="invoice")
    replaces = models.OneToOneField(
        "self", models.PROTECT, null=True, related_name="replacement", verbose_name=_("replaces")
    )
    issued_at = models.DateTimeField(_("issued"))
    kwh = VolumeField(default=Decimal(0))
    amount = MoneyField(_("amount, UAH"))
    to_pay = MoneyField(help_text="The amount, less what was overpaid on the day of issue.")
    particulars = models.JSONField(help_text="All else that it prints, as on the day of issue.")
    printed_due_date = models.DateField()
    working_days = models.PositiveSmallIntegerField(
        null=True, help_text="To pay in, from receipt. Without them the due date is fixed."
    )
    letters = models.ManyToManyField(Email, related_name="invoices")

    received_at = models.DateTimeField(_("received by the consumer"), null=True)
    due_date = models.DateField(_("pay by"))
    reminded = models.PositiveSmallIntegerField(choices=Reminded, default=Reminded.NOT_YET)
    is_cancelled = models.BooleanField(_("cancelled"), default=False)
    cancel_reason = models.TextField(
        _("why staff cancelled it"), blank=True, default="", db_default=""
    )
    """Empty where Saldo withdrew it by itself, and will ask again if the facts change back."""

    class Meta:
        verbose_name = _("invoice")
        verbose_name_plural = _("invoices")
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                name="one_standing_advance",
                fields=["contract", "month", "instalment"],
                condition=models.Q(is_cancelled=False),
            )
        ]
        indexes = [
            models.Index(name="invoice_month", fields=["month"]),
            models.Index(name="invoice_of_contract", fields=["contract", "month"]),
            models.Index(
                name="invoice_to_chase", fields=["due_date"], condition=models.Q(reminded__lt=2)
            ),
            models.Index(
                name="invoice_unreceived", fields=["id"], condition=models.Q(received_at=None)
            ),
        ]
        triggers = [
            NO_TRUNCATE,
            pgtrigger.Protect(name="no_delete", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="frozen", exclude=STATE_FIELDS),
            noting_new_rows("SELECT contract_id, 'invoice', id FROM new_rows"),
            pgtrigger.Trigger(
                name="restates_the_account",
                when=pgtrigger.After,
                operation=pgtrigger.Update,
                condition=pgtrigger.AnyChange("received_at", "due_date", "is_cancelled"),
                func=f"{NOTE_A_CHANGE} VALUES (NEW.contract_id, 'invoice', NEW.id); RETURN NULL;",
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("cabinet:invoice", args=[self.contract.consumer.uuid, self.number])

    @property
    def is_advance(self) -> bool:
        return self.kind in (self.Kind.ADVANCE, self.Kind.RISE)

    @property
    def kind_title(self) -> str:
        """An adjustment is invoiced as a final one is, but ends no month."""
        if self.kind == self.Kind.FINAL and not (self.settlement_id or self.replaces_id):
            return gettext("correcting the account")
        return self.get_kind_display()

    def first_issue(self) -> "Invoice":
        """Itself, or the earliest of those whose place it has taken."""
        return self.replaces.first_issue() if self.replaces else self

    def latest_issue(self) -> "Invoice":
        """Itself, or what has taken its place."""
        replacement: Invoice | None = getattr(self, "replacement", None)
        return replacement.latest_issue() if replacement else self

    def due_if_received(self, day: date, calendar: WorkCalendar) -> date:
        """Even a fixed date moves for an invoice that came late, but a rise's deadline does not."""
        working_days = self.working_days
        if not working_days and day > kyiv_date(self.issued_at) and self.kind != self.Kind.RISE:
            working_days = self.particulars.get("late_working_days", LATE_WORKING_DAYS)
        if not working_days:
            return self.printed_due_date
        return max(self.printed_due_date, calendar.after(day, working_days=working_days))
