"""The statutory tax rates that Saldo ships with, in per cent."""

from datetime import date
from decimal import Decimal

from billing.rules.hours import Period
from billing.rules.rates import RateName, Rates, Stretch

KNOWN_UNTIL = date(2026, 12, 31)
SOURCES = {
    RateName.VAT: "Податковий кодекс України, ст. 193",
    RateName.INCOME_TAX: "Податковий кодекс України, ст. 167",
    RateName.MILITARY_LEVY: "Податковий кодекс України; з 01.12.2024 — Закон № 4015-IX",
}


def statutory_taxes(*, until: date = KNOWN_UNTIL) -> Rates:
    def since(first_day: date, percent: str, last_day: date = until) -> Stretch:
        return Stretch(Period.through(first_day, last_day), Decimal(percent))

    market_opened = date(2019, 7, 1)
    return {
        RateName.VAT: [since(market_opened, "20")],
        RateName.INCOME_TAX: [since(market_opened, "18")],
        RateName.MILITARY_LEVY: [
            since(market_opened, "1.5", date(2024, 11, 30)),
            since(date(2024, 12, 1), "5"),
        ],
    }
