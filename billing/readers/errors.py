from __future__ import annotations

from billing.rules.messages import Message, Refusal, _


class UnreadableFile(Refusal):
    @classmethod
    def at(cls, file: str, row: int | None, cause: Message) -> UnreadableFile:
        if row is None:
            return cls(_("%(file)s: %(cause)s", file=file, cause=cause))
        return cls(_("%(file)s, row %(row)s: %(cause)s", file=file, row=row, cause=cause))
