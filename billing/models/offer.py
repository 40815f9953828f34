from functools import cached_property

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.fields import MonthField
from billing.models.operator import Operator
from billing.rules.hours import Month
from billing.rules.terms import Terms, no_terms


class Offer(models.Model):
    code = models.SlugField(_("code"), unique=True)
    name = models.CharField(_("name"), max_length=200)
    is_published = models.BooleanField(
        _("published"), default=False, help_text=_("Anybody can read it, and apply to join it.")
    )
    territory = models.ManyToManyField(
        Operator,
        blank=True,
        verbose_name=_("only on the networks of"),
        help_text=_("Leave empty to make the offer everywhere."),
    )

    class Meta:
        verbose_name = _("commercial offer")
        verbose_name_plural = _("commercial offers")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def version_for(self, month: Month) -> "OfferVersion | None":
        begun = [version for version in self.versions.all() if version.first_month <= month]
        return max(begun, key=lambda version: version.first_month, default=None)

    def version_in(self, month: Month) -> "OfferVersion":
        if version := self.version_for(month):
            return version
        raise no_terms(self.name, month)


class OfferVersion(models.Model):
    """An offer's terms from one month on, until its next version."""

    offer = models.ForeignKey(
        Offer, models.CASCADE, related_name="versions", verbose_name=_("commercial offer")
    )
    first_month = MonthField(_("first month"))
    terms_data = models.JSONField(_("terms"))
    is_announced = models.BooleanField(default=True, editable=False)

    class Meta:
        verbose_name = _("terms of an offer")
        verbose_name_plural = _("terms of offers")
        ordering = ["offer_id", "first_month"]
        constraints = [
            models.UniqueConstraint(name="one_version_a_month", fields=["offer", "first_month"])
        ]

    def __str__(self) -> str:
        return f"{self.offer}, {self.first_month}"

    @cached_property
    def terms(self) -> Terms:
        return Terms.model_validate(self.terms_data)
