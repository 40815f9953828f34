"""Gathering a contract's month from the database into a case."""

from dataclasses import dataclass

from billing.models import Contract, MeterMonth, OfferVersion, PriceMonth, Settlement, Site
from billing.ratebook import RateBook
from billing.rules.assembly import assemble
from billing.rules.case import Case, CaseFacts, ConsumerKind, SiteFacts, StorageTotals
from billing.rules.hours import Hour, Month, Period
from billing.rules.messages import CannotSettle, Message, _


@dataclass(frozen=True)
class Inputs:
    """A case, and the versions of the data in it."""

    case: Case
    offer_version: OfferVersion
    price_month: PriceMonth
    meter_months: list[MeterMonth]


def gather(contract: Contract, month: Month) -> Inputs:
    """The month by the latest data, or `CannotSettle` with every reason found."""
    version = contract.offer.version_for(month)
    if version is None:
        raise CannotSettle(
            _(
                "The offer “%(offer)s” has no terms for %(month)s.",
                offer=contract.offer,
                month=month,
            )
        )
    reasons: list[Message] = []
    facts = _facts(contract, month, version, reasons)
    prices = PriceMonth.objects.filter(month=month).order_by("version").last()
    meters = [
        MeterMonth.objects.filter(eic=site.eic, month=month).order_by("version").last()
        for site in facts.sites
    ]
    try:
        case = assemble(
            facts,
            meters=[meter.channels if meter else None for meter in meters],
            prices=prices.kopecks if prices else None,
        )
    except CannotSettle as missing:
        reasons += missing.reasons
    if reasons or prices is None:
        raise CannotSettle(*reasons)
    return Inputs(case, version, prices, [meter for meter in meters if meter])


def settled_case(settlement: Settlement) -> Case:
    """The case exactly as it was settled, whatever has been loaded or edited since."""
    meters = MeterMonth.objects.in_bulk(settlement.meter_month_ids)
    return assemble(
        settlement.facts,
        meters=[meters[pk].channels for pk in settlement.meter_month_ids],
        prices=settlement.price_month.kopecks,
    )


def _facts(
    contract: Contract, month: Month, version: OfferVersion, reasons: list[Message]
) -> CaseFacts:
    supplied, book = contract.period.overlap(month.period), RateBook(month.period)
    sites = [
        _site_facts(site, period, book, reasons)
        for site in contract.sites.all()
        if supplied and (period := site.period.overlap(supplied))
    ]
    if not sites:
        raise CannotSettle(
            _("The contract has no site that is supplied in %(month)s.", month=month)
        )
    last_day = max(site.period.last_day for site in sites)
    vat_status = contract.consumer.vat_status_on(last_day)
    if vat_status is None:
        reasons.append(_("The consumer's VAT status on %(day)s is not recorded.", day=last_day))
    return CaseFacts(
        month=month,
        offer=contract.offer.code,
        terms=contract.own_terms(version.terms),
        consumer_kind=ConsumerKind(contract.consumer.kind),
        is_vat_payer=bool(vat_status and vat_status.is_payer),
        taxes=book.general(),
        sites=tuple(sites),
    )


def _site_facts(site: Site, period: Period, book: RateBook, reasons: list[Message]) -> SiteFacts:
    storage, month = None, Month.of(period.start)
    if site.storage == Site.Storage.METERED:
        if totals := site.storage_months.filter(month=month).first():
            storage = StorageTotals(totals.intake_kwh, totals.output_kwh)
        else:
            reasons.append(
                _("The storage at %(eic)s has no totals for %(month)s.", eic=site.eic, month=month)
            )
    marked = site.exceeded_hours.filter(day__gte=period.start, day__lt=period.end)
    return SiteFacts(
        eic=site.eic,
        period=period,
        rates=book.for_site(site, offer_id=site.contract.offer_id),
        export_limit_kw=site.export_limit_kw,
        installed_kw=site.installed_kw,
        is_household=site.is_household,
        has_storage=site.storage != Site.Storage.NONE,
        storage=storage,
        exceeded_hours=tuple(Hour(mark.day, mark.hour) for mark in marked),
    )
