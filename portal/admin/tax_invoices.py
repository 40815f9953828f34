"""The list of tax invoices, and exporting a month of them."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.books import locking
from billing.common.translation import month_in_words, refusals_shown_on
from billing.models import TaxInvoice, TaxMonth
from billing.tax import export
from billing.templatetags.figures import money
from portal.accounting import tax_files
from portal.admin.accounting import MonthForm, is_small, last_month
from portal.admin.base import (
    ReadOnly,
    ToDo,
    admin_url,
    column,
    require,
    staff,
)
from portal.admin.long_lists import LongAdmin
from portal.downloads import download
from portal.files import prepared
from portal.forms import posted


@admin.register(TaxInvoice)
class TaxInvoiceAdmin(ReadOnly, LongAdmin[TaxInvoice]):
    list_display = [
        "number",
        "day",
        "buyer_name",
        "original",
        column("gross", _("with VAT, UAH"), money),
        column("vat", _("VAT, UAH"), money),
    ]
    list_filter = [("original", admin.EmptyFieldListFilter)]
    list_select_related = ["original"]
    date_hierarchy = "day"
    search_fields = ["number", "buyer_name", "buyer_code"]
    exclude = ["content"]
    extra_views = {"export/": "export", "<int:pk>/file.xml": "file"}

    def get_queryset(self, request: HttpRequest) -> QuerySet[TaxInvoice]:
        return super().get_queryset(request).defer("content")

    def to_do(self, request: HttpRequest) -> Iterator[ToDo]:
        """Those since the latest export, so none until the supplier has begun."""
        latest = TaxMonth.objects.exclude(exported_at=None).order_by("month").last()
        due = list((latest.month + 1).through(last_month())) if latest else []
        url = reverse("admin:billing_taxinvoice_export")
        yield ToDo(_("Months whose tax invoices are not exported"), len(due), url)

    def list_tools(self, request: HttpRequest) -> dict[str, Any]:
        registers = f"{reverse('admin:billing_monthlock_reports')}?report="
        return {
            reverse("admin:billing_taxinvoice_export"): _("Export a month"),
            f"{registers}tax-invoices": _("Register of tax invoices"),
            f"{registers}expected": _("To expect from consumers"),
        }

    def tools(self, request: HttpRequest, invoice: TaxInvoice) -> dict[str, Any]:
        return {admin_url(invoice, "file"): _("Download the XML")}

    def file(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.view_taxinvoice")
        invoice = get_object_or_404(TaxInvoice, pk=pk)
        return download(invoice.file_name, invoice.content)

    def export(self, request: HttpRequest) -> HttpResponse:
        require(request, "billing.add_taxinvoice")
        form = posted(request, MonthForm, initial={"month": last_month()})
        title = _("Export a month")
        if form.is_valid():
            month = form.cleaned_data["month"]
            with refusals_shown_on(form):
                export.check(month, now=timezone.now())
                is_closed = TaxMonth.objects.filter(month__gte=month).exists()
                if form.warn_once([] if is_closed else locking.unposted_money(month)):
                    return prepared.respond(
                        request,
                        tax_files.export_as_zip,
                        name=f"tax-invoices-{month}.zip",
                        title=f"{_('Register of tax invoices')}, {month_in_words(month)}",
                        is_small=is_small(),
                        month=str(month),
                        user_id=staff(request).pk,
                    )
        intro = _(
            "The first export numbers the month's tax invoices and freezes them. Money that is "
            "dated in that month or before, and comes later, is booked in the next one. So load "
            "all its bank statements and issue its acts first. Saldo signs and registers nothing."
        )
        return self.form_page(request, form, title=title, submit=_("Download as ZIP"), intro=intro)
