from django.contrib import admin
from django.http import HttpRequest

from billing.models import Contract, ExceededHour, Site, StorageMonth
from portal.admin.base import AuditedAdmin, NoOverlapFormSet


class SiteInline(admin.StackedInline[Site, Contract]):
    model = Site
    formset = NoOverlapFormSet
    extra = 0
    min_num = 1
    show_change_link = True


@admin.register(Contract)
class ContractAdmin(AuditedAdmin[Contract]):
    list_display = ["number", "consumer", "offer", "first_day", "last_day"]
    list_filter = ["offer"]
    list_select_related = ["consumer", "offer"]
    search_fields = ["number", "consumer__name", "consumer__code", "sites__eic"]
    autocomplete_fields = ["consumer"]
    inlines = [SiteInline]

    def get_readonly_fields(self, request: HttpRequest, obj: Contract | None = None) -> list[str]:
        """Moving a contract to another consumer would move its books too."""
        return ["consumer"] if obj and obj.settlements.exists() else []


class StorageMonthInline(admin.TabularInline[StorageMonth, Site]):
    model = StorageMonth
    extra = 1


class ExceededHourInline(admin.TabularInline[ExceededHour, Site]):
    model = ExceededHour
    extra = 0


@admin.register(Site)
class SiteAdmin(AuditedAdmin[Site]):
    list_display = ["eic", "name", "contract", "export_limit_kw", "storage", "last_day"]
    list_filter = ["storage", "operator"]
    list_select_related = ["contract"]
    search_fields = ["eic", "name", "contract__number", "contract__consumer__name"]
    autocomplete_fields = ["contract"]
    inlines = [StorageMonthInline, ExceededHourInline]

    def get_readonly_fields(self, request: HttpRequest, obj: Site | None = None) -> list[str]:
        return ["contract"] if obj else []
