"""Invoices and charges."""

from collections.abc import Callable, Sequence
from datetime import date
from itertools import groupby
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _

from acts.documents import invoices
from billing.common.translation import in_one_line
from billing.contracts import invoice_delivery
from billing.models import Charge, Invoice
from billing.money import charges
from billing.money.kept import open_books_of
from billing.rules.messages import Refusal
from billing.templatetags.figures import money
from portal.admin import reissuing
from portal.admin.base import (
    AMOUNT,
    CONSUMER,
    ReadOnly,
    admin_url,
    as_lines,
    require,
    staff,
    stamp,
)
from portal.admin.filters import ByMonth
from portal.admin.long_lists import SearchedByContract
from portal.downloads import download
from portal.forms import DayField, posted


class ReceiptForm(forms.Form):
    day = DayField(label=_("Day received"))


@admin.register(Invoice)
class InvoiceAdmin(ReadOnly, reissuing.Reissuing):
    list_display: Any = ["number", CONSUMER, "kind", "month", AMOUNT, "due_date"]
    list_filter = ["kind", "is_cancelled", ("received_at", admin.EmptyFieldListFilter), "month"]
    list_select_related = ["contract__consumer"]
    fields = [
        "number",
        "contract",
        "kind",
        "month",
        "amount",
        "unpaid",
        "issued_at",
        "received_at",
        "due_date",
        "is_cancelled",
        "cancel_reason",
        "replaces",
    ]
    actions = reissuing.ACTIONS
    extra_views = {"<int:pk>/invoice.pdf": "pdf", "<int:pk>/receipt/": "receipt", **reissuing.VIEWS}

    def tools(self, request: HttpRequest, invoice: Invoice) -> dict[str, Any]:
        receipt = {admin_url(invoice, "receipt"): _("Record its receipt on paper")}
        pdf = {admin_url(invoice, "pdf"): _("Open the PDF")}
        return pdf | ({} if invoice.received_at else receipt) | super().tools(request, invoice)

    def pdf(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.view_invoice")
        document = invoices.document(get_object_or_404(Invoice, pk=pk))
        return download(document.name, document.content, inline=True)

    def receipt(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.change_invoice")
        invoice = get_object_or_404(Invoice, pk=pk)

        def record(day: date) -> str:
            invoice_delivery.record_on_paper(invoice, day, **stamp(request))
            return admin_url(invoice)

        form, title = posted(request, ReceiptForm), _("Record its receipt on paper")
        return self.ask(request, form, record, title=title, submit=_("Record"), intro=invoice)

    @admin.display(description=_("left to pay, UAH"))
    def unpaid(self, invoice: Invoice) -> str:
        return money(open_books_of(invoice.contract).left_on(invoice))


@admin.register(Charge)
class ChargeAdmin(ReadOnly, SearchedByContract[Charge]):
    list_display = ["kind", CONSUMER, "about", AMOUNT, "status"]
    list_filter = ["status", "kind", ("worked_out_at", ByMonth)]
    list_select_related = ["contract__consumer"]
    fields = ["kind", "contract", "amount", "status", "worked_out_at", "working", "entry"]
    actions = ["post", "waive"]

    def has_decide_permission(self, request: HttpRequest) -> bool:
        return staff(request).has_perm("billing.change_charge")

    @admin.action(description=_("Post, and invoice the consumer"), permissions=["decide"])
    def post(self, request: HttpRequest, chosen: QuerySet[Charge]) -> None:
        self._decide(
            request, chosen, lambda its: charges.post(its[0].contract, its, **stamp(request))
        )

    @admin.action(description=_("Waive"), permissions=["decide"])
    def waive(self, request: HttpRequest, chosen: QuerySet[Charge]) -> None:
        def waive(its: Sequence[Charge]) -> None:
            for charge in its:
                charges.waive(charge, **stamp(request))

        self._decide(request, chosen, waive)

    def _decide(
        self, request: HttpRequest, chosen: QuerySet[Charge], do: Callable[[Sequence[Charge]], None]
    ) -> None:
        proposed = chosen.filter(status=Charge.Status.PROPOSED).order_by("contract_id", "pk")
        for contract, its in groupby(proposed, lambda charge: charge.contract):
            try:
                do(list(its))
            except Refusal as refusal:
                messages.error(request, f"{contract}: {in_one_line(refusal)}")
            else:
                messages.success(request, f"{contract}: {_('Done.')}")

    @admin.display(description=_("details"))
    def about(self, charge: Charge) -> str:
        return as_lines(charge.messages if charge.amount is None else charge.messages[:1])

    @admin.display(description=_("working"))
    def working(self, charge: Charge) -> str:
        return render_to_string("cabinet/_working.html", {"charge": charge})
