"""The ledger, and the reports that are drawn from it."""

from datetime import date
from decimal import Decimal
from itertools import islice
from typing import IO, Any

from django import forms
from django.contrib import admin, messages
from django.db.models import OuterRef, Q, QuerySet, Subquery, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.books import tax_reports
from billing.common.translation import in_one_line, refusals_shown_on
from billing.models import Contract, Entry, Posting
from billing.models.ledger import CONSUMERS_ACCOUNTS
from billing.money import kept, reversals, statements
from billing.rules.hours import Period, kyiv_date
from billing.rules.messages import Refusal
from billing.rules.money import ZERO
from billing.templatetags.figures import money
from portal import sheets
from portal.accounting.reports import REPORTS
from portal.admin.base import (
    AMOUNT,
    CONSUMER,
    ReadOnly,
    admin_url,
    column,
    require,
    stamp,
)
from portal.admin.filters import ByMonth
from portal.admin.long_lists import SearchedByContract
from portal.admin.requests import ReasonForm
from portal.files import prepared
from portal.forms import PeriodForm, posted

_AGES = [_("Not yet due"), "1–30", "31–60", "61–90", _("Over 90 days")]
_BESIDE_THE_AGES = [
    _("Total"),
    _("Paid ahead"),
    _("Supplier owes"),
    _("Balance in the ledger"),
    _("Unpaid advances"),
]
_LARGEST_SHOWN = 200
_REPORTED_AT_ONCE = 2000
"""Contracts. With more, a worker writes the report."""
_SUMMED_AT_ONCE = 100
"""Accounts that have changed since they were kept. With more, the page waits for a worker."""
_TAX_REPORTS: dict[str, tuple[Any, list[Any]]] = {
    "withheld": (
        tax_reports.withheld,
        [
            _("Month"),
            _("Consumer"),
            "РНОКПП",
            _("Income accrued"),
            _("Paid out"),
            _("Personal income tax"),
            _("Military levy"),
        ],
    ),
    "vat": (tax_reports.vat, list(REPORTS["vat"].headings)),
}


class TaxForm(PeriodForm):
    report = forms.ChoiceField(
        label=_("Report"),
        choices=[("withheld", _("withheld taxes by person")), ("vat", _("VAT by month"))],
    )


def _figures(aged: statements.Aged) -> list[Decimal]:
    beside = [aged.total, aged.prepaid, aged.supplier_owes, aged.balance, aged.advances]
    return [*aged.columns, *beside]


class PostingInline(ReadOnly, admin.TabularInline[Posting, Entry]):
    model = Posting
    fields = ["account", "amount"]


def _sum_of(wanted: Q) -> Subquery:
    postings = Posting.objects.filter(entry=OuterRef("pk")).values("entry")
    return Subquery(postings.annotate(sum=Sum("amount", filter=wanted, default=0)).values("sum"))


@admin.register(Entry)
class EntryAdmin(ReadOnly, SearchedByContract[Entry]):
    list_display: Any = [
        "day",
        "kind",
        "contract",
        CONSUMER,
        AMOUNT,
        column("change", _("change of the balance, UAH"), money),
        "note",
    ]
    list_filter = ["kind", ("day", ByMonth)]
    fields = [
        "contract",
        "kind",
        "day",
        "posted_at",
        "settlement",
        "note",
        "due_date",
        "invoice",
        "bank_line",
        "payout",
        "reverses",
        "follows",
    ]
    list_select_related = ["contract__consumer"]
    inlines = [PostingInline]
    extra_views = {"<int:pk>/reverse/": "reverse", "aged/": "aged", "taxes/": "taxes"}

    def get_queryset(self, request: HttpRequest) -> QuerySet[Entry]:
        """An entry's amount is its debits; only some of them move the consumer's balance."""
        entries = super().get_queryset(request)
        return entries.annotate(
            amount=_sum_of(Q(amount__gt=0)), change=_sum_of(Q(account__in=CONSUMERS_ACCOUNTS))
        )

    def list_tools(self, request: HttpRequest) -> dict[str, Any]:
        return {
            reverse("admin:billing_entry_aged"): _("Debts by age"),
            reverse("admin:billing_entry_taxes"): _("Tax reports"),
        }

    def tools(self, request: HttpRequest, entry: Entry) -> dict[str, Any]:
        is_open = reversals.is_reversible(entry) and not hasattr(entry, "reversal")
        return {admin_url(entry, "reverse"): _("Reverse")} if is_open else {}

    def reverse(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.add_entry")
        entry = get_object_or_404(Entry, pk=pk)
        return self.ask(
            request,
            posted(request, ReasonForm),
            lambda reason: admin_url(reversals.reverse(entry, reason=reason, **stamp(request))),
            title=_("Reverse"),
            submit=_("Reverse"),
            intro=f"{entry}: {entry.contract.consumer}",
        )

    def aged(self, request: HttpRequest) -> HttpResponse:
        require(request, "billing.view_entry")
        behind = kept.behind().count()
        is_summed = behind <= _SUMMED_AT_ONCE
        if "xlsx" in request.GET:
            try:
                return prepared.respond(
                    request,
                    write_aged_debts,
                    name="aged-debts.xlsx",
                    title=_("Debts by age"),
                    is_small=is_summed and Contract.objects.count() <= _REPORTED_AT_ONCE,
                )
            except Refusal as refusal:
                messages.error(request, in_one_line(refusal))
                return redirect("admin:index")
        shown = _largest_debts() if is_summed else {"behind": behind}
        return self.page(request, "admin/aged_debts.html", title=_("Debts by age"), **shown)

    def taxes(self, request: HttpRequest) -> HttpResponse:
        require(request, "billing.view_entry")
        form = posted(request, TaxForm)
        if form.is_valid():
            name = form.cleaned_data["report"]
            period = form.period()
            with refusals_shown_on(form):
                return prepared.respond(
                    request,
                    write_tax_report,
                    name=f"{name}.xlsx",
                    title=_("Tax reports"),
                    is_small=Contract.objects.count() <= _REPORTED_AT_ONCE,
                    report=name,
                    start=period.start,
                    end=period.end,
                )
        return self.form_page(request, form, title=_("Tax reports"), submit=_("Download as XLSX"))


def write_aged_debts(out: IO[bytes], _progress: prepared.Progress) -> None:
    rows = [
        (aged.contract.consumer.name, aged.contract.number, *_figures(aged))
        for aged in statements.aged_debts(kyiv_date(timezone.now()), with_credits=True)
    ]
    out.write(sheets.xlsx([_("Consumer"), _("Contract"), *_AGES, *_BESIDE_THE_AGES], rows))


def write_tax_report(
    out: IO[bytes], _progress: prepared.Progress, *, report: str, start: str, end: str
) -> None:
    rows, titles = _TAX_REPORTS[report]
    out.write(sheets.xlsx(titles, rows(Period(date.fromisoformat(start), date.fromisoformat(end)))))


def _largest_debts() -> dict[str, Any]:
    every = statements.ages(kyiv_date(timezone.now()), with_credits=True)
    largest = statements.with_contracts(dict(islice(every.items(), _LARGEST_SHOWN)))
    flat = [(*one.columns, one.advances, one.prepaid, one.supplier_owes) for one in every.values()]
    sums = [sum(column, ZERO) for column in zip(*flat, strict=True)]
    columns, others = sums[: len(_AGES)], sums[len(_AGES) :]
    return {
        "rows": [(aged.contract, _figures(aged)) for aged in largest],
        "count": len(every),
        "titles": [*_AGES, *_BESIDE_THE_AGES],
        "sums": _figures(statements.Aged(Contract(), columns, *others)) if every else [],
    }
