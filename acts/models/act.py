from datetime import date
from decimal import Decimal

import pgtrigger
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from acts.models.document import Document
from billing.models import Consumer, Contract, Email, Settlement, work_calendar
from billing.models.base import NO_TRUNCATE
from billing.rules.deadlines import Deadlines, WorkCalendar
from billing.rules.hours import kyiv_date

STATE_FIELDS = ["status", "round", "received_at", "first_received_at", "deadline", "decided_at"]
"""All that may change once an act is issued."""


class Status(models.TextChoices):
    AWAITING = "awaiting", _("awaiting signature")
    SIGNED = "signed", _("signed")
    DISPUTED = "disputed", _("disputed")
    DEEMED = "deemed", _("deemed approved")
    REPLACED = "replaced", _("replaced by a correction")


class Act(models.Model):
    settlement = models.OneToOneField(
        Settlement, models.PROTECT, related_name="act", verbose_name=_("settlement")
    )
    consumer = models.ForeignKey(
        Consumer, models.PROTECT, related_name="acts", verbose_name=_("consumer")
    )
    number = models.CharField(_("number"), max_length=20, unique=True)
    issued_at = models.DateTimeField(_("issued"))
    particulars = models.JSONField(help_text="The parties, contract and sites on the day of issue.")
    printed_deadline = models.DateField(_("deadline printed in the act"))
    is_deemable = models.BooleanField(help_text="Whether silence past the deadline approves it.")
    document = models.OneToOneField(Document, models.PROTECT, related_name="act")

    status = models.CharField(_("status"), max_length=10, choices=Status, default=Status.AWAITING)
    round = models.PositiveSmallIntegerField(
        default=0, help_text="An answer to an objection, or a late refusal, starts another round."
    )
    received_at = models.DateTimeField(
        _("received by the consumer"), null=True, help_text="When this round's clock started."
    )
    first_received_at = models.DateTimeField(null=True)
    deadline = models.DateField(_("last day to respond"))
    decided_at = models.DateTimeField(_("approved"), null=True)

    class Meta:
        verbose_name = _("act")
        verbose_name_plural = _("acts")
        ordering = ["-number"]
        indexes = [
            models.Index(
                name="act_awaiting", fields=["deadline"], condition=models.Q(status="awaiting")
            ),
            models.Index(
                name="act_open",
                fields=["consumer"],
                condition=models.Q(status__in=["awaiting", "disputed"]),
            ),
            models.Index(
                name="act_unreceived",
                fields=["id"],
                condition=models.Q(status="awaiting", received_at=None),
            ),
            models.Index(name="act_disputed", fields=["id"], condition=models.Q(status="disputed")),
        ]
        triggers = [
            NO_TRUNCATE,
            pgtrigger.Protect(name="no_delete", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(name="frozen", exclude=STATE_FIELDS),
            pgtrigger.FSM(
                name="status_moves",
                field="status",
                transitions=[
                    ("awaiting", "signed"),
                    ("awaiting", "disputed"),
                    ("awaiting", "deemed"),
                    ("awaiting", "replaced"),
                    ("disputed", "awaiting"),
                    ("disputed", "replaced"),
                    # An objection that came on paper in time, and was recorded late.
                    ("deemed", "disputed"),
                    # Its only letter came back, and staff opened it again.
                    ("deemed", "awaiting"),
                ],
            ),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("cabinet:act", args=[self.consumer.uuid, self.number])

    @property
    def is_awaiting(self) -> bool:
        return self.status == Status.AWAITING

    @property
    def has_pending_signature(self) -> bool:
        """A qualified signature has come and is being checked. Meanwhile no term runs."""
        return self.is_awaiting and self.submissions.filter(status="pending").exists()

    @property
    def takes_simple_signature(self) -> bool:
        return self.settlement.contract.signatures != Contract.Signatures.QUALIFIED

    @property
    def takes_qualified_signature(self) -> bool:
        return self.settlement.contract.signatures != Contract.Signatures.SIMPLE

    @property
    def outcome(self) -> dict[str, Decimal]:
        """What each party pays by it, once other months' debts are set off."""
        totals = self.settlement.totals
        kept = self.particulars.get("account", {})
        return {
            "consumer_pays": Decimal(kept.get("consumer_pays", totals.consumer_pays)),
            "supplier_pays": Decimal(kept.get("supplier_pays", totals.supplier_pays)),
            "set_off": Decimal(kept.get("set_off", 0)),
            "debt_left": Decimal(kept.get("debt_left", 0)),
        }

    @property
    def is_issued_after_payout_date(self) -> bool:
        return self.settlement.payout_date < kyiv_date(self.issued_at)

    def last_day_to_respond(
        self, *, available_date: date, calendar: WorkCalendar | None = None
    ) -> date:
        terms = self.settlement.facts.terms
        deadlines = Deadlines(self.settlement.month, terms, calendar or work_calendar())
        if self.round or self.settlement.corrects_id:
            return deadlines.renewed_response(available_date=available_date)
        return deadlines.response(available_date=available_date)


class Notice(models.Model):
    """A letter about an act to one of the consumer's people."""

    class Kind(models.TextChoices):
        ISSUED = "issued", _("act issued")
        ANSWERED = "answered", _("objection answered")
        REFUSED = "refused", _("signature refused")
        REMINDER = "reminder", _("reminder")
        EXTENDED = "extended", _("deadline extended")
        SIGNED = "signed", _("act signed")
        DISPUTED = "disputed", _("objection received")
        DEEMED = "deemed", _("act deemed approved")

    OPENING_KINDS = (Kind.ISSUED, Kind.ANSWERED, Kind.REFUSED)
    """The letters whose delivery starts the term to respond."""

    act = models.ForeignKey(Act, models.PROTECT, related_name="notices")
    round = models.PositiveSmallIntegerField()
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    email = models.OneToOneField(
        Email, models.PROTECT, related_name="notice", verbose_name=_("letter")
    )

    class Meta:
        verbose_name = _("notice")
        verbose_name_plural = _("notices")

    def __str__(self) -> str:
        return self.get_kind_display()
