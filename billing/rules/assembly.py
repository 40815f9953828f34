"""Joining facts and hourly data into a case, or saying everything that is missing."""

from collections.abc import Sequence

from billing.rules import purchase, supply
from billing.rules.case import Case, CaseFacts, ConsumerKind, Meter, SiteFacts
from billing.rules.hours import Period
from billing.rules.messages import CannotSettle, Message, _
from billing.rules.rates import TAXES, RateName, gaps
from billing.rules.series import Readings, Series, complete
from billing.rules.terms import Terms

Channels = tuple[Readings, Readings]
"""A month of import and a month of export."""


def rates_needed(terms: Terms, site: SiteFacts) -> list[RateName]:
    needed = [*supply.rates_needed(terms, site), *purchase.rates_needed(terms, site)]
    return list(dict.fromkeys(needed))


def taxes_needed(kind: ConsumerKind) -> Sequence[RateName]:
    return TAXES if kind is ConsumerKind.INDIVIDUAL else [RateName.VAT]


def assemble(
    facts: CaseFacts, *, meters: Sequence[Channels | None], prices: Readings | None
) -> Case:
    reasons: list[Message] = []

    def whole(readings: Readings | None, period: Period, name: Message) -> Series | None:
        try:
            return complete(readings, period=period, name=name)
        except CannotSettle as gap:
            reasons.extend(gap.reasons)
            return None

    found = []
    for site, channels in zip(facts.sites, meters, strict=True):
        name = _("Meter data of %(eic)s", eic=site.eic) if site.eic else _("Meter data")
        imported, exported = (whole(one, site.period, name) for one in channels or (None, None))
        if imported is not None and exported is not None:
            found.append(Meter(imported, exported))
        reasons += gaps(site.rates, rates_needed(facts.terms, site), site.period)
    day_ahead = whole(prices, facts.period, _("Day-ahead prices"))
    tax_day = Period.through(facts.tax_date, facts.tax_date)
    reasons += gaps(facts.taxes, taxes_needed(facts.consumer_kind), tax_day)

    if reasons or day_ahead is None:
        raise CannotSettle(*{str(reason): reason for reason in reasons}.values())
    return Case(facts, tuple(found), day_ahead)
