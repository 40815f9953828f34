"""The hourly data that is stored."""

from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.common.translation import say
from billing.imports import marking
from billing.metering.preliminary import days_in
from billing.models import ImbalanceMonth, MeterMonth, PriceMonth, ScheduleMonth
from billing.rules.day_lists import days_listed
from billing.rules.series import Readings, to_kwh, to_uah
from billing.templatetags.figures import kwh, money
from portal.admin.base import ReadOnly, SaldoAdmin, staff, stamp
from portal.admin.long_lists import SearchedByEIC


def _known(readings: Readings) -> str:
    return f"{len(readings) - readings.count(None)} / {len(readings)}"


def _sum(readings: Readings) -> str:
    return kwh(to_kwh(sum(wh for wh in readings if wh is not None)))


class PreliminaryFilter(admin.SimpleListFilter):
    title = _("preliminary days")
    parameter_name = "preliminary"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("yes", _("still await final data"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if not self.value():
            return queryset
        same = MeterMonth.objects.filter(eic=OuterRef("eic"), month=OuterRef("month"))
        later = same.filter(version__gt=OuterRef("version"))
        return queryset.filter(~Exists(later), preliminary_days__gt=0)


@admin.register(MeterMonth)
class MeterMonthAdmin(ReadOnly, SearchedByEIC[MeterMonth]):
    list_display: Any = ["eic", "month", "version", "hours", "imported", "exported", "preliminary"]
    list_filter = ["month", PreliminaryFilter]
    actions = ["mark_preliminary", "mark_final"]
    fields = [*list_display, "upload"]

    @admin.display(description=_("hours"))
    def hours(self, meter: MeterMonth) -> str:
        return _known(meter.import_wh)

    @admin.display(description=_("import, kWh"))
    def imported(self, meter: MeterMonth) -> str:
        return _sum(meter.import_wh)

    @admin.display(description=_("export, kWh"))
    def exported(self, meter: MeterMonth) -> str:
        return _sum(meter.export_wh)

    @admin.display(description=_("preliminary days"))
    def preliminary(self, meter: MeterMonth) -> str:
        days = days_in(meter.preliminary_days, meter.month.period)
        return say(days_listed(days)) if days else "—"

    def has_load_permission(self, request: HttpRequest) -> bool:
        return staff(request).has_perm("billing.add_upload")

    @admin.action(description=_("Mark as preliminary"), permissions=["load"])
    def mark_preliminary(self, request: HttpRequest, chosen: QuerySet[MeterMonth]) -> None:
        self.message_user(request, say(marking.mark(chosen, is_preliminary=True, **stamp(request))))

    @admin.action(description=_("Mark as final"), permissions=["load"])
    def mark_final(self, request: HttpRequest, chosen: QuerySet[MeterMonth]) -> None:
        self.message_user(
            request, say(marking.mark(chosen, is_preliminary=False, **stamp(request)))
        )


@admin.register(PriceMonth)
class PriceMonthAdmin(ReadOnly, SaldoAdmin[PriceMonth]):
    list_display: Any = ["month", "version", "hours", "mean"]
    list_filter = ["month"]
    fields = [*list_display, "upload"]

    @admin.display(description=_("hours"))
    def hours(self, prices: PriceMonth) -> str:
        return _known(prices.kopecks)

    @admin.display(description=_("mean price, UAH/MWh"))
    def mean(self, prices: PriceMonth) -> str:
        known = [to_uah(price) for price in prices.kopecks if price is not None]
        return money(sum(known, Decimal(0)) / len(known) if known else None)


@admin.register(ImbalanceMonth)
class ImbalanceMonthAdmin(ReadOnly, SaldoAdmin[ImbalanceMonth]):
    list_filter = ["month"]
    list_display: Any = ["month", "version", "hours"]
    fields = [*list_display, "upload"]

    @admin.display(description=_("hours"))
    def hours(self, prices: ImbalanceMonth) -> str:
        return _known(prices.shortage)


@admin.register(ScheduleMonth)
class ScheduleMonthAdmin(ReadOnly, SearchedByEIC[ScheduleMonth]):
    list_display: Any = ["eic", "month", "version", "hours", "declared"]
    list_filter = ["month"]
    fields = [*list_display, "upload"]

    @admin.display(description=_("hours"))
    def hours(self, schedule: ScheduleMonth) -> str:
        return _known(schedule.wh)

    @admin.display(description=_("volume, kWh"))
    def declared(self, schedule: ScheduleMonth) -> str:
        return _sum(schedule.wh)
