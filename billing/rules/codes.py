"""Check digits of the codes that name parties, accounts and metering points."""

from functools import lru_cache

from stdnum import iban
from stdnum.eu import eic
from stdnum.ua import edrpou, rntrc

from billing.rules import passports
from billing.rules.messages import Refusal, _

# People type codes on a Ukrainian keyboard, where these letters look the same.
_LOOK_ALIKES = str.maketrans(passports.LOOK_ALIKES)


class InvalidCode(Refusal):
    pass


def compact(code: str) -> str:
    return "".join(code.upper().translate(_LOOK_ALIKES).split())


@lru_cache(maxsize=1024)
def checked_eic(code: str) -> str:
    code = compact(code)
    if len(code) != 16 or not eic.is_valid(code):
        raise InvalidCode(
            _("%(code)s is not an EIC: 16 characters, the last a check character.", code=code)
        )
    return code


def checked_edrpou(code: str) -> str:
    if not edrpou.is_valid(code):
        raise InvalidCode(
            _("%(code)s is not a ЄДРПОУ code: 8 digits, the last a check digit.", code=code)
        )
    return str(edrpou.compact(code))


def checked_rnokpp(code: str) -> str:
    if not rntrc.is_valid(code):
        raise InvalidCode(
            _("%(code)s is not a РНОКПП: 10 digits, the last a check digit.", code=code)
        )
    return str(rntrc.compact(code))


def checked_person_code(code: str) -> str:
    """A РНОКПП or, for a person who has none, a passport's or an ID card's number."""
    if rntrc.is_valid(code):
        return str(rntrc.compact(code))
    if number := passports.read(code):
        return number
    raise InvalidCode(
        _(
            "%(code)s is not a РНОКПП: 10 digits, the last a check digit. A person who has none "
            "gives an ID card's 9 digits, or a passport's 2 letters and 6 digits.",
            code=code,
        )
    )


def is_passport(code: str) -> bool:
    """Whether a person's code is the number of a passport or an ID card, and not a РНОКПП."""
    return passports.read(code) is not None


def person_code_name(code: str) -> str:
    """The word that a document puts before a person's code."""
    return "паспорт" if is_passport(code) else "РНОКПП"


def checked_iban(code: str) -> str:
    code = compact(code)
    if not code.startswith("UA") or not iban.is_valid(code):
        raise InvalidCode(
            _("%(code)s is not a Ukrainian IBAN: UA, 2 check digits and 25 more.", code=code)
        )
    return str(iban.compact(code))
