"""Who owes whom under each act, and by when."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from acts.models import Act
from billing.models import Consumer, work_calendar
from billing.rules.deadlines import Deadlines
from billing.rules.hours import kyiv_date


@dataclass(frozen=True)
class Due:
    act: Act
    amount: Decimal
    due_date: date
    is_consumers: bool


def dues(consumer: Consumer) -> list[Due]:
    found, calendar = [], work_calendar()
    for act in consumer.acts.select_related("settlement__contract"):
        settlement, totals = act.settlement, act.settlement.totals
        if totals.consumer_pays:
            deadlines = Deadlines(settlement.month, settlement.facts.terms, calendar)
            received = kyiv_date(act.first_received_at or act.issued_at)
            due_date = deadlines.payment(received_date=received)
            found.append(Due(act, totals.consumer_pays, due_date, is_consumers=True))
        if totals.supplier_pays:
            found.append(Due(act, totals.supplier_pays, act.payout_date, is_consumers=False))
    return sorted(found, key=lambda due: due.due_date)
