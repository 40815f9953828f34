from datetime import date

from django.contrib import admin
from django.db.models import Max, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.models import CalendarDay, Operator, Rate, RateTable
from portal.admin.base import AuditedAdmin, NoOverlapFormSet


class RateInline(admin.TabularInline[Rate, RateTable]):
    model = Rate
    formset = NoOverlapFormSet
    extra = 1


@admin.register(RateTable)
class RateTableAdmin(AuditedAdmin[RateTable]):
    list_display = ["name", "offer", "operator", "voltage_class", "known_until"]
    list_filter = ["name", "operator"]
    list_select_related = ["offer", "operator"]
    inlines = [RateInline]

    def get_queryset(self, request: HttpRequest) -> QuerySet[RateTable]:
        return super().get_queryset(request).annotate(last_day=Max("rates__last_day"))

    @admin.display(description=_("known until"), ordering="last_day")
    def known_until(self, table: RateTable) -> date | None:
        return getattr(table, "last_day", None)


@admin.register(Operator)
class OperatorAdmin(AuditedAdmin[Operator]):
    search_fields = ["name"]


@admin.register(CalendarDay)
class CalendarDayAdmin(AuditedAdmin[CalendarDay]):
    list_display = ["day", "is_working", "note"]
