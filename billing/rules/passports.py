"""The number of a passport or an ID card, which stands for a person who has no РНОКПП.

An ID card has nine digits. A passport booklet has two Cyrillic letters and six digits, and
certificates write those letters in Latin.
"""

import re
from itertools import product

_ID_CARD = re.compile(r"[0-9]{9}")
_BOOKLET = re.compile(r"([^\W\d_]{2,8})([0-9]{6})")
_NOISE = re.compile(r"^(?:IDCUA|PASUA)-|[\s№-]")

LOOK_ALIKES = dict(zip("АВСЕНІКМОРТХУ", "ABCEHIKMOPTXY", strict=True))
# The official table (Cabinet resolution 55 of 2010), in which five letters have two forms.
_LATIN = "A B V H G D E YE/IE ZH Z Y I YI/I Y/I K L M N O P R S T U F KH TS CH SH SHCH YU/IU YA/IA"
_TRANSLITERATION = {
    letter: forms.split("/")
    for letter, forms in zip("АБВГҐДЕЄЖЗИІЇЙКЛМНОПРСТУФХЦЧШЩЮЯ", _LATIN.split(), strict=True)
}


def read(text: str) -> str | None:
    """The number as records keep it, with Cyrillic letters. None if the text is no such number."""
    number = _bare(text)
    if _ID_CARD.fullmatch(number):
        return number
    booklet = _BOOKLET.fullmatch(number)
    series = booklet and _cyrillic(booklet[1])
    return series + booklet[2] if booklet and series else None


def is_same(kept: str, written: str) -> bool:
    """Whether a certificate, in whichever alphabet, gives the number that a record keeps."""
    number = read(kept)
    if number is None:
        return False
    if _ID_CARD.fullmatch(number):
        return number == _bare(written)
    return _bare(written) in {series + number[2:] for series in _spellings(number[:2])}


def _bare(text: str) -> str:
    return _NOISE.sub("", text.strip().upper())


def _cyrillic(series: str) -> str | None:
    """Latin letters that look Cyrillic were copied from the page; others are a transliteration."""
    copied = series.translate({ord(latin): letter for letter, latin in LOOK_ALIKES.items()})
    if len(copied) == 2 and set(copied) <= _TRANSLITERATION.keys():
        return copied
    pairs = map("".join, product(_TRANSLITERATION, repeat=2))
    return next((pair for pair in pairs if series in _spellings(pair)), None)


def _spellings(series: str) -> set[str]:
    copied = "".join(LOOK_ALIKES.get(letter, letter) for letter in series)
    forms = product(*(_TRANSLITERATION[letter] for letter in series))
    return {series, copied, *map("".join, forms)}
