import uuid

from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.base import days_in_order
from billing.models.consumer import Consumer
from billing.models.fields import DayField
from billing.models.offer import Offer
from billing.rules.hours import Period
from billing.rules.terms import Terms, Zones

ZONE_CHOICES = [
    (Zones.NONE.value, _("no zones")),
    (Zones.TWO.value, _("two zones")),
    (Zones.THREE.value, _("three zones")),
]


class Contract(models.Model):
    uuid = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    consumer = models.ForeignKey(
        Consumer, models.PROTECT, related_name="contracts", verbose_name=_("consumer")
    )
    number = models.CharField(_("number"), max_length=40, unique=True)
    signed_date = DayField(_("date of the contract"))
    offer = models.ForeignKey(
        Offer, models.PROTECT, related_name="contracts", verbose_name=_("commercial offer")
    )
    first_day = DayField(
        _("first day of supply"), help_text=_("Saldo settles every month from this day on.")
    )
    last_day = DayField(_("last day of supply"), null=True, blank=True)
    declines_set_off = models.BooleanField(
        _("no set-off"),
        default=False,
        help_text=_("Each side pays in full. Businesses on the simplified tax may ask for this."),
    )
    zones = models.CharField(
        _("tariff zones"),
        max_length=12,
        choices=ZONE_CHOICES,
        blank=True,
        help_text=_("Leave empty to follow the offer."),
    )

    class Meta:
        verbose_name = _("contract")
        verbose_name_plural = _("contracts")
        ordering = ["number"]
        constraints = [days_in_order("contract_days_in_order")]

    def __str__(self) -> str:
        return self.number

    @property
    def period(self) -> Period:
        return Period.through(self.first_day, self.last_day)

    def own_terms(self, offered: Terms) -> Terms:
        """The offer's terms, with the choices that this contract makes."""
        return offered.changed(
            set_off=offered.set_off and not self.declines_set_off,
            zones=self.zones or offered.zones,
        )
