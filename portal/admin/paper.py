"""What nobody has received, printing, and recording what came of the paper."""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from acts.approval import print_runs, unreceived
from acts.approval.unreceived import Cause
from acts.documents import envelopes
from acts.models import PrintRun, Status
from billing.common.translation import in_one_line, refusals_shown_on
from billing.rules.hours import kyiv_date
from billing.rules.messages import Refusal
from portal.admin import paper_forms
from portal.admin.base import ReadOnly, SaldoAdmin, ToDo, admin_url, list_url, require, staff, stamp
from portal.files import in_bulk, prepared
from portal.forms import DayField, posted

_USUAL_AGE = timedelta(days=45)
_DRAWN_AT_ONCE = 6
_RECORDED_AT_ONCE = 100
_PAGE_SIZE = 100

_UNRECEIVED = _("Not received by anybody")
_RECEIPTS = _("Record receipt on paper")
_SIGNATURES = _("Record signatures on paper")
_WITHDRAWALS = _("Take back a receipt on paper")


class StartForm(forms.Form):
    since = DayField(
        label=_("Issued since"),
        help_text=_("For those who chose paper. What nobody has received is taken at any age."),
    )
    with_unreachable = forms.BooleanField(
        label=_("Print for those whom e-mail has not reached, too"), required=False
    )


@admin.register(PrintRun)
class PrintRunAdmin(ReadOnly, SaldoAdmin[PrintRun]):
    list_display: Any = ["__str__", "made_at", "made_by", "envelope_count", "document_count"]
    list_display_links = ["__str__", "made_at"]
    list_select_related = ["made_by"]
    list_filter = ["made_at"]
    search_fields = ["=acts__number", "=invoices__number"]
    fields = list_display[1:]
    extra_views = {
        "unreceived/": "unreceived",
        "start/": "start",
        "receipts/": "receipts",
        "signatures/": "signatures",
        "withdrawals/": "withdrawals",
        "<int:pk>/file/": "file",
    }

    def to_do(self, request: HttpRequest) -> Iterator[ToDo]:
        counts = unreceived.counts()
        stuck = sum(counts.values()) - counts.get(Cause.ON_ITS_WAY, 0)
        yield ToDo(_("Acts and invoices that nobody has received"), stuck, _url("unreceived"))

    def list_tools(self, request: HttpRequest) -> dict[str, Any]:
        tools = {_url("unreceived"): _UNRECEIVED}
        if staff(request).has_perm("acts.add_printrun"):
            tools[_url("start")] = _("New print run")
        if staff(request).has_perm("acts.change_printrun"):
            tools[_url("receipts")] = _RECEIPTS
            tools[_url("signatures")] = _SIGNATURES
            tools[_url("withdrawals")] = _WITHDRAWALS
        return tools

    def tools(self, request: HttpRequest, run: PrintRun) -> dict[str, Any]:
        tools = {admin_url(run, "file"): _("Download for printing")}
        if staff(request).has_perm("acts.change_printrun"):
            tools[f"{_url('receipts')}?run={run.pk}"] = _RECEIPTS
            tools[f"{_url('signatures')}?run={run.pk}"] = _SIGNATURES
        return tools

    def unreceived(self, request: HttpRequest) -> HttpResponse:
        require(request, "acts.view_printrun")
        cause = request.GET.get("cause", "")
        rows = unreceived.listed(cause if cause in Cause.values else "")
        shown = Paginator(rows, _PAGE_SIZE).get_page(request.GET.get("page"))
        return self.page(
            request,
            "admin/unreceived.html",
            title=_UNRECEIVED,
            unreceived={"counts": unreceived.counts(), "rows": shown},
            shown=shown,
        )

    def start(self, request: HttpRequest) -> HttpResponse:
        require(request, "acts.add_printrun")

        def start(since: date, with_unreachable: bool) -> str:
            run = print_runs.start(since=since, with_unreachable=with_unreachable, **stamp(request))
            return admin_url(run)

        usual = {"since": kyiv_date(timezone.now()) - _USUAL_AGE, "with_unreachable": True}
        form = posted(request, StartForm, initial=usual)
        return self.ask(request, form, start, title=_("New print run"), submit=_("Make it"))

    def file(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "acts.view_printrun")
        run = get_object_or_404(PrintRun, pk=pk)
        try:
            return prepared.respond(
                request,
                envelopes.write,
                name=envelopes.file_name(run),
                title=run,
                is_small=run.document_count <= _DRAWN_AT_ONCE,
                run_id=run.pk,
            )
        except Refusal as refusal:
            messages.error(request, in_one_line(refusal))
            return redirect(admin_url(run))

    def receipts(self, request: HttpRequest) -> HttpResponse:
        require(request, "acts.change_printrun")
        form = posted(request, paper_forms.ReceiptsForm, initial=_of_run(request, is_all=True))
        return self._record(request, form, paper_forms.record_receipt, "day", title=_RECEIPTS)

    def signatures(self, request: HttpRequest) -> HttpResponse:
        require(request, "acts.change_printrun")
        form = posted(request, paper_forms.SignaturesForm, initial=_of_run(request, is_all=False))
        step = paper_forms.record_signature
        return self._record(request, form, step, "day", title=_SIGNATURES, at_once=_DRAWN_AT_ONCE)

    def withdrawals(self, request: HttpRequest) -> HttpResponse:
        require(request, "acts.change_printrun")
        form = posted(request, paper_forms.WithdrawalsForm)
        step = paper_forms.withdraw_receipt
        return self._record(request, form, step, "reason", title=_WITHDRAWALS)

    def _record(
        self,
        request: HttpRequest,
        form: forms.Form,
        step: Callable[..., None],
        argument: str,
        *,
        title: StrOrPromise,
        at_once: int = 0,
    ) -> HttpResponse:
        if form.is_valid():
            items = [(number, number) for number in form.cleaned_data["numbers"]]
            given = {argument: str(form.cleaned_data[argument])}
            back = list_url(PrintRun)
            at_once = at_once or _RECORDED_AT_ONCE
            with refusals_shown_on(form):
                return redirect(
                    in_bulk.run(
                        request, step, items, title=title, at_once=at_once, back=back, **given
                    )
                )
        return self.form_page(request, form, title=title, submit=_("Record"))


def _url(view: str) -> str:
    return reverse(f"admin:acts_printrun_{view}")


def _of_run(request: HttpRequest, *, is_all: bool) -> dict[str, str]:
    """The numbers to start from: the run's acts that await an answer, and maybe its invoices."""
    pk = request.GET.get("run", "")
    if not pk.isdecimal():
        return {}
    run = get_object_or_404(PrintRun, pk=pk[:18])
    acts = run.acts.filter(status=Status.AWAITING).order_by("number")
    invoices = run.invoices.order_by("number") if is_all else run.invoices.none()
    numbers = [*acts.values_list("number", flat=True), *invoices.values_list("number", flat=True)]
    return {"numbers": "\n".join(numbers)}
