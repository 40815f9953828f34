"""Background work that failed."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.common.translation import in_one_line
from billing.rules.messages import Refusal
from portal.admin.base import ReadOnly, SaldoAdmin, staff, stamp
from portal.admin.filters import ByMonth
from portal.ops import failures
from portal.ops.models import FailedTask


@admin.register(FailedTask)
class FailedTaskAdmin(ReadOnly, SaldoAdmin[FailedTask]):
    list_display: Any = ["failed_at", "name", "error", "times"]
    list_filter = ["name", ("failed_at", ByMonth)]
    search_fields = ["name", "error"]
    fields = [*list_display, "args", "kwargs", "trace"]
    actions = ["retry", "dismiss"]

    def has_retry_permission(self, request: HttpRequest) -> bool:
        return staff(request).has_perm("ops.change_failedtask")

    @admin.display(description=_("traceback"))
    def trace(self, failed: FailedTask) -> str:
        return format_html("<pre>{}</pre>", failed.traceback)

    @admin.action(description=_("Run again"), permissions=["retry"])
    def retry(self, request: HttpRequest, tasks: QuerySet[FailedTask]) -> None:
        try:
            for failed in tasks:
                failures.retry(failed, **stamp(request))
        except Refusal as refusal:
            messages.error(request, in_one_line(refusal))
        else:
            messages.success(request, _("Done."))

    @admin.action(description=_("Take off the list"), permissions=["retry"])
    def dismiss(self, request: HttpRequest, tasks: QuerySet[FailedTask]) -> None:
        for failed in tasks:
            failures.dismiss(failed, **stamp(request))
        messages.success(request, _("Done."))
