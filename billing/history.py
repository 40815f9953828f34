"""Many months of one consumer, read in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from billing import stored_hours
from billing.models import (
    Contract,
    ExceededHour,
    ImbalanceMonth,
    MeterMonth,
    MonthlyVolume,
    PriceMonth,
    Reading,
    ScheduleMonth,
    Settlement,
    StorageMonth,
    work_calendar,
)
from billing.month_data import MonthData
from billing.ratebook import RateBook
from billing.rules.assembly import assemble
from billing.rules.case import Case
from billing.rules.hours import Month, Period


def settled_cases(settlements: Sequence[Settlement]) -> list[Case]:
    """Each case exactly as it was settled."""
    meters = stored_hours.by_id(MeterMonth, [pk for s in settlements for pk in s.meter_month_ids])
    plans = stored_hours.by_id(
        ScheduleMonth, [pk for s in settlements for pk in s.schedule_month_ids]
    )
    prices = PriceMonth.objects.in_bulk({s.price_month_id for s in settlements} - {None})
    imbalances = ImbalanceMonth.objects.in_bulk(
        {s.imbalance_month_id for s in settlements} - {None}
    )
    return [
        assemble(
            one.facts,
            meters=[meters[pk].channels if pk else None for pk in one.meter_month_ids],
            prices=prices[one.price_month_id].kopecks if one.price_month_id else None,
            schedules=[plans[pk].channels[0] if pk else None for pk in one.schedule_month_ids],
            imbalance=imbalances[one.imbalance_month_id].channels
            if one.imbalance_month_id
            else None,
        )
        for one in settlements
    ]


class _ReadAhead(MonthData):
    """A month whose tables were read together with those of other months."""

    def __init__(self, **tables: Any) -> None:
        vars(self).update(tables)


def latest_data(contract_id: int, months: Sequence[Month]) -> list[MonthData]:
    """For `what_if`, so without schedules, imbalance prices and purchases. Months go in order."""
    if not months:
        return []
    contracts = Contract.objects.with_terms().select_related("consumer")
    contract = contracts.prefetch_related("sites", "consumer__vat_statuses").get(pk=contract_id)
    sites, span = contract.sites.all(), Period(months[0].first_day, months[-1].period.end)
    prices = PriceMonth.objects.filter(month__in=months).order_by("month", "-version")
    prices_of = {row.month: row for row in prices.distinct("month")}
    meters = MeterMonth.objects.filter(month__in=months, eic__in=[site.eic for site in sites])
    meters = meters.order_by("month", "eic", "-version").distinct("month", "eic")
    storage = StorageMonth.objects.filter(site__in=sites, month__in=months)
    volumes = MonthlyVolume.objects.filter(site__in=sites).order_by("month")
    readings = Reading.objects.filter(site__in=sites)
    shared = {
        "contracts": {contract_id: contract},
        "calendar": work_calendar(),
        "rates": RateBook(span),
        "exceeded_hours": _by_site(ExceededHour.objects.filter(site__in=sites)),
        "purchases": _by_site([]),
    }
    return [
        _ReadAhead(
            month=month,
            prices=prices_of.get(month),
            meters={row.eic: row for row in meters if row.month == month},
            storage=_by_site(row for row in storage if row.month == month),
            volumes=_by_site(row for row in volumes if row.month <= month),
            readings=_by_site(row for row in readings if row.day < month.period.end),
            **shared,
        )
        for month in months
    ]


def _by_site(rows: Iterable[Any]) -> dict[int, list[Any]]:
    found = defaultdict(list)
    for row in rows:
        found[row.site_id].append(row)
    return found
