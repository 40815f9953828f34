"""Sums of money, and the codes of those who pay them, as tables hold them."""

import re
from decimal import Decimal

from billing.readers.errors import BadCell
from billing.readers.notation import Numbers, whole_units
from billing.rules.messages import _

MAX_AMOUNT = 10**12
_EDRPOU_DIGITS = 8


def read_amount(numbers: Numbers, text: str) -> Decimal:
    """Hryvnias, to the kopeck."""
    bare = re.sub(r"(?i)^₴|(?:грн\.?|uah|₴)$", "", text)
    amount = numbers.read(text if bare == text else bare)
    if abs(amount) >= MAX_AMOUNT:
        raise BadCell(_("“%(text)s” is too large for a sum of money.", text=text))
    kopecks = whole_units(amount * 100, _("“%(text)s” is finer than a kopeck.", text=text))
    return Decimal(int(kopecks)).scaleb(-2)


def restored_code(text: str) -> str:
    """A ЄДРПОУ code with the leading zeros that Excel drops. Banks write zeros for no code."""
    code = re.sub(r"[.,]0+$", "", "".join(text.split()).lstrip("'"))
    if not code.strip("0"):
        return ""
    return code.zfill(_EDRPOU_DIGITS) if code.isdecimal() else code
