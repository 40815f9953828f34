"""A contract's real months, priced on other terms by the one calculation."""

from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from django.db.models import Q

from billing.contracts import offers
from billing.inputs import FactsReader
from billing.models import Contract, Offer, OfferVersion
from billing.month_data import MonthData
from billing.rules.assembly import assemble
from billing.rules.calculation import Result, calculate
from billing.rules.hours import Month
from billing.rules.messages import CannotSettle, Message
from billing.rules.money import ZERO

MONTHS = 12


@dataclass
class Quote:
    version: OfferVersion
    obstacles: list[Message]
    balances: dict[Month, Decimal] = field(default_factory=dict)
    gaps: list[Message] = field(default_factory=list)
    """Why some month cannot be priced. A part of a year is never set against a whole one."""

    @property
    def total(self) -> Decimal | None:
        return None if self.obstacles or self.gaps else sum(self.balances.values(), ZERO)


def compare(contract: Contract, *, today: date) -> list[Quote]:
    """The last twelve settled months under each published offer's terms, the cheapest first.

    Distribution is counted alike in all: it is paid either way, to the supplier or the operator.
    """
    upcoming = Month.of(today) + 1
    own = contract.offer_for(upcoming)
    candidates = Offer.objects.filter(Q(is_published=True) | Q(pk=own.pk))
    quotes = [
        Quote(
            version,
            [] if offer == own else offers.obstacles_for(contract, offer, upcoming, today=today),
        )
        for offer in candidates.prefetch_related("versions", "territory")
        if (version := offer.version_for(upcoming))
    ]
    settled = contract.settlements.standing().order_by("-month")[:MONTHS]
    for month in sorted(settled.values_list("month", flat=True)):
        data = MonthData([contract.pk], month)
        data.contracts[contract.pk].distribution = contract.terms_in(upcoming).distribution
        for quote in quotes:
            if quote.total is not None:
                _add_month(quote, data, contract.pk, today)
    return sorted(quotes, key=lambda quote: (quote.total is None, quote.total or 0))


def _add_month(quote: Quote, data: MonthData, contract_id: int, today: date) -> None:
    try:
        result = priced(data, contract_id, quote.version, today=today)
    except CannotSettle as gap:
        quote.gaps += gap.reasons
    else:
        quote.balances[data.month] = result.totals.balance


def priced(data: MonthData, contract_id: int, version: OfferVersion, *, today: date) -> Result:
    """Terms that need a schedule are priced as if it had been kept to exactly."""
    reader = FactsReader(data, data.contracts[contract_id], today=today)
    facts = reader.facts(version)
    if reader.reasons:
        raise CannotSettle(*reader.reasons)
    facts = replace(
        facts, sites=tuple(replace(s, bought=(), declared_kwh=ZERO) for s in facts.sites)
    )
    prices = data.prices.kopecks if data.prices else None
    meters = [meter.channels if (meter := data.meters.get(s.eic)) else None for s in facts.sites]
    imbalance = (prices, prices) if prices else None
    case = assemble(facts, meters=meters, prices=prices, imbalance=imbalance)
    if not facts.terms.needs_schedule:
        return calculate(case)
    kept = [replace(site.meter, declared_wh=site.hours.import_wh) for site in calculate(case).sites]
    return calculate(replace(case, meters=tuple(kept)))
