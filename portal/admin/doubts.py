"""Acts that were deemed approved before it turned out that nobody had them."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from acts.approval import receipts
from acts.models import DoubtedApproval
from billing.common.translation import in_one_line
from billing.rules.messages import Refusal
from portal.admin.base import ReadOnly, SaldoAdmin, ToDo, column, staff, stamp


@admin.register(DoubtedApproval)
class DoubtedApprovalAdmin(ReadOnly, SaldoAdmin[DoubtedApproval]):
    list_display: Any = [
        "act",
        column("act__consumer", _("consumer")),
        "raised_at",
        "reason",
        "status",
    ]
    list_filter = ["status"]
    list_select_related = ["act__consumer"]
    search_fields = ["act__number", "act__consumer__name"]
    fields = ["act", "raised_at", "reason", "status"]
    actions = ["reopen", "uphold"]

    def to_do(self, request: HttpRequest) -> Iterator[ToDo]:
        title = _("Acts that are deemed approved, but were not delivered")
        yield self.waiting(request, title, status__exact=DoubtedApproval.Status.OPEN)

    def has_decide_permission(self, request: HttpRequest) -> bool:
        return staff(request).has_perm("acts.change_doubtedapproval")

    @admin.action(description=_("Open the act again"), permissions=["decide"])
    def reopen(self, request: HttpRequest, chosen: QuerySet[DoubtedApproval]) -> None:
        self._decide(request, chosen, reopen=True)

    @admin.action(description=_("Leave the act approved"), permissions=["decide"])
    def uphold(self, request: HttpRequest, chosen: QuerySet[DoubtedApproval]) -> None:
        self._decide(request, chosen, reopen=False)

    def _decide(
        self, request: HttpRequest, chosen: QuerySet[DoubtedApproval], *, reopen: bool
    ) -> None:
        count = 0
        for doubt in chosen.select_related("act"):
            try:
                receipts.decide(doubt, reopen=reopen, **stamp(request))
                count += 1
            except Refusal as refusal:
                messages.error(request, f"{doubt}: {in_one_line(refusal)}")
        messages.success(request, _("Recorded: %(count)s.") % {"count": count})
