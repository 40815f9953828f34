"""Fields that the admin and the cabinet share."""

from decimal import Decimal
from typing import Any, TypeVar

from django import forms
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.models import Contract
from billing.models.fields import DayFormField, NumberFormField
from billing.readers.table import Source
from billing.rules.hours import Period
from billing.rules.series import MAX_MONTHLY_KWH

F = TypeVar("F", bound=forms.BaseForm)


def posted(request: HttpRequest, form: type[F], **kwargs: Any) -> F:
    """The form as it was sent, or else a blank one."""
    return (
        form(request.POST, request.FILES, **kwargs) if request.method == "POST" else form(**kwargs)
    )


def mark_optional(form: forms.BaseForm) -> None:
    for field in form.fields.values():
        if not field.required and not isinstance(field, forms.BooleanField):
            field.label = _("%(label)s (optional)") % {"label": field.label}


class DayField(DayFormField):
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")


NumberField = NumberFormField


class AmountField(NumberField):
    """Gives kopecks even if none were typed, as letters print an amount as it is."""

    def __init__(self, *, min_value: Decimal | None = Decimal("0.01"), **kwargs: Any) -> None:
        kwargs.setdefault("label", _("Amount, UAH"))
        super().__init__(min_value=min_value, max_digits=14, decimal_places=2, **kwargs)

    def clean(self, value: Any) -> Any:
        amount = super().clean(value)
        return None if amount is None else amount.quantize(Decimal("0.01"))


class KwhField(NumberField):
    def __init__(self, *, max_value: int = MAX_MONTHLY_KWH, **kwargs: Any) -> None:
        kwargs.setdefault("label", _("Volume, kWh"))
        super().__init__(min_value=0, max_value=max_value, decimal_places=3, **kwargs)


class ContractField(forms.ModelChoiceField[Contract]):
    """Typed by its number, as there are too many to list."""

    widget = forms.TextInput
    default_error_messages = {"invalid_choice": _("No contract has this number.")}

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(Contract.objects.all(), to_field_name="number", **kwargs)


class SourceField(forms.FileField):
    def __init__(self, *, megabytes: int = 10, **kwargs: Any) -> None:
        kwargs.setdefault("label", _("File"))
        super().__init__(**kwargs)
        self.megabytes = megabytes

    def clean(self, data: Any, initial: Any = None) -> Source | None:
        if not (file := super().clean(data, initial)):
            return None
        if file.size > self.megabytes * 2**20:
            message = _("The file is larger than %(size)s MB.") % {"size": self.megabytes}
            raise forms.ValidationError(message)
        return Source(file.name, file.read())


class _ManyFiles(forms.FileInput):
    allow_multiple_selected = True


class SourcesField(SourceField):
    widget = _ManyFiles

    def __init__(self, *, most: int, **kwargs: Any) -> None:
        super().__init__(required=False, **kwargs)
        self.most = most

    def clean(self, data: Any, initial: Any = None) -> Any:
        if len(data or ()) > self.most:
            raise forms.ValidationError(_("Attach up to %(count)s files.") % {"count": self.most})
        clean_one = super().clean
        return [source for file in data or () if (source := clean_one(file))]


class PostForm(forms.Form):
    text = forms.CharField(label=_("Message"), max_length=5000, widget=forms.Textarea({"rows": 5}))
    attachments = SourcesField(
        label=_("Attachments"), most=3, megabytes=5, help_text=_("Up to 3 files of 5 MB each.")
    )


class ThreadForm(PostForm):
    subject = forms.CharField(label=_("Subject"), max_length=150)

    field_order = ["subject"]


class PeriodForm(forms.Form):
    first_day = DayField(label=_("From"))
    last_day = DayField(label=_("To"))

    def clean(self) -> None:
        if not self.errors and self.cleaned_data["last_day"] < self.cleaned_data["first_day"]:
            self.add_error("last_day", _("The last day is before the first."))

    def period(self) -> Period:
        return Period.through(self.cleaned_data["first_day"], self.cleaned_data["last_day"])
