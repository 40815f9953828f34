"""Acts and objections: read-only, and changed only by answering or recording."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.widgets import AdminDateWidget
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from acts.approval import disputes
from acts.documents.act_content import printed_lines
from acts.esign import evidence, print_copy
from acts.models import Act, Notice, Objection, Seal, Signature, Status, Submission
from billing.common.translation import refusals_shown_on
from billing.templatetags.figures import kwh, money
from portal.admin.base import ReadOnly, SaldoAdmin, admin_url, column, require, staff
from portal.admin.corrections import correction_url
from portal.admin.filters import ByMonth
from portal.admin.long_lists import SearchedByNumber
from portal.downloads import download
from portal.forms import DayField


class PaperObjectionForm(forms.Form):
    received_date = DayField(label=_("Day received"), widget=AdminDateWidget)
    author = forms.CharField(label=_("Signed by"), max_length=150)
    text = forms.CharField(label=_("Objection"), max_length=5000, widget=forms.Textarea)


class AnswerForm(forms.Form):
    text = forms.CharField(
        label=_("Answer"),
        max_length=5000,
        widget=forms.Textarea,
        help_text=_("The consumer is sent this, and gets new time to sign or object."),
    )


class SignatureInline(ReadOnly, admin.StackedInline[Signature, Act]):
    model = Signature
    fields = ["full_name", "post", "email", "signed_at", "method", "ip_address", "sha256"]


class SealInline(ReadOnly, admin.TabularInline[Seal, Act]):
    model = Seal
    fields = ["holder", "issuer", "serial", "sealed_at", "is_time_stamped"]


class SubmissionInline(ReadOnly, admin.TabularInline[Submission, Act]):
    model = Submission
    fields = ["received_at", "full_name", "status"]
    show_change_link = True


class ObjectionInline(ReadOnly, admin.TabularInline[Objection, Act]):
    model = Objection
    fields = ["received_date", "author", "is_on_paper", "text"]
    show_change_link = True


class NoticeInline(ReadOnly, admin.TabularInline[Notice, Act]):
    model = Notice
    fields = ["kind", "email"]


class CorrectingFilter(admin.EmptyFieldListFilter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.title = _("is a correction")


class AnsweredFilter(admin.EmptyFieldListFilter):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.title = _("answered")


@admin.register(Act)
class ActAdmin(ReadOnly, SearchedByNumber[Act]):
    list_display: Any = [
        "number",
        "consumer",
        "month",
        column("settlement__import_kwh", _("import, kWh"), kwh),
        column("settlement__export_kwh", _("export, kWh"), kwh),
        "balance",
        "status",
        "is_received",
        "deadline",
    ]
    list_filter = [
        "status",
        ("received_at", admin.EmptyFieldListFilter),
        ("settlement__corrects", CorrectingFilter),
        "settlement__month",
    ]
    list_select_related = ["consumer", "settlement__corrects"]
    search_fields = [
        "number",
        "consumer__name",
        "consumer__code",
        "consumer__account_number",
        "settlement__contract__number",
    ]
    contract_path = "settlement__contract"
    fields = [
        "consumer",
        "month",
        "lines",
        "balance",
        "status",
        "issued_at",
        "is_received",
        "deadline",
        "printed_deadline",
        "decided_at",
        "sha256",
    ]
    inlines = [SealInline, SignatureInline, SubmissionInline, ObjectionInline, NoticeInline]
    extra_views = {
        "<int:pk>/act.pdf": "pdf",
        "<int:pk>/copy.pdf": "copy",
        "<int:pk>/evidence.pdf": "evidence",
        "<int:pk>/evidence.zip": "archive",
        "<int:pk>/paper-objection/": "paper_objection",
    }

    def tools(self, request: HttpRequest, act: Act) -> dict[str, Any]:
        tools = {admin_url(act, "pdf"): _("Open the PDF")}
        tools[admin_url(act, "copy")] = _("Copy for printing")
        if hasattr(act, "seal") or act.status == Status.SIGNED:
            tools[admin_url(act, "archive")] = _("With its signatures (ZIP)")
        if not hasattr(act.settlement, "correction"):
            tools[correction_url(act.settlement_id)] = _("Correct")
        if act.status == Status.SIGNED:
            tools[admin_url(act, "evidence")] = _("Evidence sheet")
        elif act.status in (Status.AWAITING, Status.DEEMED):
            tools[admin_url(act, "paper_objection")] = _("Record an objection on paper")
        return tools

    def pdf(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "acts.view_act")
        document = get_object_or_404(Act, pk=pk).document
        return download(document.name, document.content, inline=True)

    def copy(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "acts.view_act")
        act = get_object_or_404(Act, pk=pk)
        return download(*print_copy.draw(act, now=timezone.now()), inline=True)

    def evidence(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "acts.view_act")
        sheet = get_object_or_404(Signature, act=pk).evidence
        return download(sheet.name, sheet.content)

    def archive(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "acts.view_act")
        return download(*evidence.archive(get_object_or_404(Act, pk=pk)))

    def paper_objection(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "acts.add_objection")
        act, form = get_object_or_404(Act, pk=pk), PaperObjectionForm(request.POST or None)
        if form.is_valid():
            with refusals_shown_on(form):
                objection = disputes.record_paper_objection(
                    act, **form.cleaned_data, by=staff(request), now=timezone.now()
                )
                return redirect(admin_url(objection))
        title = _("Objection on paper to act %(number)s") % {"number": act.number}
        return self.form_page(request, form, title=title, submit=_("Record"))

    @admin.display(description=_("month"), ordering="settlement__month")
    def month(self, act: Act) -> str:
        return str(act.settlement.month)

    @admin.display(description=_("lines, without VAT"))
    def lines(self, act: Act) -> str:
        settlement = act.settlement
        lines = printed_lines(settlement.lines, settlement.facts)
        shown = {"lines": lines, "totals": settlement.totals}
        return render_to_string("admin/_act_figures.html", shown)

    @admin.display(description=_("balance, UAH"))
    def balance(self, act: Act) -> str:
        return money(act.settlement.difference)

    @admin.display(description=_("received by the consumer"), boolean=True)
    def is_received(self, act: Act) -> bool:
        return act.received_at is not None

    @admin.display(description="SHA-256")
    def sha256(self, act: Act) -> str:
        return act.document.sha256


@admin.register(Objection)
class ObjectionAdmin(ReadOnly, SaldoAdmin[Objection]):
    list_display = ["act", column("act__consumer", _("consumer")), "received_date", "is_answered"]
    list_filter = [("answer", AnsweredFilter), ("received_date", ByMonth)]
    search_fields = ["act__number", "act__consumer__name"]
    list_select_related = ["act__consumer", "answer"]
    ordering = ["-recorded_at"]
    fields = ["act", "received_date", "author", "is_on_paper", "text", "answer_text"]
    extra_views = {"<int:pk>/answer/": "give_answer"}

    def tools(self, request: HttpRequest, objection: Objection) -> dict[str, Any]:
        if self.is_answered(objection) or objection.act.status == Status.REPLACED:
            return {}
        return {
            admin_url(objection, "give_answer"): _("Answer the objection"),
            correction_url(objection.act.settlement_id): _("Correct"),
        }

    def give_answer(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "acts.add_answer")
        objection, form = get_object_or_404(Objection, pk=pk), AnswerForm(request.POST or None)
        if form.is_valid():
            with refusals_shown_on(form):
                disputes.answer(
                    objection, **form.cleaned_data, by=staff(request), now=timezone.now()
                )
                messages.success(request, _("The answer has been sent."))
                return redirect(admin_url(objection))
        title = _("Answer the objection to act %(number)s") % {"number": objection.act.number}
        return self.form_page(request, form, title=title, submit=_("Send"), intro=objection.text)

    @admin.display(description=_("answered"), boolean=True)
    def is_answered(self, objection: Objection) -> bool:
        return hasattr(objection, "answer")

    @admin.display(description=_("answer"))
    def answer_text(self, objection: Objection) -> str:
        return objection.answer.text if self.is_answered(objection) else "—"
