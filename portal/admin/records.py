"""The audit trail."""

import json
from typing import Any, cast

from django.apps import apps
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.models import AuditEvent
from portal.admin.base import ReadOnly
from portal.admin.filters import ByMonth
from portal.admin.long_lists import LongAdmin


@admin.register(AuditEvent)
class AuditEventAdmin(ReadOnly, LongAdmin[AuditEvent]):
    list_display: Any = ["at", "actor", "what", "kind", "subject"]
    list_filter = [("at", ByMonth)]
    list_select_related = ["actor"]
    search_fields = ["subject", "actor__email"]
    search_help_text = _("The name of a record, or the address of whoever acted.")
    fields = [*list_display, "particulars"]

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        """An event's own name is in English, for the logs."""
        response: Any = super().change_view(request, object_id, form_url, extra_context)
        if event := getattr(response, "context_data", {}).get("original"):
            name = f"{self.what(event)}: {event.subject}"
            response.context_data |= {"original": name, "subtitle": name}
        return cast(HttpResponse, response)

    @admin.display(description=_("action"), ordering="action")
    def what(self, event: AuditEvent) -> str:
        return gettext(event.action)

    @admin.display(description=_("kind of record"), ordering="subject_type")
    def kind(self, event: AuditEvent) -> object:
        try:
            return apps.get_model(event.subject_type)._meta.verbose_name
        except LookupError:  # the trail outlives a model
            return event.subject_type

    @admin.display(description=_("details"))
    def particulars(self, event: AuditEvent) -> str:
        return format_html("<pre>{}</pre>", json.dumps(event.details, ensure_ascii=False, indent=2))
