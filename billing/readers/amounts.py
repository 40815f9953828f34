"""Sums of money, and the codes of those who pay them, as tables hold them."""

import re
from decimal import Decimal

from billing.readers.errors import BadCell
from billing.readers.notation import Numbers, whole_units
from billing.rules.messages import _

MAX_AMOUNT = 10**12
_EDRPOU_DIGITS = 8
_DRESSED_DIGITS = re.compile(r"'?(\d{1,3}(?:[.,\s]\d{3})+|\d+)(?:[.,]00?)?")


def read_amount(numbers: Numbers, text: str) -> Decimal:
    """Hryvnias, to the kopeck."""
    bare = re.sub(r"(?i)^₴|(?:грн\.?|uah|₴)$", "", text)
    bare = re.sub(r"^\((.+)\)$", r"-\1", bare.strip())  # As accountants write a minus.
    amount = numbers.read(text if bare == text else bare)
    if abs(amount) >= MAX_AMOUNT:
        raise BadCell(_("“%(text)s” is too large for a sum of money.", text=text))
    kopecks = whole_units(amount * 100, _("“%(text)s” is finer than a kopeck.", text=text))
    return Decimal(int(kopecks)).scaleb(-2)


def as_identifier(text: str) -> str:
    """Digits that a spreadsheet took for a quantity, less the groups and fraction it added."""
    match = _DRESSED_DIGITS.fullmatch(text)
    return re.sub(r"\D", "", match[1]) if match else text


def restored_code(text: str) -> str:
    """A ЄДРПОУ code with the leading zeros that Excel drops. Banks write zeros for no code."""
    code = as_identifier("".join(text.split()))
    if not code.strip("0"):
        return ""
    return code.zfill(_EDRPOU_DIGITS) if code.isdecimal() else code
