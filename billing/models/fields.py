from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from billing.common.translation import as_validation_error
from billing.rules import codes
from billing.rules.hours import YEARS, Month
from billing.rules.series import MAX_HOURLY_KWH, MAX_MONTHLY_KWH, MAX_PRICE, RATE_PLACES

_ST_contra = TypeVar("_ST_contra", contravariant=True)
_GT_co = TypeVar("_GT_co", covariant=True)

_MOST_DIGITS = 30
_PLAIN = str.maketrans(",\N{MINUS SIGN}", ".-")
_IN_KNOWN_YEARS: list[Callable[[Any], None]] = [
    MinValueValidator(date(YEARS[0], 1, 1)),
    MaxValueValidator(date(YEARS[-1], 12, 31)),
]


def _to_month(value: Month | date | str) -> Month:
    if isinstance(value, Month):
        return value
    try:
        return Month.of(value) if isinstance(value, date) else Month.parse(value)
    except ValueError as error:
        raise ValidationError(_("Write the month like 2025-07.")) from error


class MonthFormField(forms.Field):
    widget = forms.TextInput(attrs={"type": "month", "placeholder": "2025-07"})

    def to_python(self, value: Any) -> Month | None:
        return _to_month(value) if value else None


class MonthField(models.Field[Month, Month]):
    """A `Month`, stored as its first day."""

    def get_internal_type(self) -> str:
        return "DateField"

    def from_db_value(self, value: date | None, *_context: object) -> Month | None:
        return self.to_python(value)

    def to_python(self, value: Any) -> Month | None:
        return _to_month(value) if value else None

    def get_prep_value(self, value: Any) -> date | None:
        return _to_month(value).first_day if value else None

    def formfield(self, **kwargs: Any) -> forms.Field | None:
        return super().formfield(**{"form_class": MonthFormField, **kwargs})


class DayFormField(forms.DateField):
    default_validators = _IN_KNOWN_YEARS


class DayField(models.DateField[_ST_contra, _GT_co]):
    """A date that a person types, where a slip in the year would go far."""

    default_validators = _IN_KNOWN_YEARS

    def formfield(self, **kwargs: Any) -> forms.Field | None:
        return super().formfield(**{"form_class": DayFormField, **kwargs})


class NumberFormField(forms.DecimalField):
    """Takes a decimal comma or point, spaces between thousands, and the minus that Saldo prints."""

    widget = forms.TextInput({"inputmode": "decimal", "autocomplete": "off"})

    def to_python(self, value: Any) -> Any:
        plain = "".join(value.split()).translate(_PLAIN) if isinstance(value, str) else value
        number = super().to_python(plain)
        if number is None:
            return None
        # A zero passes every check of size whatever its exponent, and fails only when it is used.
        if not number.is_finite() or abs(number.adjusted()) > _MOST_DIGITS:
            raise ValidationError(self.error_messages["invalid"], code="invalid")
        return Decimal(f"{number if number else number.copy_abs():f}")


class NumberField(models.DecimalField[_ST_contra, _GT_co]):
    """A decimal that a person types."""

    def formfield(self, **kwargs: Any) -> forms.Field | None:
        return super().formfield(**{"form_class": NumberFormField, **kwargs})


class MoneyField(NumberField[_ST_contra, _GT_co]):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"max_digits": 16, "decimal_places": 2, **kwargs})


class PowerField(NumberField[_ST_contra, _GT_co]):
    default_validators = [MinValueValidator(0), MaxValueValidator(MAX_HOURLY_KWH)]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"max_digits": 9, "decimal_places": 3, **kwargs})


class VolumeField(NumberField[_ST_contra, _GT_co]):
    """A month's kilowatt-hours."""

    default_validators = [MinValueValidator(0), MaxValueValidator(MAX_MONTHLY_KWH)]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"max_digits": 12, "decimal_places": 3, **kwargs})


class PriceField(NumberField[Decimal, Decimal]):
    default_validators = [MinValueValidator(-MAX_PRICE), MaxValueValidator(MAX_PRICE)]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"max_digits": 12, "decimal_places": RATE_PLACES, **kwargs})


class _CodeField(models.CharField[str, str]):
    """Takes a code with spaces or Cyrillic look-alikes, and stores it checked and compact."""

    def checked(self, code: str) -> str:
        raise NotImplementedError

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"max_length": 40, **kwargs})

    def clean(self, value: Any, model_instance: models.Model | None) -> str:
        with as_validation_error():
            return self.checked(super().clean(value, model_instance))


class EICField(_CodeField):
    def checked(self, code: str) -> str:
        return codes.checked_eic(code)


class IBANField(_CodeField):
    def checked(self, code: str) -> str:
        return codes.checked_iban(code)


class PartyCodeField(models.CharField[str, str]):
    """Its model checks it, by the kind of party. It has room for a passport's «АВ № 123456»."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        hint = _("A person who has no РНОКПП gives their passport's or ID card's number.")
        kwargs.setdefault("verbose_name", _("ЄДРПОУ or РНОКПП"))
        super().__init__(*args, **{"max_length": 20, "help_text": hint, **kwargs})


class RnokppField(_CodeField):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        hint = _(
            "Needed to sign with a qualified signature (КЕП). "
            "A person who has none gives their passport's or ID card's number."
        )
        super().__init__(
            *args, **{"verbose_name": "РНОКПП", "blank": True, "help_text": hint, **kwargs}
        )

    def checked(self, code: str) -> str:
        return codes.checked_person_code(code) if code else ""
