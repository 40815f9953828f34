"""Turning a contract's month in the database into a case."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing import stored_hours
from billing.contracts.forecast import expected_volume
from billing.models import Contract, MeterMonth, OfferVersion, ScheduleMonth, Settlement, Site
from billing.money.books import books_of
from billing.month_data import MonthData
from billing.rules import readings
from billing.rules.assembly import assemble
from billing.rules.case import (
    Bought,
    Case,
    CaseFacts,
    ConsumerKind,
    Market,
    SiteFacts,
    StorageTotals,
)
from billing.rules.deadlines import Deadlines
from billing.rules.hours import Hour, Period
from billing.rules.messages import CannotSettle, Message, _
from billing.rules.terms import Terms


@dataclass(frozen=True)
class Inputs:
    case: Case
    versions: dict[str, object]
    """The fields of a settlement that say which versions of data and terms it used."""


def gather(
    data: MonthData, contract_id: int, *, today: date, keep: Settlement | None = None
) -> Inputs:
    """The month by the latest data, or `CannotSettle` with every reason found.

    Terms, choices and a site's limits have no history, so a correction can `keep` those of the
    settlement that it corrects.
    """
    contract = data.contracts[contract_id]
    version = keep.offer_version if keep else contract.version_in(data.month)
    reader = FactsReader(data, contract, today=today)
    facts = reader.facts(version, keep.facts if keep else None)
    meters = [data.meters.get(s.eic) if s.monthly_kwh is None else None for s in facts.sites]
    schedules = [data.schedules.get(s.eic) for s in facts.sites if facts.terms.needs_schedule]
    prices = data.prices if facts.terms.needs_prices else None
    imbalance = data.imbalance if facts.terms.needs_schedule else None
    try:
        case = assemble(
            facts,
            meters=[meter.channels if meter else None for meter in meters],
            prices=data.day_ahead_kopecks if prices else None,
            schedules=[schedule.channels[0] if schedule else None for schedule in schedules],
            imbalance=data.imbalance_kopecks if imbalance else None,
        )
    except CannotSettle as missing:
        raise CannotSettle(*reader.reasons, *missing.reasons) from None
    if reader.reasons:
        raise CannotSettle(*reader.reasons)
    versions: dict[str, object] = {
        "offer_version": version,
        "price_month": prices,
        "imbalance_month": imbalance,
        "meter_month_ids": [meter.pk if meter else None for meter in meters],
        "schedule_month_ids": [schedule.pk if schedule else None for schedule in schedules],
    }
    return Inputs(case, versions)


def settled_case(settlement: Settlement) -> Case:
    """The case exactly as it was settled, whatever has been loaded or edited since."""
    meters = stored_hours.by_id(MeterMonth, settlement.meter_month_ids)
    schedules = stored_hours.by_id(ScheduleMonth, settlement.schedule_month_ids)
    return assemble(
        settlement.facts,
        meters=[meters[pk].channels if pk else None for pk in settlement.meter_month_ids],
        prices=settlement.price_month.kopecks if settlement.price_month else None,
        schedules=[
            schedules[pk].channels[0] if pk else None for pk in settlement.schedule_month_ids
        ],
        imbalance=settlement.imbalance_month.channels if settlement.imbalance_month else None,
    )


class FactsReader:
    """Reads what it can of one contract's month, and collects `reasons` for what it cannot."""

    def __init__(self, data: MonthData, contract: Contract, *, today: date) -> None:
        self.data, self.month, self.contract, self.today = data, data.month, contract, today
        self.reasons: list[Message] = []

    def facts(self, version: OfferVersion, kept: CaseFacts | None = None) -> CaseFacts:
        terms = kept.terms if kept else self.contract.own_terms(version.terms)
        as_before = {site.eic: site for site in kept.sites} if kept else {}
        sites = tuple(
            self._site(site, period, terms, version.offer_id, as_before.get(site.eic))
            for site in self.contract.sites.all()
            if (period := site.supplied_in(self.month))
        )
        if not sites:
            raise CannotSettle(
                _("The contract has no site that is supplied in %(month)s.", month=self.month)
            )
        return CaseFacts(
            month=self.month,
            offer=version.offer.code,
            terms=terms,
            consumer_kind=kept.consumer_kind if kept else ConsumerKind(self.contract.consumer.kind),
            is_vat_payer=self._is_vat_payer(max(site.period.last_day for site in sites)),
            taxes=self.data.rates.general(),
            sites=sites,
            days_late=kept.days_late if kept else self._days_late(terms),
        )

    def _is_vat_payer(self, day: date) -> bool:
        if status := self.contract.consumer.vat_status_on(day):
            return status.is_payer
        self.reasons.append(_("The consumer's VAT status on %(day)s is not recorded.", day=day))
        return False

    def _days_late(self, terms: Terms) -> int:
        if not terms.supplier_tiers:
            return 0
        debts = [d for d in books_of(self.contract).energy.debts if d.month == self.month - 1]
        last_day = self.month.period.last_day
        return max((d.days_late(last_day) for d in debts if d.bears_charges), default=0)

    def _site(
        self, site: Site, period: Period, terms: Terms, offer_id: int, kept: SiteFacts | None
    ) -> SiteFacts:
        standing = kept or SiteFacts(
            period=period,
            rates={},
            export_limit_kw=site.export_limit_kw,
            installed_kw=site.installed_kw,
            is_household=site.is_household,
            has_storage=site.storage != Site.Storage.NONE,
            declared_kwh=self._stand_in_volume(site, period, terms),
        )
        is_metered = kept.storage if kept else site.storage == Site.Storage.METERED
        is_hourly = kept.monthly_kwh is None if kept else site.is_hourly
        volume = None if is_hourly else self._volume(site, period, terms)
        marks = self.data.exceeded_hours[site.pk] if terms.buys_export else ()
        purchases = self.data.purchases[site.pk] if terms.needs_schedule else ()
        return replace(
            standing,
            eic=site.eic,
            period=period,
            rates=self.data.rates.for_site(site, offer_id=offer_id),
            storage=self._storage(site) if is_metered else None,
            exceeded_hours=tuple(Hour(one.day, one.hour) for one in marks if one.day in period),
            monthly_kwh=volume.kwh if volume else None,
            is_estimated=bool(volume and volume.is_estimated),
            bought=tuple(Bought(Market(one.market), one.kwh, one.price) for one in purchases),
        )

    def _storage(self, site: Site) -> StorageTotals | None:
        for totals in self.data.storage[site.pk]:
            return StorageTotals(totals.intake_kwh, totals.output_kwh)
        self.reasons.append(
            _("The storage at %(eic)s has no totals for %(month)s.", eic=site.eic, month=self.month)
        )
        return None

    def _volume(self, site: Site, period: Period, terms: Terms) -> readings.Volume:
        for given in self.data.volumes[site.pk]:
            return readings.Volume(given.kwh)
        dials = {reading.day: reading.kwh for reading in self.data.readings[site.pk]}
        deadline = Deadlines(self.month, terms, self.data.calendar).reading()
        if period.last_day not in dials and self.today <= deadline:
            raise CannotSettle(
                _("The reading of %(eic)s is awaited until %(day)s.", eic=site.eic, day=deadline)
            )
        return readings.volume(dials, period, eic=site.eic, multiplier=site.meter_multiplier)

    def _stand_in_volume(self, site: Site, period: Period, terms: Terms) -> Decimal | None:
        """For the hours that the consumer gave no schedule for, if there are any."""
        if not terms.needs_schedule:
            return None
        schedule = self.data.schedules.get(site.eic)
        if schedule and schedule.covers(self.month.period.window(period)):
            return None
        expected = expected_volume(site, period, terms, by_capacity=False)
        return expected.kwh if expected else None
