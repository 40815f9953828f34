"""A result as plain JSON values: what `calculate --json` prints and an act carries."""

from decimal import Decimal
from typing import Any

from billing.rules.calculation import Result
from billing.rules.case import CaseFacts
from billing.rules.lines import Line
from billing.rules.totals import Totals

AMOUNTS = (
    "supply_net",
    "supply_vat",
    "purchase_net",
    "purchase_vat",
    "excess_net",
    "excess_vat",
    "income_tax",
    "military_levy",
    "balance",
    "set_off",
    "consumer_pays",
    "supplier_pays",
)


def report(result: Result) -> dict[str, Any]:
    return summary(
        result.facts,
        result.totals,
        import_kwh=result.import_kwh,
        export_kwh=result.export_kwh,
        lines=report_lines(result),
    )


def report_lines(result: Result) -> list[dict[str, str | None]]:
    return [_line(line) for line in result.lines]


def summary(
    facts: CaseFacts,
    totals: Totals,
    *,
    import_kwh: Decimal,
    export_kwh: Decimal,
    lines: list[dict[str, str | None]],
) -> dict[str, Any]:
    return {
        "month": str(facts.month),
        "offer": facts.offer,
        "hours": facts.period.hour_count,
        "import_kwh": str(import_kwh),
        "export_kwh": str(export_kwh),
        **{name: str(getattr(totals, name)) for name in AMOUNTS},
        "lines": lines,
    }


def _line(line: Line) -> dict[str, str | None]:
    price = line.unit_price
    return {
        "section": line.section.value,
        "item": line.item.value,
        "eic": line.eic,
        "first_day": line.period.start.isoformat(),
        "last_day": line.period.last_day.isoformat(),
        "quantity": str(line.quantity),
        "unit": "service" if line.wh is None else "kWh",
        "unit_price": None if price is None else f"{price:f}",
        "amount": str(line.amount),
    }
