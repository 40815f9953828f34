"""A consumer's hours at one site, priced as their acts priced them."""

from billing.inputs import settled_case
from billing.models import Consumer, MeterMonth, Settlement
from billing.rules.calculation import calculate
from billing.rules.hourly import PricedHour, priced_hours
from billing.rules.hours import Month


def settled_months(consumer: Consumer) -> dict[str, list[Month]]:
    """For each of the consumer's EICs, the months that have hours to show, newest first."""
    months: dict[str, dict[Month, None]] = {}
    settlements = Settlement.objects.filter(contract__consumer=consumer).order_by("-month", "pk")
    rows = settlements.standing().values_list("month", "meter_month_ids")
    metered = MeterMonth.objects.filter(pk__in=[pk for _month, ids in rows for pk in ids])
    eics = dict(metered.values_list("pk", "eic"))
    for month, ids in rows:
        for pk in filter(None, ids):
            months.setdefault(eics[pk], {})[month] = None
    return {eic: list(found) for eic, found in months.items()}


def site_hours(consumer: Consumer, eic: str, month: Month) -> list[PricedHour]:
    """Only the days on which the site was this consumer's; none, if it never was."""
    settlements = Settlement.objects.filter(contract__consumer=consumer, month=month).standing()
    hours = [
        hour
        for settlement in settlements.select_related("price_month")
        if eic in settlement.site_volumes
        for site in calculate(settled_case(settlement)).sites
        if site.hours.facts.eic == eic and site.hours.facts.monthly_kwh is None
        for hour in priced_hours(site)
    ]
    return sorted(hours, key=lambda priced: priced.hour)
