from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.utils.html import format_html_join
from django.utils.translation import gettext_lazy as _

from billing.models import Offer, OfferVersion
from portal.admin.base import AuditedAdmin, ReadOnly
from portal.admin.terms_form import TermsForm, describe


class VersionInline(ReadOnly, admin.TabularInline[OfferVersion, Offer]):
    model = OfferVersion
    fields = ["first_month"]
    show_change_link = True


@admin.register(Offer)
class OfferAdmin(AuditedAdmin[Offer]):
    list_display = ["name", "code"]
    inlines = [VersionInline]

    def get_readonly_fields(self, request: HttpRequest, obj: Offer | None = None) -> list[str]:
        return ["code"] if obj else []


@admin.register(OfferVersion)
class OfferVersionAdmin(AuditedAdmin[OfferVersion]):
    form = TermsForm
    list_display = ["offer", "first_month"]
    list_select_related = ["offer"]

    def has_change_permission(self, request: HttpRequest, obj: OfferVersion | None = None) -> bool:
        """Terms that have settled a month are history. A change is a new version."""
        return super().has_change_permission(request, obj) and not (
            obj and obj.settlements.exists()
        )

    def get_fields(self, request: HttpRequest, obj: OfferVersion | None = None) -> Any:
        if obj and not self.has_change_permission(request, obj):
            return ["offer", "first_month", "terms"]
        return super().get_fields(request, obj)

    @admin.display(description=_("terms"))
    def terms(self, version: OfferVersion) -> str:
        return format_html_join("", "{}: <strong>{}</strong><br>", describe(version.terms))
