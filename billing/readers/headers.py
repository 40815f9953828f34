"""What the headers and titles of hourly data call things."""

from enum import StrEnum

from billing.readers.words import meaning


class Field(StrEnum):
    EIC = "eic"
    DATE = "date"
    HOUR = "hour"
    STAMP = "timestamp"
    IMPORT = "import_kwh"
    EXPORT = "export_kwh"
    DECLARED = "declared_kwh"
    PRICE = "price"
    SHORTAGE = "shortage_price"
    SURPLUS = "surplus_price"
    VOLUME = "kwh"
    """A volume whose direction is given elsewhere."""
    DIRECTION = "direction"
    UNIT = "unit"
    CURRENCY = "currency"
    OTHER = "other"
    """Something that must not be taken for any of these."""


class Direction(StrEnum):
    IMPORT = "import"
    EXPORT = "export"

    @property
    def field(self) -> Field:
        return Field.IMPORT if self is Direction.IMPORT else Field.EXPORT


class Unit(StrEnum):
    WH = "Wh"
    KWH = "kWh"
    MWH = "MWh"
    KW = "kW"
    MW = "MW"


class Edge(StrEnum):
    """Which end of its interval a timestamp marks."""

    START = "start"
    END = "end"


# Patterns are matched against `words`. The first match wins.
UNITS = {
    Unit.KWH: r"\bkw[ -]?h(rs?|ours?)?\b|\bквт[ -]?(х )?(год|[гч]\b)",
    Unit.MWH: r"\bmw[ -]?h(rs?|ours?)?\b|\bмвт[ -]?(х )?(год|[гч]\b)",
    Unit.WH: r"\bwh\b|\bвт[ -]?год",
    Unit.KW: r"\b(kw|квт)\b",
    Unit.MW: r"\b(mw|мвт)\b",
}
SERIES = {
    Field.OTHER: r"\b(reactive|kvarh?|реактивн\w+|квар\w*|сальдо|balance|cost|вартість"
    r"|покази|показник\w*|показання|cumulative|register|intraday|idm|вдр)\b|\b[rq] ?[+-](?!\w)",
    Field.SHORTAGE: r"\b(shortage|дефіцит\w*|нестач\w+)\b|\b(негативн|відємн)\w+ небаланс",
    Field.SURPLUS: r"\b(surplus|профіцит\w*)\b|\b(позитивн|додатн)\w+ небаланс|\bціна надлишк",
    Field.PRICE: r"\b(prices?|цін[аи])\b|\b(uah|грн)[ -](per[ -]|за )?([km]w|[км]вт)",
    Field.DECLARED: r"\b(declared|scheduled?|planned|forecast|план|прогноз\w*)\b"
    r"|\b(заявлен|замовлен|планов)\w+",
    Field.IMPORT: r"\b(import(ed|s)?|consumption|supply|імпорт|відб[іо]ру?|споживання|спожито"
    r"|прийому?)\b|\b[aа] ?\+",
    Field.EXPORT: r"\b(export(ed|s)?(?! (on|from|by|at|\d))|generation|feed[ -]?in|експорт"
    r"|відпуску?|відпущено|генераці[яї]|віддач[аі])\b|\b[aа] ?-(?!\w)",
}
FIELDS = {
    Field.EIC: r"\b[eе][iі][cс]\b",
    **SERIES,
    Field.OTHER: SERIES[Field.OTHER] + r"|\b(тижня|week)\b|^(тип|day type)\b",
    Field.DIRECTION: r"^(direction|channel|напрям(ок)?|канал)\b",
    Field.UNIT: r"^(units?|од(иниц[яі])?( вим\w*)?)$",
    Field.CURRENCY: r"^(currency|валюта)$",
    Field.VOLUME: r"\b(value|volume|energy|power|значення|обсяги?|енергія|потужність)\b|"
    + "|".join(UNITS.values()),
    Field.STAMP: r"\b(timestamp|datetime|time|start|end|utc|interval|period|час|початок|кінець"
    r"|інтервал|період)\b",
    Field.DATE: r"\b(date|day|дата|доба|день|число)\b",
    Field.HOUR: r"\b(hours?|hr|годин[аи]|год)\b",
}
_EDGES = {
    Edge.START: r"\b(start(ing|s)?|begin(ning|s)?|почат(ок|ку))\b",
    Edge.END: r"\b(end(ing|s)?|кінець|кінця|закінчення)\b",
}


def unit_in(text: str) -> Unit | None:
    return meaning(text, UNITS)


def edge_in(text: str) -> Edge | None:
    return meaning(text, _EDGES)
