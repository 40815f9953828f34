"""Sentences for people, kept untranslated until somebody is there to read them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from billing.rules.hours import Month

_KEPT_TYPES: dict[str, Callable[[str], object]] = {
    "date": date.fromisoformat,
    "Decimal": Decimal,
    "Month": Month.parse,
}


@dataclass(frozen=True)
class Message:
    template: str
    params: Mapping[str, object]

    def render(self, translate: Callable[[str], str], show: Callable[[object], object]) -> str:
        """`show` writes a parameter, such as a date or an amount, as the reader would."""
        params = {
            name: value.render(translate, show) if isinstance(value, Message) else show(value)
            for name, value in self.params.items()
        }
        return translate(self.template) % params

    def __str__(self) -> str:
        return self.render(str, lambda value: value)

    def to_json(self) -> dict[str, Any]:
        params = {name: _to_json(value) for name, value in self.params.items()}
        return {"template": self.template, "params": params}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Message:
        params = {name: _from_json(value) for name, value in data["params"].items()}
        return cls(data["template"], params)


def _to_json(value: object) -> object:
    if isinstance(value, Message):
        return value.to_json()
    kind = type(value).__name__
    return [kind, str(value)] if kind in _KEPT_TYPES else str(value)


def _from_json(value: object) -> object:
    if isinstance(value, list):
        return _KEPT_TYPES[value[0]](value[1])
    return Message.from_json(value) if isinstance(value, dict) else value


def _(template: str, /, **params: object) -> Message:
    """Make a message. The name is the one that `makemessages` looks for."""
    return Message(template, params)


def own_fault(error: Exception) -> Message:
    """Names only the error's kind, as its text may hold a secret."""
    return _("A fault in Saldo (%(error)s); see the worker's log.", error=type(error).__name__)


class Refusal(Exception):
    """Something that a person can put right, once told the reasons."""

    def __init__(self, *reasons: Message) -> None:
        super().__init__(*reasons)
        self.reasons = reasons

    def __str__(self) -> str:
        return "\n".join(map(str, self.reasons))


class CannotSettle(Refusal):
    """An input of the month is missing."""
