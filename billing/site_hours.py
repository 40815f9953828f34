"""A consumer's hours at one site: as their acts priced them or, until then, as an estimate."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from billing.estimates import outlooks
from billing.history import settled_cases
from billing.models import Consumer, MeterMonth, Settlement, Site
from billing.models.settlement import SettlementQuerySet
from billing.rules.calculation import SiteResult, calculate
from billing.rules.hourly import Flow, PricedHour, priced_hours
from billing.rules.hours import Month
from billing.rules.lines import Section
from billing.rules.messages import CannotSettle, Message
from billing.rules.terms import Terms


class SiteHistory(NamedTuple):
    eic: str
    name: str
    months: list[Month]
    """Those with anything to show, newest first."""
    hourly_months: list[Month]


@dataclass
class SiteMonth:
    """Only the days on which the site was this consumer's; none, if it never was."""

    parts: list[tuple[SiteResult, Terms]] = field(default_factory=list)
    is_estimate: bool = False
    assumptions: list[Message] = field(default_factory=list)

    @cached_property
    def hours(self) -> list[PricedHour]:
        every = (hour for site, _terms in self.parts for hour in priced_hours(site))
        return sorted(every, key=lambda priced: priced.hour)

    @property
    def buys_export(self) -> bool:
        return any(terms.buys_export for _site, terms in self.parts)


class MonthFlow(NamedTuple):
    flow: Flow
    is_estimate: bool


def histories(consumer: Consumer, *, today: date) -> dict[str, SiteHistory]:
    sites = Site.objects.filter(contract__consumer=consumer).select_related("contract")
    rows = _standing(consumer).values_list("month", "meter_month_ids", "site_volumes")
    metered = MeterMonth.objects.filter(pk__in=[pk for _month, ids, _eics in rows for pk in ids])
    recent = MeterMonth.objects.filter(
        eic__in=[site.eic for site in sites], month__in=_open_months(today)
    )
    loaded = set(recent.values_list("eic", "month"))
    hourly = set(metered.values_list("eic", "month")) | {
        (site.eic, month)
        for site in sites
        for month in _open_months(today)
        if site.is_hourly and (site.eic, month) in loaded
        if not site.contract.is_void and site.supplied_in(month)
    }
    months = defaultdict(list)
    every = hourly | {(eic, month) for month, _ids, eics in rows for eic in eics}
    for eic, month in sorted(every, key=lambda pair: (pair[1], pair[0]), reverse=True):
        months[eic].append(month)
    names = {site.eic: site.name for site in sites}
    return {
        eic: SiteHistory(eic, names.get(eic, eic), its, [m for m in its if (eic, m) in hourly])
        for eic, its in months.items()
    }


def site_month(consumer: Consumer, eic: str, month: Month, *, today: date) -> SiteMonth:
    settled = _standing(consumer).filter(month=month, site_volumes__has_key=eic)
    found = _estimated(consumer, eic, month, today)
    found.parts += [
        (site, case.facts.terms)
        for case in settled_cases(list(settled))
        for site in calculate(case).sites
        if site.hours.facts.eic == eic and site.hours.facts.monthly_kwh is None
    ]
    return found


def site_year(consumer: Consumer, eic: str, year: int, *, today: date) -> dict[Month, MonthFlow]:
    """Settled months are read off their acts' lines, so no hour of them is priced again."""
    months = list(Month(year, 1).through(Month(year, 12)))
    settled = _standing(consumer).filter(month__in=months, site_volumes__has_key=eic)
    flows, estimated = defaultdict(list), set()
    for month, flow in _settled_flows(list(settled), eic):
        flows[month].append(flow)
    for month in set(months) & set(_open_months(today)):
        for site, _terms in _estimated(consumer, eic, month, today).parts:
            flows[month].append(Flow.of_site(site))
            estimated.add(month)
    return {m: MonthFlow(Flow.total(flows[m]), m in estimated) for m in months if m in flows}


def _standing(consumer: Consumer) -> SettlementQuerySet:
    return Settlement.objects.filter(contract__consumer=consumer).standing()


def _open_months(today: date) -> list[Month]:
    return [Month.of(today) - 1, Month.of(today)]


def _estimated(consumer: Consumer, eic: str, month: Month, today: date) -> SiteMonth:
    found = SiteMonth()
    for outlook in outlooks(consumer, month, today=today) if month in _open_months(today) else ():
        with suppress(CannotSettle):
            if own := outlook.of_site(eic):
                found.parts += [(site, own.facts.terms) for site in own.so_far().sites]
                found.is_estimate, found.assumptions = True, own.assumptions
    return found


def _settled_flows(settlements: list[Settlement], eic: str) -> Iterator[tuple[Month, Flow]]:
    unsplit = []
    for one in settlements:
        if (exported := _exported(one, eic)) is None:
            unsplit.append(one)
        else:
            yield (
                one.month,
                Flow(
                    import_kwh=Decimal(one.site_volumes[eic][0]),
                    export_kwh=exported,
                    supply_value=_sum(one, eic, Section.SUPPLY, "amount"),
                    purchase_value=_sum(one, eic, Section.PURCHASE, "amount"),
                    excess_value=_sum(one, eic, Section.EXCESS, "amount"),
                ),
            )
    for case in settled_cases(unsplit):
        sites = calculate(case).sites
        yield from ((case.facts.month, Flow.of_site(s)) for s in sites if s.hours.facts.eic == eic)


def _exported(settlement: Settlement, eic: str) -> Decimal | None:
    """None for export that nobody bought, which an act does not split between its sites."""
    if len(settlement.site_volumes) == 1 or not settlement.export_kwh:
        return settlement.export_kwh
    is_bought = any(line["section"] == Section.PURCHASE for line in settlement.lines)
    return _sum(settlement, eic, Section.PURCHASE, "quantity") if is_bought else None


def _sum(settlement: Settlement, eic: str, section: Section, key: str) -> Decimal:
    own = (line for line in settlement.lines if (line["eic"], line["section"]) == (eic, section))
    return sum((Decimal(line[key]) for line in own), Decimal(0))
