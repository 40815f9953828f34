"""What the titles around a table say of it: site, series, unit and time."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TypeVar

from billing.readers.dates import days_named, months_named
from billing.readers.errors import BadCell, Place
from billing.readers.headers import SERIES, UNITS, Field, Unit, unit_in
from billing.readers.hourly.intake import Intake
from billing.readers.sheet import Sheet
from billing.readers.words import FOREIGN_MONEY, WITH_VAT, says, words
from billing.rules.codes import compact
from billing.rules.hours import Month
from billing.rules.messages import _

T = TypeVar("T")

_METERING_POINT = re.compile(r"\d\d[ZW][A-Z0-9-]{13}")
_RATING = re.compile(r"\d (kw|mw|квт|мвт)\b(?! ?(h|г))")
_QUALIFIERS = ({Field.OTHER}, {Field.SHORTAGE, Field.SURPLUS}, {Field.DECLARED})
_MULTIPLE = r"\b(тис|млн|thousands?)\b"
_VOLUMES = r"\b(обсяги?|volumes?)\b"
_DAY_AHEAD = r"\b(рдн|dam|day[ -]ahead)\b|на добу наперед"
_INTRADAY = r"\b(вдр|idm|intraday|внутрішньодобов\w+)\b"


@dataclass(frozen=True)
class Titles:
    lines: Sequence[str]
    """With the sheet's name among them; the most telling first."""
    file_name: str

    @classmethod
    def of(
        cls, sheet: Sheet, lines: Iterable[str], file_name: str, *, is_alone: bool = True
    ) -> "Titles":
        """A name that sets a table's sheet apart from others says more than their common title."""
        name_leads = is_alone and sheet.has_siblings
        stem = re.split(r"[/\\]", file_name)[-1].rsplit(".", 1)[0]
        return cls([sheet.name, *lines] if name_leads else [*lines, sheet.name], stem)

    def eic(self) -> str | None:
        return _nearest([*self.lines, self.file_name], eics_named)

    def channel(self, intake: Intake) -> Field | None:
        """Which of the wanted series a table of bare values holds; None if it holds another."""
        wanted = intake.subject.channels
        # Anything may be saved as “export.csv”, so the name counts only if there is a choice.
        texts = [*self.lines, self.file_name] if len(wanted) > 1 else self.lines
        named = _nearest(texts, series_named)
        if intake.subject.is_price and (self.is_intraday() or self._is_of_volumes()):
            return None
        if named:
            return named if named in wanted else None
        if len(wanted) == 1 or (intake.options.no_export and Field.IMPORT in wanted):
            return wanted[0]
        raise BadCell(
            _(
                "no title says whether this is “%(first)s” or “%(second)s”.",
                first=wanted[0],
                second=wanted[1],
            )
        )

    def is_intraday(self) -> bool:
        def markets(text: str) -> set[str]:
            return {market for market in (_DAY_AHEAD, _INTRADAY) if says(text, market)}

        return _nearest([*self.lines, self.file_name], markets) == _INTRADAY

    def _is_of_volumes(self) -> bool:
        def kinds(text: str) -> set[str]:
            return {kind for kind in (_VOLUMES, SERIES[Field.PRICE]) if says(text, kind)}

        return _nearest(self.lines, kinds) == _VOLUMES

    def unit(self, intake: Intake, title: str) -> Unit:
        """The unit of the column that has this title; for a price, what it is per."""
        if intake.subject.is_price:
            for text in (title, *self.lines):
                if says(text, f"{FOREIGN_MONEY}|{WITH_VAT}"):
                    raise BadCell(_("“%(title)s” is not in hryvnias without VAT.", title=text))
            return unit_in(title) or _nearest(self.lines, units_named) or Unit.MWH
        if says(title, _MULTIPLE):
            raise BadCell(_("“%(title)s” is in thousands. Give it in kWh or MWh.", title=title))
        if unit := unit_in(title) or intake.options.unit or _nearest(self.lines, units_named):
            return unit
        raise BadCell(_("say whether “%(title)s” is in kWh or in kW.", title=title))

    def day(self, intake: Intake, file: str) -> date:
        titled, given = _nearest(self.lines, days_named), intake.options.day
        if titled and given and titled != given:
            raise BadCell(_("its title names %(day)s, not %(named)s.", day=titled, named=given))
        if day := titled or given:
            return day
        if day := _nearest([self.file_name], days_named):
            return _from_file_name(intake, file, day)
        raise BadCell(_("the table has hours but no date. Say which day it is for."))

    def month(self, intake: Intake, file: str) -> Month:
        if month := _nearest(self.lines, months_named):
            return month
        if month := _nearest([self.file_name], months_named):
            return _from_file_name(intake, file, month)
        if intake.options.month:
            return intake.options.month
        raise BadCell(_("the table only numbers its days. Say which month it is for."))


def eics_named(text: str) -> set[str]:
    candidates = map(compact, re.findall(r"(?<![^\W_])\d\d[ZWzw](?:[^\W_]|-){13}(?![^\W_])", text))
    return {code for code in candidates if _METERING_POINT.fullmatch(code)}


def series_named(text: str) -> set[Field]:
    named = {name for name, pattern in SERIES.items() if says(text, pattern)}
    # These qualify whatever stands beside them, as in “reactive import” or “shortage price”.
    return next((some for group in _QUALIFIERS if (some := named & group)), named)


def units_named(text: str) -> set[Unit]:
    """Not counting a rating, such as the “30 kW” of a plant. A multiple makes the unit unknown."""
    rest, named = _RATING.sub(" ", words(text)), set()
    for unit, pattern in UNITS.items():
        rest, count = re.subn(pattern, " ", rest)
        if count:
            named.add(unit)
    return set() if says(text, _MULTIPLE) else named


def _nearest(texts: Iterable[str], named_in: Callable[[str], set[T]]) -> T | None:
    """A title that names several, like “import and export”, settles nothing."""
    return next((named.pop() for named in map(named_in, texts) if len(named) == 1), None)


def _from_file_name(intake: Intake, file: str, when: T) -> T:
    note = _("the file does not say when it is for; %(when)s was taken from its name.", when=when)
    if (warning := Place(file).says(note)) not in intake.report.warnings:
        intake.report.warn(warning)
    return when
