"""What people type or paste into a search box, as words."""

import re

_AROUND_A_WORD = '№#,;:"«»„“”'
_BETWEEN_WORDS = re.compile(r"[\s\0'’ʼ‘`]+")

_MINUS = re.compile(r"(?<!\S)[\N{MINUS SIGN}\N{EN DASH}](?= ?\d)")
_PLUS = re.compile(r"(?<!\S)\+(?= ?\d)")
_CURRENCY = re.compile(r"(?<=\d) ?(грн\.?|UAH|₴)(?!\S)", re.IGNORECASE)
_THOUSANDS = re.compile(r"(?<=\d)[.,](?=(\d{3}[.,])+\d\d?(?!\S))")


def words_of(typed: str) -> list[str]:
    """Quotes of any shape, and the sign or comma that came along with a number, are left out.

    An apostrophe parts a word in two, as each keyboard and bank has its own shape of it.
    """
    words = (word.strip(_AROUND_A_WORD) for word in _BETWEEN_WORDS.split(typed))
    return [word for word in words if word]


def with_plain_amounts(typed: str) -> str:
    """An amount that was copied from a page or a bank, as one would type it."""
    text = " ".join(words_of(typed))
    text = _MINUS.sub("-", text)
    text = _PLUS.sub("", text)
    text = _CURRENCY.sub("", text)
    return _THOUSANDS.sub(" ", text)
