import pgtrigger
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.base import APPEND_ONLY
from billing.models.contract import Contract
from billing.models.fields import MoneyField
from billing.models.settlement import Settlement


class Account(models.TextChoices):
    """Numbered after the national chart of accounts."""

    ENERGY_BOUGHT = "281", _("281 Electricity bought")
    RECEIVABLE = "361", _("361 Owed by the consumer")
    PAYABLE = "631", _("631 Owed to the consumer")
    INCOME_TAX = "6411", _("6411 Income tax withheld")
    OUTPUT_VAT = "6412", _("6412 VAT on sales")
    MILITARY_LEVY = "642", _("642 Military levy withheld")
    INPUT_VAT = "644", _("644 VAT on purchases")
    SUPPLY_INCOME = "702", _("702 Income from supply")
    EXCESS_INCOME = "719", _("719 Compensation for excess")


class Entry(models.Model):
    """One event in a contract's books. Its postings add up to zero."""

    class Kind(models.TextChoices):
        SUPPLY = "supply", _("supply")
        PURCHASE = "purchase", _("purchase")
        SET_OFF = "set-off", _("set-off")

    contract = models.ForeignKey(
        Contract, models.PROTECT, related_name="entries", verbose_name=_("contract")
    )
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    day = models.DateField(_("date"))
    posted_at = models.DateTimeField(_("posted"))
    settlement = models.ForeignKey(
        Settlement, models.PROTECT, null=True, related_name="entries", verbose_name=_("settlement")
    )

    class Meta:
        verbose_name = _("ledger entry")
        verbose_name_plural = _("ledger")
        ordering = ["-day", "-id"]
        constraints = [models.UniqueConstraint(name="posted_once", fields=["settlement", "kind"])]
        triggers = APPEND_ONLY

    def __str__(self) -> str:
        return f"{self.day}, {self.get_kind_display()}"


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
        ]

    def __str__(self) -> str:
        return f"{self.account}: {self.amount}"
