from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.contracts import declarations
from billing.contracts.deviations import deviations
from billing.models import (
    Declaration,
    ExceededHour,
    MarketPurchase,
    MonthlyVolume,
    Reading,
    Site,
    StorageMonth,
)
from billing.models.fields import MonthFormField
from billing.models.settlement import SettlementQuerySet
from billing.money import advances
from billing.rules.hours import Month
from portal.admin.audited import AuditedAdmin
from portal.admin.base import ReadOnly, admin_url, require, stamp
from portal.forms import KwhField, posted


class VolumeForm(forms.Form):
    month = MonthFormField(label=_("Month"))
    kwh = KwhField()


class _Inline(admin.TabularInline[Any, Site]):
    extra = 0


class StorageMonthInline(_Inline):
    model = StorageMonth


class ExceededHourInline(_Inline):
    model = ExceededHour


class MonthlyVolumeInline(_Inline):
    model = MonthlyVolume


class ReadingInline(_Inline):
    model = Reading


class MarketPurchaseInline(_Inline):
    model = MarketPurchase


class DeclarationInline(ReadOnly, _Inline):
    model = Declaration
    fields = ["month", "kwh", "status", "declared_at"]
    classes = ["collapse"]


@admin.register(Site)
class SiteAdmin(AuditedAdmin[Site]):
    list_display = ["eic", "name", "contract", "export_limit_kw", "storage", "last_day"]
    list_filter = ["storage", "is_hourly", "operator"]
    list_select_related = ["contract"]
    search_fields = ["eic", "name", "contract__number", "contract__consumer__name"]
    inlines = [
        StorageMonthInline,
        ExceededHourInline,
        MonthlyVolumeInline,
        ReadingInline,
        MarketPurchaseInline,
        DeclarationInline,
    ]
    readonly_fields = ["contract", "eic", "first_day", "last_day", "declared_and_used"]
    extra_views = {"<int:pk>/declare/": "declare", "<int:pk>/advance/": "advance"}

    def has_add_permission(self, request: HttpRequest) -> bool:
        """Sites get their codes and dates on their contract's page, which checks them together."""
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Site | None = None) -> bool:
        is_own_page = request.resolver_match and "billing_site" in request.resolver_match.view_name
        return not is_own_page and super().has_delete_permission(request, obj)

    def settlements_from(self, site: Site) -> SettlementQuerySet:
        return site.contract.settlements.all()

    def tools(self, request: HttpRequest, site: Site) -> dict[str, Any]:
        return {
            admin_url(site, "declare"): _("Set a declared volume"),
            admin_url(site, "advance"): _("Issue an interim invoice"),
        }

    def declare(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.add_declaration")
        site = get_object_or_404(Site, pk=pk)

        def declare(month: Month, kwh: Decimal) -> str:
            declarations.set_by_staff(site, month, kwh, **stamp(request))
            return admin_url(site)

        form, title = posted(request, VolumeForm), _("Set a declared volume")
        return self.ask(request, form, declare, title=title, submit=_("Save"), intro=site)

    def advance(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.add_invoice")
        site = get_object_or_404(Site, pk=pk)

        def issue(month: Month, kwh: Decimal) -> str:
            return admin_url(advances.interim(site, month, kwh, now=timezone.now()))

        form, title = posted(request, VolumeForm), _("Issue an interim invoice")
        return self.ask(request, form, issue, title=title, submit=_("Issue"), intro=site)

    @admin.display(description=_("Declared and used"))
    def declared_and_used(self, site: Site) -> str:
        return render_to_string("cabinet/_deviations.html", {"deviations": deviations(site)})
