from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.fields import MonthField
from billing.rules.hours import Month
from billing.rules.terms import Terms


class Offer(models.Model):
    code = models.SlugField(_("code"), unique=True)
    name = models.CharField(_("name"), max_length=200)

    class Meta:
        verbose_name = _("commercial offer")
        verbose_name_plural = _("commercial offers")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def version_for(self, month: Month) -> "OfferVersion | None":
        return self.versions.filter(first_month__lte=month).order_by("first_month").last()


class OfferVersion(models.Model):
    """An offer's terms from one month on, until its next version."""

    offer = models.ForeignKey(
        Offer, models.CASCADE, related_name="versions", verbose_name=_("commercial offer")
    )
    first_month = MonthField(_("first month"))
    terms_data = models.JSONField(_("terms"))

    class Meta:
        verbose_name = _("terms of an offer")
        verbose_name_plural = _("terms of offers")
        ordering = ["offer", "first_month"]
        constraints = [
            models.UniqueConstraint(name="one_version_a_month", fields=["offer", "first_month"])
        ]

    def __str__(self) -> str:
        return f"{self.offer}, {self.first_month}"

    @property
    def terms(self) -> Terms:
        return Terms.model_validate(self.terms_data)
