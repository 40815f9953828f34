from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.models.base import days_in_order, no_overlap
from billing.models.fields import DayField
from billing.models.offer import Offer
from billing.models.site import Operator, VoltageClass
from billing.rules.hours import Period
from billing.rules.rates import RATE_TITLES, TAXES, RateName, Stretch
from billing.rules.series import MAX_PRICE, RATE_PLACES
from billing.wording import say


def rate_names() -> list[tuple[str, str]]:
    return [(name.value, say(title)) for name, title in RATE_TITLES.items()]


class RateTable(models.Model):
    """One rate through time: for everybody, or for an offer, an operator or a voltage class."""

    name = models.CharField(
        _("rate"),
        max_length=30,
        choices=rate_names,
        help_text=_("Taxes are in per cent; the rest in UAH/MWh without VAT."),
    )
    offer = models.ForeignKey(
        Offer, models.CASCADE, null=True, blank=True, verbose_name=_("only for the offer")
    )
    operator = models.ForeignKey(
        Operator, models.PROTECT, null=True, blank=True, verbose_name=_("only for the operator")
    )
    voltage_class = models.PositiveSmallIntegerField(
        _("only for the voltage class"), choices=VoltageClass, null=True, blank=True
    )

    class Meta:
        verbose_name = _("table of rates")
        verbose_name_plural = _("tables of rates")
        ordering = ["name", "operator", "voltage_class"]
        constraints = [
            models.UniqueConstraint(
                name="one_table_for_a_scope",
                fields=["name", "offer", "operator", "voltage_class"],
                nulls_distinct=False,
            )
        ]

    def __str__(self) -> str:
        scope = (self.offer, self.operator, self.voltage_class and self.get_voltage_class_display())
        return ", ".join(str(part) for part in (self.get_name_display(), *scope) if part)

    def clean(self) -> None:
        if self.name in TAXES and any(self.scope):
            raise ValidationError(_("A tax is the same for every offer and operator."))

    @property
    def scope(self) -> tuple[int | None, int | None, int | None]:
        return self.offer_id, self.operator_id, self.voltage_class

    @property
    def rate_name(self) -> RateName:
        return RateName(self.name)


class Rate(models.Model):
    table = models.ForeignKey(RateTable, models.CASCADE, related_name="rates")
    first_day = DayField(_("from"))
    last_day = DayField(_("known until"), help_text=_("The rate is never applied past this day."))
    value = models.DecimalField(
        _("value"),
        max_digits=12,
        decimal_places=RATE_PLACES,
        validators=[MinValueValidator(Decimal(-MAX_PRICE)), MaxValueValidator(Decimal(MAX_PRICE))],
    )
    source = models.CharField(_("source"), max_length=500, blank=True)

    class Meta:
        verbose_name = _("rate")
        verbose_name_plural = _("rates")
        ordering = ["first_day"]
        constraints = [
            days_in_order("rate_days_in_order"),
            no_overlap(
                "one_rate_a_day",
                key=models.F("table"),
                message=_("Two rates of this table cover the same day."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.first_day} – {self.last_day}"

    @property
    def period(self) -> Period:
        return Period.through(self.first_day, self.last_day)

    @property
    def stretch(self) -> Stretch:
        return Stretch(self.period, self.value)
