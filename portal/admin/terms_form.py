"""An offer's terms as a form. `Terms` alone decides what is valid."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.template.defaultfilters import yesno
from django.utils.translation import gettext_lazy as _
from pydantic import ValidationError

from billing.models import OfferVersion
from billing.models.contract import ZONE_CHOICES
from billing.rules.terms import Excess, Netting, SupplyPrice, Terms


def _day(label: Any) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=1, max_value=28)


def _days(label: Any) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=1, max_value=30)


class TermsForm(forms.ModelForm[OfferVersion]):
    netting = forms.ChoiceField(
        label=_("Netting"),
        choices=[
            (Netting.HOURLY, _("within each hour")),
            (Netting.GROSS, _("none: both channels as metered")),
        ],
    )
    supply_price = forms.ChoiceField(
        label=_("Price of import"),
        choices=[
            (SupplyPrice.PURCHASE, _("average purchase price, plus tariffs")),
            (SupplyPrice.UNIVERSAL, _("universal service price")),
        ],
    )
    purchase_coefficient = forms.DecimalField(
        label=_("Export earns the day-ahead price times"), decimal_places=4, max_value=10
    )
    cap_above_capacity = forms.BooleanField(
        label=_("Export above the plant's capacity earns at most the universal service price"),
        required=False,
    )
    excess = forms.ChoiceField(
        label=_("In an hour above the export limit, the consumer pays"),
        choices=[
            (Excess.WHOLE_HOUR, _("the value of the whole hour's export")),
            (Excess.EXCESS_ONLY, _("the value of the part above the limit")),
            (Excess.HOUSEHOLD_PRICE, _("the part above capacity, at most at the household price")),
        ],
    )
    zones = forms.ChoiceField(label=_("Zones of the household price"), choices=ZONE_CHOICES)
    set_off = forms.BooleanField(label=_("Set the two sides off"), required=False)

    act_day = _day(_("The act is issued by day"))
    approval_day = _day(_("The act is deemed approved after day"))
    approval_skips_days_off = forms.BooleanField(
        label=_("If that is a day off, wait for the next working day"), required=False
    )
    response_working_days = _days(_("Working days to respond to a late act, or to an answer"))
    payment_working_days = _days(_("Working days for the consumer to pay"))
    payout_day = _day(_("The supplier pays by day"))

    class Meta:
        model = OfferVersion
        fields = ["offer", "first_month"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        terms = self.instance.terms if self.instance.pk else Terms.model_construct()  # type: ignore[call-arg]
        self.initial = terms.model_dump(mode="json") | dict(self.initial)

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        try:
            terms = Terms(**{name: self.cleaned_data[name] for name in Terms.model_fields})
        except ValidationError as invalid:
            for error in invalid.errors():
                self.add_error(str(error["loc"][0]), error["msg"])
        else:
            self.instance.terms_data = terms.model_dump(mode="json")


def describe(terms: Terms) -> Iterator[tuple[object, object]]:
    """Each term's label with its value in words."""
    for name, value in terms.model_dump(mode="json").items():
        field = TermsForm.declared_fields[name]
        if isinstance(value, bool):
            yield field.label, yesno(value)
        else:
            yield field.label, dict(getattr(field, "choices", ())).get(value, value)
