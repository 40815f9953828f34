"""Sentences for people, kept untranslated until somebody is there to read them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Message:
    template: str
    params: Mapping[str, object]

    def render(self, translate: Callable[[str], str]) -> str:
        params = {
            name: value.render(translate) if isinstance(value, Message) else value
            for name, value in self.params.items()
        }
        return translate(self.template) % params

    def __str__(self) -> str:
        return self.render(str)

    def to_json(self) -> dict[str, Any]:
        params = {
            name: value.to_json() if isinstance(value, Message) else str(value)
            for name, value in self.params.items()
        }
        return {"template": self.template, "params": params}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Message:
        params = {
            name: cls.from_json(value) if isinstance(value, dict) else value
            for name, value in data["params"].items()
        }
        return cls(data["template"], params)


def _(template: str, /, **params: object) -> Message:
    """Make a message. The name is the one that `makemessages` looks for."""
    return Message(template, params)


class Refusal(Exception):
    """Something that a person can put right, once told the reasons."""

    def __init__(self, *reasons: Message) -> None:
        super().__init__(*reasons)
        self.reasons = reasons

    def __str__(self) -> str:
        return "\n".join(map(str, self.reasons))


class CannotSettle(Refusal):
    """An input of the month is missing."""
