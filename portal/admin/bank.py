"""The lines of bank statements, and posting those that found no match."""

from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet, TextField, Value
from django.db.models.functions import Cast, Replace
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.common.search_words import with_plain_amounts
from billing.models import BankLine, Contract, Entry, Invoice, Payout, Upload
from billing.money import manual_steps, matching, payments, payouts
from billing.money.debts import books_of
from billing.templatetags.figures import money
from portal.admin import odd_payouts, sure_matches
from portal.admin.base import (
    ReadOnly,
    admin_url,
    column,
    list_url,
    require,
    staff,
    stamp,
)
from portal.admin.filters import ByMonth
from portal.admin.imports import upload_url
from portal.admin.rows_field import RowsField
from portal.forms import AmountField, posted


class SplitForm(forms.Form):
    shares = RowsField(
        {"number": forms.CharField(label=_("Contract or invoice number")), "amount": AmountField()},
        rows=5,
        label=_("Post to"),
    )

    def clean_shares(self) -> list[payments.Share]:
        return [self._share(**row) for row in self.cleaned_data["shares"]]

    def _share(self, number: str, amount: Decimal) -> payments.Share:
        bare = number.lstrip("№ ")
        for spelling in (number, bare, bare.upper()):
            if invoice := Invoice.objects.filter(number=spelling).first():
                return payments.Share(invoice.contract, amount, invoice)
            if contract := Contract.objects.filter(number=spelling).first():
                return payments.Share(contract, amount)
        message = _("No contract or invoice has the number %(number)s.") % {"number": number}
        raise forms.ValidationError(message)


class PayoutForm(forms.Form):
    payout = forms.ModelChoiceField(Payout.objects.none(), label=_("Payout"))

    def __init__(self, *args: Any, line: BankLine, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["payout"]
        field.queryset = Payout.objects.filter(status=Payout.Status.SENT, amount=-line.amount)
        field.label_from_instance = lambda payout: f"{payout}, {payout.name}"


class EntryInline(ReadOnly, admin.TabularInline[Entry, BankLine]):
    model = Entry
    fields = ["day", "kind", "contract", "invoice"]
    show_change_link = True


def _warn_of_the_rest(request: HttpRequest, line: BankLine) -> None:
    """A slip in one part would otherwise leave money in nobody's balance, unnoticed."""
    if rest := payments.unassigned(line):
        said = _("Only %(amount)s UAH of this payment is left to post.")
        messages.warning(request, said % {"amount": money(rest)})


@admin.register(BankLine)
class BankLineAdmin(ReadOnly, odd_payouts.OddPayouts):
    list_display = [
        "day",
        column("amount", _("in (+) or out (−), UAH"), money),
        "counterparty",
        "purpose",
        "status",
        "doubt",
    ]
    list_filter = ["status", ("day", ByMonth)]
    search_fields = ["counterparty", "code", "purpose", "iban", "amount", "amount_with_comma"]
    search_help_text = _(
        "The other party's name, code or IBAN, the amount, or words of the purpose."
    )
    exclude = ["key"]
    inlines = [EntryInline]
    actions = ["accept_sure", "ignore"]
    extra_views = {"<int:pk>/assign/": "assign", "sure/": "sure", **odd_payouts.VIEWS}

    def get_queryset(self, request: HttpRequest) -> QuerySet[BankLine]:
        written = Replace(
            Cast("amount", TextField()), Value("."), Value(","), output_field=TextField()
        )
        return super().get_queryset(request).alias(amount_with_comma=written)

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[BankLine], search_term: str
    ) -> tuple[QuerySet[BankLine], bool]:
        return super().get_search_results(request, queryset, with_plain_amounts(search_term))

    def list_tools(self, request: HttpRequest) -> dict[str, Any]:
        return {
            list_url(BankLine, status__exact=BankLine.Status.WAITING): _("Waiting for a decision"),
            upload_url(Upload.Kind.STATEMENT): _("Load a statement"),
            reverse("admin:billing_bankline_sure"): _("Accept the sure matches"),
        }

    def tools(self, request: HttpRequest, line: BankLine) -> dict[str, Any]:
        if line.status == BankLine.Status.POSTED:
            return {}
        return {admin_url(line, "assign"): _("Post or split")} | super().tools(request, line)

    def assign(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.change_bankline")
        line = get_object_or_404(BankLine, pk=pk)
        left, likely = payments.unassigned(line), matching.match(line).contracts[:10]

        def assign(shares: Any = (), payout: Payout | None = None) -> str:
            if payout:
                steps = manual_steps.to_another_account(line, payout.contract, payout.iban)
                manual_steps.require_second_person(steps, by=staff(request))
                payouts.confirm(payout, line, **stamp(request))
            else:
                payments.assign(line, shares, **stamp(request))
                _warn_of_the_rest(request, line)
            return list_url(BankLine, status__exact=BankLine.Status.WAITING)

        first = [{"number": contract.number, "amount": str(left)} for contract in likely[:1]]
        return self.ask(
            request,
            posted(request, PayoutForm, line=line)
            if line.amount < 0
            else posted(request, SplitForm, initial={"shares": first}),
            assign,
            title=_("Post or split"),
            submit=_("Post"),
            template="admin/assign_payment.html",
            line=line,
            left=left,
            suggestions=[(contract, books_of(contract).consumers_debts) for contract in likely],
        )

    def has_decide_permission(self, request: HttpRequest) -> bool:
        return staff(request).has_perm("billing.change_bankline")

    def sure(self, request: HttpRequest) -> HttpResponse:
        require(request, "billing.change_bankline")
        is_answered = request.method == "POST"
        page = sure_matches.page(request, BankLine.objects.all(), is_answered=is_answered)
        form = posted(request, sure_matches.MatchesForm, initial=page.pop("initial"))
        return self.ask(request, form, **page)

    @admin.action(description=_("Accept the sure matches"), permissions=["decide"])
    def accept_sure(self, request: HttpRequest, lines: QuerySet[BankLine]) -> HttpResponse:
        page = sure_matches.page(request, lines, is_answered="confirmed" in request.POST)
        return self.ask_about_chosen(request, sure_matches.MatchesForm, **page)

    @admin.action(description=_("Set aside as no consumer's"), permissions=["decide"])
    def ignore(self, request: HttpRequest, lines: QuerySet[BankLine]) -> None:
        for line in lines:
            payments.ignore(line, **stamp(request))
