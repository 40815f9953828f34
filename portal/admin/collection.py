"""Debt collection: the proposed steps, and protections against them."""

from collections.abc import Callable, Iterator
from datetime import date, datetime
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from acts.documents import collection
from billing.collection import review, steps
from billing.common.locks import locked_contract
from billing.common.translation import in_one_line
from billing.models import CollectionStep, Protection
from billing.money.debts import books_of
from billing.rules.hours import KYIV
from billing.rules.messages import Refusal
from portal.accounting import collection_files
from portal.admin.audited import AuditedAdmin
from portal.admin.base import (
    AMOUNT,
    CONSUMER,
    ReadOnly,
    SaldoAdmin,
    ToDo,
    admin_url,
    list_url,
    require,
    staff,
    stamp,
)
from portal.admin.filters import ByMonth
from portal.admin.requests import ReasonForm
from portal.cabinet.scope import today
from portal.downloads import download
from portal.files import prepared
from portal.forms import DayField, posted

Kind = CollectionStep.Kind
Status = CollectionStep.Status

_DECIDE = "billing.change_collectionstep"
_SMALL = 3
_WHAT_SENDING_DOES = _(
    "The consumer is told by e-mail and in the cabinet. Hand over or post a warning yourself, and "
    "take a request or a withdrawal to the operator: Saldo sends the operator nothing."
)


class CutoffForm(forms.Form):
    day = DayField(label=_("Day of disconnection"))
    time = forms.TimeField(
        label=_("Time of disconnection"),
        initial=steps.USUAL_TIME,
        widget=forms.TimeInput({"type": "time"}, format="%H:%M"),
    )

    def cutoff_at(self) -> datetime:
        return datetime.combine(self.cleaned_data["day"], self.cleaned_data["time"], KYIV)


class ReceiptForm(forms.Form):
    day = DayField(label=_("Day received"))


@admin.register(CollectionStep)
class CollectionStepAdmin(ReadOnly, SaldoAdmin[CollectionStep]):
    list_display = ["kind", CONSUMER, "contract", AMOUNT, "status", "received_date", "cutoff_at"]
    list_filter = ["status", "kind", "is_closed", ("received_date", admin.EmptyFieldListFilter)]
    list_select_related = ["contract__consumer"]
    search_fields = ["contract__number", "contract__consumer__name"]
    exclude = ["debt_keys", "particulars"]
    readonly_fields = ["unpaid"]
    actions = ["send_chosen", "receive_chosen", "dismiss_chosen"]
    extra_views = {
        "<int:pk>/send/": "send",
        "<int:pk>/dismiss/": "dismiss",
        "<int:pk>/receipt/": "receipt",
        "<int:pk>/take-back/": "take_back",
        "<int:pk>/document.pdf": "pdf",
    }

    def has_decide_permission(self, request: HttpRequest) -> bool:
        return staff(request).has_perm(_DECIDE)

    def to_do(self, request: HttpRequest) -> Iterator[ToDo]:
        titles = {
            Kind.WITHDRAWAL: _("Requests to disconnect that must be withdrawn today"),
            Kind.REQUEST: _("Proposed requests to disconnect"),
            Kind.WARNING: _("Proposed warnings of disconnection"),
        }
        for kind, title in titles.items():
            lookups = {"status__exact": Status.PROPOSED.value, "kind__exact": kind.value}
            yield self.waiting(request, title, is_urgent=kind == Kind.WITHDRAWAL, **lookups)

    def tools(self, request: HttpRequest, step: CollectionStep) -> dict[str, Any]:
        is_proposed = step.status == Status.PROPOSED
        is_sent = step.status == Status.SENT
        is_in_force = not (is_proposed or step.is_closed)
        offered = [
            ("send", _("Send"), is_proposed),
            ("dismiss", _("Do not send"), is_proposed and step.kind != Kind.WITHDRAWAL),
            ("pdf", _("Open the PDF"), is_sent),
            ("receipt", _("Record its receipt"), is_sent and step.kind == Kind.WARNING),
            ("take_back", _("Take the decision back"), is_in_force),
        ]
        agree = f"{reverse('admin:billing_repaymentschedule_agree')}?contract={step.contract_id}"
        protect = f"{reverse('admin:billing_protection_add')}?contract={step.contract_id}"
        return {admin_url(step, view): title for view, title, is_open in offered if is_open} | {
            agree: _("Agree a repayment schedule"),
            protect: _("Protect from disconnection"),
        }

    @admin.display(description=_("left to pay, UAH"))
    def unpaid(self, step: CollectionStep) -> str:
        debts = [one for one in books_of(step.contract).energy.open if one.key in step.debt_keys]
        context = {"debts": debts, "contract": step.contract}
        return render_to_string("admin/_step_debts.html", context)

    def pdf(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.view_collectionstep")
        step = get_object_or_404(CollectionStep, pk=pk, status=Status.SENT)
        return download(collection.file_name(step), collection.render(step), inline=True)

    def send(self, request: HttpRequest, pk: int) -> HttpResponse:
        step = self._to_decide(request, pk)
        usual = {"day": steps.usual_cutoff(step.kind, today=today())}
        asks = forms.Form if step.kind == Kind.WITHDRAWAL else CutoffForm
        form = posted(request, asks, initial=usual)

        def send(**_values: object) -> str:
            cutoff_at = form.cutoff_at() if isinstance(form, CutoffForm) else None
            return admin_url(steps.send(step, cutoff_at=cutoff_at, **stamp(request)))

        intro = f"{step.contract.consumer}, {step}\n{_WHAT_SENDING_DOES}"
        return self.ask(request, form, send, title=_("Send"), submit=_("Send"), intro=intro)

    def dismiss(self, request: HttpRequest, pk: int) -> HttpResponse:
        step = self._to_decide(request, pk)

        def dismiss(reason: str) -> str:
            steps.dismiss(step, reason=reason, **stamp(request))
            return list_url(CollectionStep)

        title = _("Do not send")
        form = posted(request, ReasonForm)
        return self.ask(request, form, dismiss, title=title, submit=title, intro=step)

    def receipt(self, request: HttpRequest, pk: int) -> HttpResponse:
        step = self._to_decide(request, pk)

        def record(day: date) -> str:
            steps.note_receipt(step, day, **stamp(request))
            return admin_url(step)

        title = _("Record its receipt")
        form = posted(request, ReceiptForm)
        return self.ask(request, form, record, title=title, submit=_("Record"), intro=step)

    def take_back(self, request: HttpRequest, pk: int) -> HttpResponse:
        step = self._to_decide(request, pk)

        def take_back(reason: str) -> str:
            return admin_url(steps.take_back(step, reason=reason, **stamp(request)))

        title = _("Take the decision back")
        form = posted(request, ReasonForm)
        return self.ask(request, form, take_back, title=title, submit=title, intro=step)

    @admin.action(description=_("Send, and download the documents"), permissions=["decide"])
    def send_chosen(self, request: HttpRequest, chosen: QuerySet[CollectionStep]) -> HttpResponse:
        kinds = set(chosen.filter(status=Status.PROPOSED).values_list("kind", flat=True))
        asks = CutoffForm if kinds - {Kind.WITHDRAWAL} else forms.Form
        title = _("Send, and download the documents")
        form = asks(request.POST)
        if "confirmed" in request.POST and form.is_valid():
            ids = list(chosen.values_list("pk", flat=True))
            try:
                return prepared.respond(
                    request,
                    collection_files.send_as_zip,
                    name="debt-collection.zip",
                    title=title,
                    is_small=len(ids) <= _SMALL,
                    ids=ids,
                    cutoff_at=form.cutoff_at() if isinstance(form, CutoffForm) else None,
                    user_id=staff(request).pk,
                )
            except Refusal as refusal:
                messages.error(request, in_one_line(refusal))
                return redirect(list_url(CollectionStep))
        kind = Kind.WARNING if Kind.WARNING in kinds else Kind.REQUEST
        return self.ask_about_chosen(
            request,
            asks,
            lambda **_values: list_url(CollectionStep),
            initial={"day": steps.usual_cutoff(kind, today=today())},
            title=title,
            submit=_("Send"),
            intro=_WHAT_SENDING_DOES,
        )

    @admin.action(description=_("Record its receipt"), permissions=["decide"])
    def receive_chosen(
        self, request: HttpRequest, chosen: QuerySet[CollectionStep]
    ) -> HttpResponse:
        def record(day: date) -> str:
            return self._each(
                request, chosen, lambda step: steps.note_receipt(step, day, **stamp(request))
            )

        title = _("Record its receipt")
        return self.ask_about_chosen(request, ReceiptForm, record, title=title, submit=_("Record"))

    @admin.action(description=_("Do not send"), permissions=["decide"])
    def dismiss_chosen(
        self, request: HttpRequest, chosen: QuerySet[CollectionStep]
    ) -> HttpResponse:
        def dismiss(reason: str) -> str:
            return self._each(
                request, chosen, lambda step: steps.dismiss(step, reason=reason, **stamp(request))
            )

        title = _("Do not send")
        return self.ask_about_chosen(request, ReasonForm, dismiss, title=title, submit=title)

    def _to_decide(self, request: HttpRequest, pk: int) -> CollectionStep:
        require(request, _DECIDE)
        return get_object_or_404(CollectionStep, pk=pk)

    def _each(
        self,
        request: HttpRequest,
        chosen: QuerySet[CollectionStep],
        do: Callable[[CollectionStep], object],
    ) -> str:
        for step in chosen:
            try:
                do(step)
            except Refusal as refusal:
                messages.error(request, f"{step}: {in_one_line(refusal)}")
        return list_url(CollectionStep)


@admin.register(Protection)
class ProtectionAdmin(AuditedAdmin[Protection]):
    list_display = ["contract", CONSUMER, "first_day", "last_day", "ground"]
    list_filter = [("first_day", ByMonth), ("last_day", ByMonth)]
    list_select_related = ["contract__consumer"]
    search_fields = ["contract__number", "contract__consumer__name"]
    autocomplete_fields = ["contract"]

    def save_model(self, request: HttpRequest, obj: Protection, form: Any, change: bool) -> None:
        locked_contract(obj.contract_id)
        super().save_model(request, obj, form, change)
        review.review_locked([obj.contract_id], now=timezone.now())
