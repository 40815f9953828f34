"""Figures of sites that are not hourly: volumes, readings, storage totals and market purchases."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from billing.readers import capped
from billing.readers.columns import Table, find_tables, is_remark, is_total, no_header
from billing.readers.dates import months_named, read_month
from billing.readers.errors import BadCell, NoData, Place, UnreadableFile, located
from billing.readers.headers import FIELDS, HARMLESS, SERIES, Edge, Field, Unit, edge_in, unit_in
from billing.readers.hourly.ratios import check_ratio
from billing.readers.hourly.subjects import POWER, WH_PLACES
from billing.readers.hourly.titles import units_named
from billing.readers.hourly.totals import agree, wrong_total
from billing.readers.notation import Dates, Numbers, whole_units
from billing.readers.options import ReadOptions
from billing.readers.sheet import Row
from billing.readers.table import Source
from billing.readers.words import FOREIGN_MONEY, WITH_VAT, is_hryvnia, meaning, says, words
from billing.rules.case import Market
from billing.rules.codes import checked_eic
from billing.rules.hours import DAY, Month
from billing.rules.messages import Message, Refusal, _
from billing.rules.series import MAX_MONTHLY_KWH, MAX_PRICE, RATE_PLACES


class Figures(StrEnum):
    VOLUMES = "volumes"
    READINGS = "readings"
    STORAGE = "storage"
    PURCHASES = "purchases"


@dataclass(frozen=True)
class SiteFigures:
    place: Place
    eic: str
    day: date
    """Of a reading, the day at whose end it was taken; else the month's first."""
    values: dict[str, Decimal | str]
    """Named as the models name them. Volumes are in kWh, and prices in UAH/MWh."""


class FiguresFile(NamedTuple):
    rows: list[SiteFigures]
    warnings: list[Message]


_MOST_ON_A_DIAL = 10**9 - 1
_PRICES_UNIT = re.compile(
    r"\b(?:uah|грн)[ -](?:без пдв )?(?:per |за )?(?:1 )?((?:[km]w|[км]вт)\S*(?: (?:h|год|ч)\b)?)"
)
_NO_VOLUME = "|".join(
    FIELDS[name]
    for name in (Field.OTHER, Field.ASIDE, Field.DECLARED, Field.REGISTER, Field.BEHIND_METER)
)
_COMMON = {
    "eic": FIELDS[Field.EIC],
    "unit": FIELDS[Field.UNIT],
    "currency": FIELDS[Field.CURRENCY],
    "ratio": FIELDS[Field.RATIO],
    "when": r"^(month|period|date|day|(розрахунковий )?(місяць|період)|дата|день|месяц|период)\b",
}
_VALUES = {
    Figures.VOLUMES: {
        "": f"{_NO_VOLUME}|{SERIES[Field.EXPORT]}|{SERIES[Field.PRICE]}",
        "kwh": f"{SERIES[Field.IMPORT]}|{FIELDS[Field.VOLUME]}",
    },
    Figures.READINGS: {
        "": rf"\b(previous|попередн\w+|предыдущ\w+|різниця|разница)\b|{SERIES[Field.EXPORT]}",
        "kwh": rf"{FIELDS[Field.REGISTER]}|\breadings?\b|^kwh$",
    },
    Figures.STORAGE: {
        "output_kwh": rf"\b(output|returned|discharge|розряд|повернуто)\b|{FIELDS[Field.EXPORT]}",
        "intake_kwh": rf"\b(intake|taken|charge|заряд|взято)\b|{FIELDS[Field.IMPORT]}",
    },
    Figures.PURCHASES: {
        "": r"\b(cost|вартість|стоимость|сума|сумма)\b",
        "market": FIELDS[Field.MARKET],
        "price": SERIES[Field.PRICE],
        "kwh": FIELDS[Field.VOLUME],
    },
}
_EXAMPLES = {
    Figures.VOLUMES: "eic,month,kwh",
    Figures.READINGS: "eic,date,reading",
    Figures.STORAGE: "eic,month,intake_kwh,output_kwh",
    Figures.PURCHASES: "eic,month,market,kwh,price",
}
_MARKETS = {
    Market.BILATERAL: r"\b(bilateral|рдд|двосторонн\w+|двусторонн\w+)\b",
    Market.INTRADAY: r"\b(intraday|idm|вдр|внутрішньодобов\w+)\b",
}


@capped.reader
def read_site_figures(source: Source, kind: Figures, options: ReadOptions) -> FiguresFile:
    """All or nothing: UnreadableFile carries the fault of every row that has one."""
    needed = {"eic", *filter(None, _VALUES[kind])}

    def is_whole(names: Collection[str]) -> bool:
        return needed <= set(names)

    vocabulary = _COMMON | _VALUES[kind]
    tables = find_tables(source, vocabulary, is_whole, otherwise=no_header(_EXAMPLES[kind]))
    found = FiguresFile([], [])
    faults: list[Message] = []
    for table in tables:
        with located(table.file, table.header.number):
            reader = _Reader(table, kind, options)
        found.warnings.extend(reader.warnings())
        found.rows.extend(reader.rows(faults))
    if faults:
        raise UnreadableFile(*faults)
    if not found.rows and options.month:
        raise NoData.at(source.name, None, _("no row is in %(month)s.", month=options.month))
    if not found.rows:
        raise NoData.at(source.name, None, _("no rows follow the header."))
    return found


def _units_in(titles: list[str]) -> tuple[set[Unit], set[Unit]]:
    """Those of volumes, and those that prices are per: “грн/МВт·год” says nothing of a volume."""
    of_volumes: set[Unit] = set()
    of_prices: set[Unit] = set()
    for title in map(words, titles):
        of_volumes |= units_named(_PRICES_UNIT.sub(" ", title))
        of_prices.update(filter(None, map(unit_in, _PRICES_UNIT.findall(title))))
    return of_volumes, of_prices


class _Reader:
    def __init__(self, table: Table[str], kind: Figures, options: ReadOptions) -> None:
        self._table = table
        self._kind = kind
        self._options = options
        self._volumes = [name for name in _VALUES[kind] if name.endswith("kwh")]
        presumed = ".," if table.sheet.separator in (";", "") else "."
        self._numbers = Numbers(table.cells(*self._volumes, "price"), options, presumed=presumed)
        self._dates = Dates(table.cells("when"), options)
        self._sums = dict.fromkeys(self._volumes, Decimal(0))
        notes = [row.text for row in table.rows() if is_remark(row)]
        self._titles = [*table.caption, table.sheet.name, *notes]
        self._volume_units, self._price_units = _units_in(self._titles)
        if kind is not Figures.READINGS:  # A site's own multiplier is applied to those.
            titles = [table.column(name).title for name in self._volumes]
            check_ratio([*titles, *self._titles], options.multiplier)
        if kind is Figures.PURCHASES:
            for text in (table.column("price").title, *self._titles):
                if says(text, f"{FOREIGN_MONEY}|{WITH_VAT}"):
                    raise BadCell(_("“%(title)s” is not in hryvnias without VAT.", title=text))

    def warnings(self) -> Iterator[Message]:
        known = {one.position for columns in self._table.named.values() for one in columns}
        for position, title in enumerate(self._table.header.cells):
            if title and position not in known and not says(title, HARMLESS):
                warning = _(
                    "the column “%(title)s” was not understood, and was passed over. "
                    "Does it change what the values mean?",
                    title=title,
                )
                yield Place(self._table.file, self._table.header.number).says(warning)

    def rows(self, faults: list[Message]) -> Iterator[SiteFigures]:
        for row in self._table.rows():
            place = Place(self._table.file, row.number)
            try:
                if is_total(row):
                    self._check_total(row, is_sound=not faults)
                elif not is_remark(row) or self._table.cell(row, "eic")[:1].isdecimal():
                    figures = self._figures(row, place)
                    if self._options.month in (None, Month.of(figures.day)):
                        yield figures
            except UnreadableFile:
                raise
            except Refusal as refusal:
                faults.append(place.says(refusal.reasons[0]))

    def _check_total(self, row: Row, *, is_sound: bool) -> None:
        for name, added in self._sums.items():
            text = self._table.cell(row, name)
            if is_sound and text and not agree(self._numbers.read(text), added):
                raise BadCell(wrong_total(text, added))

    def _figures(self, row: Row, place: Place) -> SiteFigures:
        self._table.check_width(row)
        values: dict[str, Decimal | str] = {name: self._kwh(row, name) for name in self._volumes}
        if self._kind is Figures.PURCHASES:
            values["market"] = self._market(self._table.cell(row, "market"))
            values["price"] = self._price(row)
        eic = checked_eic(self._table.cell(row, "eic") or "?")
        day = self._day(row) if self._kind is Figures.READINGS else self._month(row).first_day
        return SiteFigures(place, eic, day, values)

    def _day(self, row: Row) -> date:
        if "when" not in self._table and self._options.day:
            return self._options.day
        if "when" not in self._table:
            raise UnreadableFile.at(self._table.file, None, _("say which day the readings are of."))
        day = self._dates.day(self._table.cell(row, "when"))
        edge = edge_in(self._table.column("kwh").title) or self._options.stamped_at
        return day - DAY if edge is Edge.START else day

    def _month(self, row: Row) -> Month:
        if "when" in self._table:
            text = self._table.cell(row, "when")
            if month := read_month(text):
                return month
            day = self._dates.day(text)
            if day.day != 1 and (day + DAY).day != 1:
                raise BadCell(_("“%(text)s” is not a month like 2025-07.", text=text))
            return Month.of(day)
        titled = set().union(*map(months_named, self._titles))
        if month := (titled.pop() if len(titled) == 1 else self._options.month):
            return month
        raise UnreadableFile.at(self._table.file, None, _("say which month the file is for."))

    def _number(self, row: Row, name: str) -> Decimal:
        if not (text := self._table.cell(row, name)):
            title = self._table.column(name).title
            raise BadCell(_("“%(field)s” is empty. A missing value is not a zero.", field=title))
        return self._numbers.read(text)

    def _kwh(self, row: Row, name: str) -> Decimal:
        number = self._number(row, name)
        self._sums[name] += number
        if self._kind is Figures.READINGS:
            wh = number.scaleb(3)
            most = _MOST_ON_A_DIAL
        else:
            ratio = self._table.cell(row, "ratio")
            check_ratio([f"ratio: {ratio}"] if ratio else [], self._options.multiplier)
            wh = number.scaleb(WH_PLACES[self._unit(row, name)]) * (self._options.multiplier or 1)
            most = MAX_MONTHLY_KWH
        if not 0 <= wh <= most * 1000:
            raise BadCell(
                _("%(number)s is not from 0 to %(limit)s kWh.", number=number, limit=most)
            )
        too_fine = _("%(number)s is finer than a watt-hour.", number=number)
        return Decimal(int(whole_units(wh, too_fine))).scaleb(-3)

    def _unit(self, row: Row, name: str) -> Unit:
        title = self._table.column(name).title
        stated = {unit_in(title), unit_in(self._table.cell(row, "unit"))} - {None}
        units = stated or ({self._options.unit} if self._options.unit else self._volume_units)
        unit = next(iter(units)) if len(units) == 1 else None
        if unit is None or unit in POWER or says(title, r"\b(тис|тыс|млн|thousands?)\b"):
            cause = _("say whether “%(title)s” is in kWh or in MWh.", title=title)
            raise UnreadableFile.at(self._table.file, row.number, cause)
        return unit

    def _market(self, text: str) -> str:
        if market := meaning(text, _MARKETS):
            return market.value
        raise BadCell(_("“%(text)s” is none of: %(names)s.", text=text, names="РДД, ВДР"))

    def _price(self, row: Row) -> Decimal:
        currency = self._table.cell(row, "currency")
        if currency and not is_hryvnia(currency):
            raise BadCell(_("the currency is “%(currency)s”, not hryvnias.", currency=currency))
        titled = next(iter(self._price_units)) if len(self._price_units) == 1 else Unit.MWH
        per = unit_in(self._table.column("price").title) or titled
        price = self._number(row, "price").scaleb(WH_PLACES[Unit.MWH] - WH_PLACES[per])
        if abs(price) > MAX_PRICE:
            raise BadCell(
                _("%(number)s is beyond %(limit)s UAH/MWh.", number=price, limit=MAX_PRICE)
            )
        too_fine = _(
            "%(number)s has more than %(count)s decimals.", number=price, count=RATE_PLACES
        )
        return whole_units(price.scaleb(RATE_PLACES), too_fine).scaleb(-RATE_PLACES)
