"""Payouts, and the registers in which they go to the bank."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _

from billing.common.translation import say
from billing.models import Payout, PayoutRegister
from billing.money import manual_steps, payout_notes, payouts
from billing.templatetags.figures import money
from portal import sheets
from portal.admin import second_person
from portal.admin.base import (
    AMOUNT,
    ReadOnly,
    SaldoAdmin,
    ToDo,
    admin_url,
    column,
    list_url,
    require,
    staff,
    stamp,
)
from portal.admin.filters import ByMonth
from portal.admin.long_lists import LongAdmin
from portal.admin.searching import Narrowed
from portal.downloads import download
from portal.forms import posted

_FLAGS_SHOWN = 20
_REFERENCE = re.compile(r"SP([0-9]{1,12})", re.IGNORECASE)
_BANK_COLUMNS = ["Номер", "Одержувач", "Код", "IBAN", "Сума", "Призначення платежу"]


@admin.register(Payout)
class PayoutAdmin(ReadOnly, LongAdmin[Payout]):
    list_display = ["__str__", "register", "name", AMOUNT, "due_date", "status"]
    list_filter = ["status", ("due_date", ByMonth)]
    list_select_related = ["register"]
    search_fields = ["name", "code"]
    search_help_text = _("A payout's number, or its recipient's name or code.")
    extra_views = {"<int:pk>/cancel/": "cancel"}

    def narrow(self, rows: QuerySet[Payout], words: list[str]) -> Narrowed:
        if number := _REFERENCE.fullmatch("".join(words)):
            return Narrowed(rows.filter(pk=number[1]), "")
        return super().narrow(rows, words)

    def tools(self, request: HttpRequest, payout: Payout) -> dict[str, Any]:
        is_open = payout.status in Payout.UNDER_WAY
        return {admin_url(payout, "cancel"): _("Cancel the payout")} if is_open else {}

    def cancel(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.change_payout")
        payout = get_object_or_404(Payout, pk=pk)

        def cancel() -> str:
            payouts.cancel(payout, **stamp(request))
            return admin_url(payout)

        intro = _("Make sure that the bank has not paid it and will not: its debt is paid anew.")
        form, title = posted(request, forms.Form), _("Cancel the payout")
        return self.ask(request, form, cancel, title=title, submit=title, intro=intro)


@admin.register(PayoutRegister)
class PayoutRegisterAdmin(ReadOnly, SaldoAdmin[PayoutRegister]):
    list_display: Any = [
        "__str__",
        "drafted_at",
        "approved_at",
        column("payout_count", _("payouts"), int),
        AMOUNT,
    ]
    list_filter = [("drafted_at", ByMonth)]
    ordering = ["-id"]
    fields = ["drafted_at", "approved_at", "total", "warning"]
    extra_views = {
        "draft/": "draft",
        "<int:pk>/approve/": "approve",
        "<int:pk>/for-bank/": "export",
    }

    def get_queryset(self, request: HttpRequest) -> QuerySet[PayoutRegister]:
        is_kept = ~Q(payouts__status=Payout.Status.CANCELLED)
        return PayoutRegister.objects.annotate(
            payout_count=Count("payouts", filter=is_kept),
            amount=Sum("payouts__amount", filter=is_kept, default=0),
        )

    def get_fields(self, request: HttpRequest, obj: PayoutRegister | None = None) -> Any:
        is_doubtful = obj is not None and bool(self.warning(obj))
        return [name for name in self.fields if is_doubtful or name != "warning"]

    def to_do(self, request: HttpRequest) -> Iterator[ToDo]:
        yield self.waiting(request, _("Registers of payouts to approve"), approved_at__isnull=True)

    def list_tools(self, request: HttpRequest) -> dict[str, Any]:
        return {reverse("admin:billing_payoutregister_draft"): _("Draft a register")}

    def tools(self, request: HttpRequest, register: PayoutRegister) -> dict[str, Any]:
        tools = {list_url(Payout, register=register.pk): _("Its payouts")}
        if register.approved_at:
            return tools | {admin_url(register, "export"): _("File for the bank")}
        return tools | {admin_url(register, "approve"): _("Approve")}

    def draft(self, request: HttpRequest) -> HttpResponse:
        require(request, "billing.add_payoutregister")
        return self.ask(
            request,
            posted(request, forms.Form),
            lambda: admin_url(payouts.draft(**stamp(request))),
            title=_("Draft a register"),
            submit=_("Draft a register"),
            intro=_("It takes all that the supplier owes and that is in no other register."),
        )

    def approve(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.change_payoutregister")
        register = get_object_or_404(PayoutRegister, pk=pk)
        steps = manual_steps.behind(register)

        def approve() -> str:
            manual_steps.require_second_person(steps, by=staff(request))
            for note in payouts.approve(register, **stamp(request)):
                messages.warning(request, say(note))
            return admin_url(register)

        form, intro = posted(request, forms.Form), f"{register}: {self.total(register)}"
        return self.ask(
            request,
            form,
            approve,
            title=_("Approve"),
            submit=_("Approve"),
            intro=intro,
            warning=format_html(
                "{}{}", self.warning(register), second_person.table_of(steps, register)
            ),
        )

    def export(self, request: HttpRequest, pk: int) -> HttpResponse:
        """Only what is not yet confirmed, so a second file repeats nothing that is paid."""
        require(request, "billing.change_payoutregister")
        register = get_object_or_404(PayoutRegister, pk=pk)
        sent = register.payouts.filter(status=Payout.Status.SENT).select_related("contract")
        rows = [(p.reference, p.name, p.code, p.iban, p.amount, payouts.purpose(p)) for p in sent]
        return download(
            f"payouts-{pk}.csv", sheets.csv_for_banks(_BANK_COLUMNS, rows), charset="windows-1251"
        )

    @admin.display(description=_("warning"))
    def warning(self, register: PayoutRegister) -> str:
        flags = payouts.awaiting_correction(register).select_related("settlement__contract")
        shown = {"count": flags.count(), "flags": flags[:_FLAGS_SHOWN]}
        of_acts = render_to_string("admin/_payout_warning.html", shown) if shown["count"] else ""
        notes = list(payout_notes.lacking_characters(register))
        if not register.approved_at:
            notes += payout_notes.without_accounts()
        listed = format_html_join("", '<p class="errornote">{}</p>', ([say(one)] for one in notes))
        return format_html("{}{}", of_acts, listed)

    @admin.display(description=_("total"))
    def total(self, register: PayoutRegister) -> str:
        kept = register.payouts.exclude(status=Payout.Status.CANCELLED)
        facts = {"count": len(kept), "amount": money(sum((p.amount for p in kept), Decimal(0)))}
        return _("Payouts: %(count)s, for %(amount)s UAH.") % facts
