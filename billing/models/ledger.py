import pgtrigger
from django.db import models
from django.utils.formats import localize
from django.utils.translation import gettext_lazy as _

from billing.models.bank import BankLine, Payout
from billing.models.base import APPEND_ONLY
from billing.models.contract import Contract
from billing.models.fields import MoneyField
from billing.models.invoice import Invoice
from billing.models.kept import noting_new_rows
from billing.models.settlement import Settlement
from billing.rules.money import ZERO


class Account(models.TextChoices):
    """Numbered after the national chart of accounts."""

    OPENING = "00", _("00 Opening balances")
    ENERGY_BOUGHT = "281", _("281 Electricity bought")
    BANK = "311", _("311 Bank")
    RECEIVABLE = "361", _("361 Owed by the consumer")
    CLAIMS = "374", _("374 Sanctions owed by the consumer")
    TRANSFERS = "377", _("377 Moved between contracts")
    PAYABLE = "631", _("631 Owed to the consumer")
    INCOME_TAX = "6411", _("6411 Income tax withheld")
    OUTPUT_VAT = "6412", _("6412 VAT on sales")
    MILITARY_LEVY = "642", _("642 Military levy withheld")
    INPUT_VAT = "644", _("644 VAT on purchases")
    SUPPLY_INCOME = "702", _("702 Income from supply")
    SANCTIONS_INCOME = "715", _("715 Sanctions received")
    EXCESS_INCOME = "719", _("719 Compensation for excess")
    BAD_DEBTS = "944", _("944 Debts written off")
    SANCTIONS_PAID = "948", _("948 Penalties and compensation paid")
    ADJUSTMENTS = "949", _("949 Adjustments")


CONSUMERS_ACCOUNTS = (Account.RECEIVABLE, Account.CLAIMS, Account.PAYABLE)
"""Together, the balance between the parties."""


BOOKING_LOCK = "hashtext('billing.booking')"
"""Shared by whoever posts an entry, and held alone by whoever closes a month."""

# A lock closes a month to every entry. Exporting its tax invoices closes it to money.
_BOOK_IN_AN_OPEN_MONTH = f"""
    PERFORM pg_advisory_xact_lock_shared({BOOKING_LOCK});
    IF NEW.reverses_id IS NOT NULL THEN
        SELECT kind INTO undone FROM billing_entry WHERE id = NEW.reverses_id;
    END IF;
    IF coalesce(undone, NEW.kind) IN ('payment', 'set-off', 'offset', 'refund', 'transfer') THEN
        SELECT max(month) + interval '1 month' INTO NEW.booked_day FROM billing_taxmonth;
    ELSE
        SELECT max(month) + interval '1 month' INTO NEW.booked_day FROM billing_monthlock;
    END IF;
    IF NEW.booked_day <= NEW.day THEN
        NEW.booked_day := NULL;
    END IF;
    RETURN NEW;
"""


class Entry(models.Model):
    """One event in a contract's books. Its postings add up to zero."""

    class Kind(models.TextChoices):
        SUPPLY = "supply", _("supply")
        PURCHASE = "purchase", _("purchase")
        SET_OFF = "set-off", _("set-off")
        OFFSET = "offset", _("set-off against earlier debts")
        RECLAIM = "reclaim", _("overpaid payout claimed back")
        PAYMENT = "payment", _("payment")
        PAYOUT = "payout", _("payout")
        REFUND = "refund", _("overpayment to be refunded")
        CHARGE = "charge", _("charge")
        COMPENSATION = "compensation", _("compensation for poor service")
        OPENING = "opening", _("opening balance")
        REVERSAL = "reversal", _("reversal")
        RETURN = "return", _("payout returned by the bank")
        ADJUSTMENT = "adjustment", _("adjustment")
        WRITE_OFF = "write-off", _("write-off")
        TRANSFER = "transfer", _("overpayment moved")

    OF_A_MONTH = (Kind.SUPPLY, Kind.PURCHASE, Kind.SET_OFF)
    REVERSIBLE = (
        Kind.PAYMENT,
        Kind.PAYOUT,
        Kind.CHARGE,
        Kind.COMPENSATION,
        Kind.OPENING,
        Kind.RETURN,
        Kind.ADJUSTMENT,
        Kind.WRITE_OFF,
        Kind.TRANSFER,
    )

    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="entries", verbose_name=_("contract"), db_index=False
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    day = models.DateField(_("date"))
    booked_day = models.DateField(
        _("booked late, on"),
        null=True,
        editable=False,
        help_text=_("The first open day, for an entry that came after its month was locked."),
    )
    posted_at = models.DateTimeField(_("posted"))
    settlement = models.ForeignKey(
        Settlement, models.PROTECT, null=True, related_name="entries", verbose_name=_("settlement")
    )
    note = models.TextField(_("note"), blank=True)
    due_date = models.DateField(_("pay by"), null=True, help_text="For an entry that is a debt.")
    invoice = models.ForeignKey(
        Invoice, models.PROTECT, null=True, related_name="entries", verbose_name=_("invoice")
    )
    bank_line = models.ForeignKey(
        BankLine, models.PROTECT, null=True, related_name="entries", verbose_name=_("payment")
    )
    payout = models.ForeignKey(
        Payout, models.PROTECT, null=True, related_name="entries", verbose_name=_("payout")
    )
    reverses = models.OneToOneField(
        "self", models.PROTECT, null=True, related_name="reversal", verbose_name=_("reverses")
    )
    follows = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        related_name="sequels",
        verbose_name=_("follows from"),
        help_text="The payout that came back, or the first half of a move between contracts.",
    )
    consumers_debt = models.CharField(
        max_length=50,
        blank=True,
        default="",
        db_default="",
        help_text="The key of the debt that it pays.",
    )
    suppliers_debt = models.CharField(
        max_length=50,
        blank=True,
        default="",
        db_default="",
        help_text="The key of the debt that is set off.",
    )
    income = MoneyField(
        default=ZERO,
        db_default=ZERO,
        help_text="Of a payout, the part that is an individual's income. Negative if it is undone.",
    )

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger")
        ordering = ["-day", "-id"]
        constraints = [
            models.UniqueConstraint(
                name="month_posted_once",
                fields=["settlement", "kind"],
                condition=models.Q(kind__in=["supply", "purchase", "set-off"]),
            )
        ]
        indexes = [
            models.Index(name="entry_of_contract", fields=["contract", "day"]),
            models.Index(name="entry_latest", fields=["-day", "-id"]),
            models.Index(
                name="entry_late",
                fields=["booked_day"],
                condition=models.Q(booked_day__isnull=False),
            ),
        ]
        triggers = [
            *APPEND_ONLY,
            pgtrigger.Trigger(
                name="booked_in_an_open_month",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert,
                declare=[("undone", "text")],
                func=_BOOK_IN_AN_OPEN_MONTH,
            ),
            # A new entry is noted by its postings. This notes the old one that it undoes.
            noting_new_rows(
                "SELECT contract_id, 'entry', reverses_id FROM new_rows "
                "WHERE reverses_id IS NOT NULL"
            ),
        ]

    def __str__(self) -> str:
        return f"{localize(self.day)}, {self.get_kind_display()}"


class Posting(models.Model):
    """A debit if positive, a credit if negative."""

    entry = models.ForeignKey(Entry, models.PROTECT, related_name="postings")
    account = models.CharField(_("account"), max_length=4, choices=Account)
    amount = MoneyField(_("debit (+) or credit (−), UAH"))

    class Meta:
        verbose_name = _("posting")
        verbose_name_plural = _("postings")
        constraints = [
            models.CheckConstraint(name="no_empty_posting", condition=~models.Q(amount=0))
        ]
        triggers = [
            *APPEND_ONLY,
            pgtrigger.Trigger(
                name="balanced",
                when=pgtrigger.After,
                operation=pgtrigger.Insert,
                timing=pgtrigger.Deferred,
                func="""
                    IF (SELECT sum(amount) FROM billing_posting WHERE entry_id = NEW.entry_id) <> 0
                    THEN
                        RAISE EXCEPTION 'ledger entry % does not balance', NEW.entry_id
                        USING ERRCODE = 'check_violation';
                    END IF;
                    RETURN NULL;
                """,
            ),
            noting_new_rows(
                "SELECT (SELECT contract_id FROM billing_entry WHERE id = entry_id), 'entry', "
                "entry_id FROM new_rows GROUP BY entry_id"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.account}: {self.amount}"
