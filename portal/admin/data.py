"""The hourly data that is stored."""

from typing import Any

from django.contrib import admin
from django.utils.translation import gettext_lazy as _

from billing.models import ImbalanceMonth, MeterMonth, PriceMonth, ScheduleMonth
from billing.rules.series import Readings, to_kwh
from billing.templatetags.figures import kwh
from portal.admin.base import ReadOnly, SaldoAdmin


def _known(readings: Readings) -> str:
    return f"{len(readings) - readings.count(None)} / {len(readings)}"


def _sum(readings: Readings) -> str:
    return kwh(to_kwh(sum(wh for wh in readings if wh is not None)))


@admin.register(MeterMonth)
class MeterMonthAdmin(ReadOnly, SaldoAdmin[MeterMonth]):
    list_display: Any = ["eic", "month", "version", "hours", "imported", "exported"]
    list_filter = ["month"]
    search_fields = ["eic"]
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


@admin.register(PriceMonth)
class PriceMonthAdmin(ReadOnly, SaldoAdmin[PriceMonth]):
    list_display: Any = ["month", "version", "hours"]
    fields = [*list_display, "upload"]

    @admin.display(description=_("hours"))
    def hours(self, prices: PriceMonth) -> str:
        return _known(prices.kopecks)


@admin.register(ImbalanceMonth)
class ImbalanceMonthAdmin(ReadOnly, SaldoAdmin[ImbalanceMonth]):
    list_display: Any = ["month", "version", "hours"]
    fields = [*list_display, "upload"]

    @admin.display(description=_("hours"))
    def hours(self, prices: ImbalanceMonth) -> str:
        return _known(prices.shortage)


@admin.register(ScheduleMonth)
class ScheduleMonthAdmin(ReadOnly, SaldoAdmin[ScheduleMonth]):
    list_display: Any = ["eic", "month", "version", "hours", "declared"]
    search_fields = ["eic"]
    fields = [*list_display, "upload"]

    @admin.display(description=_("hours"))
    def hours(self, schedule: ScheduleMonth) -> str:
        return _known(schedule.wh)

    @admin.display(description=_("volume, kWh"))
    def declared(self, schedule: ScheduleMonth) -> str:
        return _sum(schedule.wh)
