"""Numbers, dates and times as people write them in a cell."""

import re
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache

from billing.rules.hours import YEARS
from billing.rules.messages import Message, Refusal, _

_NUMBER = re.compile(r"[+-]?(?:\d{1,3}(?: \d{3}){1,4}|\d{1,15})(?:([.,])\d{1,20})?", re.ASCII)
_TYPOGRAPHY = str.maketrans({"\N{NBSP}": " ", "\N{NNBSP}": " ", "\N{MINUS SIGN}": "-"})
_DATE_FORMATS = ("%Y-%m-%d", "%d.%m.%Y", "%d.%m.%y", "%Y/%m/%d", "%Y.%m.%d")
_STAMP = re.compile(r"([\d./-]+)[T ]+(\d{1,2}):(\d\d.*)")


class BadCell(Refusal):
    pass


class Numbers:
    """Reads one file's numbers. Two decimal marks in a file mean that one of them is not."""

    def __init__(self) -> None:
        self._mark = ""

    def read(self, text: str) -> Decimal:
        plain = text.translate(_TYPOGRAPHY)
        match = _NUMBER.fullmatch(plain)
        if not match:
            raise BadCell(_("“%(text)s” is not a number.", text=text))
        if match[1]:
            self._mark = self._mark or match[1]
            if match[1] != self._mark:
                raise BadCell(
                    _(
                        "“%(text)s” is ambiguous: earlier rows mark decimals with “%(mark)s”.",
                        text=text,
                        mark=self._mark,
                    )
                )
        return Decimal(plain.replace(" ", "").replace(",", "."))


@lru_cache(maxsize=4096)
def read_date(text: str) -> date:
    day_text = re.sub(r"[T ]0?0:00(:00)?$", "", text)
    for spelling in _DATE_FORMATS:
        try:
            day = datetime.strptime(day_text, spelling).date()
        except ValueError:
            continue
        if day.year in YEARS:
            return day
    raise BadCell(_("“%(text)s” is not a date like 2025-07-31 or 31.07.2025.", text=text))


def read_position(text: str) -> int:
    match = re.fullmatch(r"(\d{1,2})(?:[.,]0+)?", text, re.ASCII)
    if not match or not 1 <= int(match[1]) <= 25:
        raise BadCell(_("“%(text)s” is not an hour of the day, from 1 to 25.", text=text))
    return int(match[1])


def read_stamp(text: str) -> datetime:
    """A date and time; naive unless the text has an offset. 24:00 is the next midnight."""
    try:
        if match := _STAMP.fullmatch(text):
            days, hour = divmod(int(match[2]), 24)
            stamp = datetime.fromisoformat(f"{read_date(match[1])}T{hour:02}:{match[3]}")
            if not days or (days, hour, stamp.minute) == (1, 0, 0):
                return stamp + timedelta(days=days)
    except (ValueError, BadCell):
        pass
    raise BadCell(_("“%(text)s” is not a date and time like 2025-07-31 14:00.", text=text))


def whole_units(value: Decimal, otherwise: Message) -> Decimal:
    """Forgive the trace that binary fractions leave in a spreadsheet, and nothing more."""
    nearest = value.to_integral_value()
    if abs(value - nearest) > Decimal("1e-6"):
        raise BadCell(otherwise)
    return nearest
