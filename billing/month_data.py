"""What the database holds on some contracts' month, read in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import TypeVar

from django.db.models import Model, Prefetch, QuerySet

from billing import stored_hours
from billing.models import (
    Contract,
    ExceededHour,
    ImbalanceMonth,
    MarketPurchase,
    MeterMonth,
    MonthlyVolume,
    PriceMonth,
    Reading,
    ScheduleMonth,
    Site,
    StorageMonth,
    work_calendar,
)
from billing.models.base import overlapping
from billing.ratebook import RateBook
from billing.rules.assembly import Hours
from billing.rules.deadlines import WorkCalendar
from billing.rules.hours import Month
from billing.rules.series import packed
from billing.stored_hours import StoredHours

Row = TypeVar("Row", bound=Model)


class MonthData:
    """Each table is read when it is first needed, and only once."""

    def __init__(self, contract_ids: Iterable[int], month: Month) -> None:
        sites = Prefetch("sites", Site.objects.filter(overlapping(month.period)))
        contracts = Contract.objects.with_terms().select_related("consumer")
        self.month = month
        self.contracts = contracts.prefetch_related(sites, "consumer__vat_statuses").in_bulk(
            list(contract_ids)
        )
        self._sites = [site for one in self.contracts.values() for site in one.sites.all()]

    @cached_property
    def calendar(self) -> WorkCalendar:
        return work_calendar()

    @cached_property
    def rates(self) -> RateBook:
        return RateBook(self.month.period)

    @cached_property
    def prices(self) -> PriceMonth | None:
        return PriceMonth.objects.filter(month=self.month).order_by("version").last()

    @cached_property
    def imbalance(self) -> ImbalanceMonth | None:
        return ImbalanceMonth.objects.filter(month=self.month).order_by("version").last()

    @cached_property
    def day_ahead_kopecks(self) -> Hours | None:
        return packed(self.prices.kopecks) if self.prices else None

    @cached_property
    def imbalance_kopecks(self) -> list[Hours] | None:
        return list(map(packed, self.imbalance.channels)) if self.imbalance else None

    @cached_property
    def meters(self) -> dict[str, StoredHours]:
        return self._latest(MeterMonth)

    @cached_property
    def schedules(self) -> dict[str, StoredHours]:
        return self._latest(ScheduleMonth)

    @cached_property
    def storage(self) -> dict[int, list[StorageMonth]]:
        return self._by_site(StorageMonth.objects.filter(month=self.month))

    @cached_property
    def exceeded_hours(self) -> dict[int, list[ExceededHour]]:
        period = self.month.period
        return self._by_site(ExceededHour.objects.filter(day__gte=period.start, day__lt=period.end))

    @cached_property
    def purchases(self) -> dict[int, list[MarketPurchase]]:
        return self._by_site(MarketPurchase.objects.filter(month=self.month))

    @cached_property
    def volumes(self) -> dict[int, list[MonthlyVolume]]:
        return self._by_site(MonthlyVolume.objects.filter(month=self.month))

    @cached_property
    def readings(self) -> dict[int, list[Reading]]:
        return self._by_site(Reading.objects.filter(day__lt=self.month.period.end))

    def _latest(self, model: type[MeterMonth | ScheduleMonth]) -> dict[str, StoredHours]:
        eics = [site.eic for site in self._sites if site.is_hourly]
        rows = model.objects.filter(month=self.month, eic__in=eics)
        latest = rows.order_by("eic", "-version").distinct("eic")
        return {row.eic: row for row in stored_hours.read(latest)}

    def _by_site(self, rows: QuerySet[Row]) -> dict[int, list[Row]]:
        found = defaultdict(list)
        for row in rows.filter(site__in=[site.pk for site in self._sites]):
            found[row.serializable_value("site")].append(row)
        return found
