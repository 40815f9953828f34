"""Loading hourly data, and looking at what was loaded."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing import loading
from billing.dispatch import hurry
from billing.models import ImbalanceMonth, MeterMonth, PriceMonth, ScheduleMonth, Upload
from billing.rules.series import Readings, to_kwh
from billing.templatetags.figures import kwh
from billing.wording import refusals_shown_on, say
from portal.admin.base import ReadOnly, SaldoAdmin, admin_url, require, staff
from portal.admin.upload_form import UploadForm
from portal.downloads import download


@admin.register(Upload)
class UploadAdmin(ReadOnly, SaldoAdmin[Upload]):
    list_display: Any = ["name", "kind", "loaded_at", "loaded_by"]
    list_filter = ["kind"]
    list_select_related = ["loaded_by"]
    fields = [*list_display, "sha256"]
    extra_views = {"<int:pk>/original/": "original"}

    def get_queryset(self, request: HttpRequest) -> QuerySet[Upload]:
        return super().get_queryset(request).defer("content")

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return staff(request).has_perm("billing.add_upload")

    def tools(self, request: HttpRequest, upload: Upload) -> dict[str, Any]:
        return {admin_url(upload, "original"): _("Download the file")}

    def original(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.view_upload")
        upload = get_object_or_404(Upload, pk=pk)
        return download(upload.name, upload.content)

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require(request, "billing.add_upload")
        form = UploadForm(request.POST or None, request.FILES or None)
        if form.is_valid():
            load = loading.LOADERS[form.cleaned_data["kind"]]
            with refusals_shown_on(form):
                source = form.cleaned_data["file"]
                loaded = load(source, form.options(), now=timezone.now(), by=staff(request))
                hurry("acts.tasks.close_due_months")
                messages.success(request, say(loaded.summary))
                for warning in loaded.warnings[:20]:
                    messages.warning(request, say(warning))
                return redirect("admin:billing_upload_changelist")
        return self.form_page(request, form, title=_("Load a file"), submit=_("Load"))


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
