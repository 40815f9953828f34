"""Putting the messages of the rules and readers into the reader's language."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.forms import BaseForm
from django.utils import dateformat
from django.utils.formats import number_format
from django.utils.functional import lazy
from django.utils.translation import gettext

from billing.rules.hours import Month
from billing.rules.messages import Message, Refusal


def say(message: Message) -> str:
    return message.render(gettext, _show)


def _show(value: object) -> object:
    if type(value) is date:
        return f"{value:%d.%m.%Y}"
    if isinstance(value, Month):
        return month_in_words(value)
    if isinstance(value, Decimal):
        return number_format(value, use_l10n=True, force_grouping=True)
    return value


def month_in_words(month: Month) -> str:
    """For the middle of a sentence, where Ukrainian uses no capital.

    It is in the nominative, so a translation puts «за» or «на» before it, and never «у» or «до».
    """
    name = dateformat.format(month.first_day, "F Y")
    return name if name.isascii() else name.lower()


say_lazily = lazy(say, str)


def explain(refusal: Refusal) -> list[str]:
    return [say(reason) for reason in refusal.reasons]


def in_one_line(refusal: Refusal) -> str:
    return " ".join(explain(refusal))


@contextmanager
def as_validation_error(field: str | None = None) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        reasons = explain(refusal)
        raise ValidationError({field: reasons} if field else reasons) from refusal


@contextmanager
def refusals_shown_on(form: BaseForm) -> Iterator[None]:
    """Turn a refusal into the form's own error, so that nothing typed is lost."""
    try:
        yield
    except Refusal as refusal:
        form.add_error(None, ValidationError(explain(refusal)))
