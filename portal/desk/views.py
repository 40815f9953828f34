from django.contrib import admin, messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from acts.approval import unreceived
from billing.common import audit
from billing.common.queueing import queue_task
from billing.common.translation import in_one_line
from billing.mail import outbox
from billing.models import (
    Email,
    Supplier,
)
from billing.rules.hours import Month, kyiv_date
from billing.rules.messages import Refusal
from billing.templatetags.figures import in_month
from portal.admin.base import require, staff, stamp
from portal.desk import home
from portal.desk.fixes import fix_url, shared_fix_url
from portal.desk.state import SHOWN, MonthState, Some, month_asked
from portal.ops import failures
from portal.ops.models import FailedTask


def desk(request: HttpRequest) -> HttpResponse:
    require(request, "acts.view_act")
    state = _state(request)
    if request.method == "POST":
        _act(request, state.month)
        return redirect(request.get_full_path())
    blocked = [
        (blocker.contract, [(one, fix_url(one, blocker.contract)) for one in blocker.messages])
        for blocker in state.blocked.first
    ]
    latest = Month.of(state.today) - 1
    context = {
        "title": _("Closing %(month)s") % {"month": in_month(state.month)},
        "state": state,
        "earlier": state.month - 1,
        "later": state.month + 1 if state.month < latest else None,
        "supplier": Supplier.objects.first(),
        "warnings": home.warnings(),
        "causes": [(cause, shared_fix_url(cause)) for cause in state.causes],
        "blocked": blocked,
        "undelivered": Some.of(_undelivered().defer("text", "html")),
        "unreceived": unreceived.summary(shown=SHOWN),
        "failed": Some.of(FailedTask.objects.defer("traceback")),
    }
    return render(request, "admin/desk.html", admin.site.each_context(request) | context)


def progress(request: HttpRequest) -> HttpResponse:
    require(request, "acts.view_act")
    part = "_drafts" if "drafts" in request.GET else "_progress"
    return render(request, f"admin/{part}.html", {"state": _state(request)})


def _state(request: HttpRequest) -> MonthState:
    return MonthState(month_asked(request), kyiv_date(timezone.now()))


@transaction.atomic
def _act(request: HttpRequest, month: Month) -> None:
    if "try" in request.POST:
        require(request, "acts.add_act")
        action = gettext_noop("dry run started")
        audit.record(action, staff(request), month=str(month), **stamp(request))
        queue_task("portal.desk.tasks.try_month", str(month))
        messages.success(request, _("The dry run has started. It issues nothing."))
    elif "retry" in request.POST:
        require(request, "ops.change_failedtask")
        for failed in FailedTask.objects.all():
            try:
                failures.retry(failed, **stamp(request))
            except Refusal as refusal:
                messages.error(request, in_one_line(refusal))
    elif "resend" in request.POST:
        require(request, "billing.change_email")
        emails = list(_undelivered().only("recipient", "subject"))
        outbox.retry_all([email.pk for email in emails], now=timezone.now())
        audit.record_all(gettext_noop("letter retried"), emails, **stamp(request))
        messages.success(request, _("Done."))


def _undelivered() -> QuerySet[Email]:
    """Those that the server may yet take. One that it refused for good is only in the outbox."""
    failed = Email.objects.filter(sent_at=None, attempts__gt=0)
    return failed.filter(stopped__in=["", Email.Stop.EXPIRED]).exclude(is_secret=True, text="")
