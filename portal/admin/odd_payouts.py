"""Bank lines that no register foresaw: a payout made by hand, and one that came back."""

from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from billing.models import BankLine, Contract, Entry
from billing.money import manual_steps, matching, payments, returns
from billing.templatetags.figures import money
from portal.admin import second_person
from portal.admin.base import admin_url, list_url, require, staff, stamp
from portal.admin.long_lists import LongAdmin
from portal.admin.requests import ReasonForm
from portal.forms import AmountField, ContractField, posted

VIEWS = {"<int:pk>/by-hand/": "by_hand", "<int:pk>/returned/": "returned"}


class ByHandForm(ReasonForm):
    contract = ContractField(label=_("Contract"))
    amount = AmountField()

    field_order = ["contract", "amount"]


class ReturnForm(ReasonForm):
    paid = forms.ModelChoiceField(Entry.objects.none(), label=_("Payout"))

    field_order = ["paid"]

    def __init__(self, *args: Any, line: BankLine, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["paid"]
        field.queryset = returns.candidates(line)
        field.label_from_instance = _described


class OddPayouts(LongAdmin[BankLine]):
    """The views in `VIEWS`, for the admin of payments."""

    def tools(self, request: HttpRequest, line: BankLine) -> dict[str, Any]:
        if line.amount < 0:
            return {admin_url(line, "by_hand"): _("Record a payout made by hand")}
        return {admin_url(line, "returned"): _("Record a returned payout")}

    def by_hand(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.add_entry")
        line = get_object_or_404(BankLine, pk=pk, amount__lt=0)

        def post(contract: Contract, amount: Decimal, reason: str) -> str:
            steps = manual_steps.behind_one_by_hand(contract, amount, line)
            manual_steps.require_second_person(steps, by=staff(request))
            share = payments.Share(contract, -amount)
            payments.assign(line, [share], reason=reason, **stamp(request))
            return _waiting()

        likely = matching.match(line).contracts
        initial = {
            "contract": likely[0].number if likely else "",
            "amount": -payments.unassigned(line),
        }
        form = posted(request, ByHandForm, initial=initial)
        chosen = form.cleaned_data["contract"] if form.is_valid() else next(iter(likely), None)
        steps = manual_steps.behind_one_by_hand(chosen, -line.amount, line) if chosen else []
        title = _("Record a payout made by hand")
        return self._ask_about(request, line, form, post, title, second_person.table_of(steps))

    def returned(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.add_entry")
        line = get_object_or_404(BankLine, pk=pk, amount__gt=0)

        def post(paid: Entry, reason: str) -> str:
            returns.record(line, paid, reason=reason, **stamp(request))
            return _waiting()

        form = posted(request, ReturnForm, line=line)
        return self._ask_about(request, line, form, post, _("Record a returned payout"))

    def _ask_about(
        self,
        request: HttpRequest,
        line: BankLine,
        form: forms.Form,
        do: Any,
        title: Any,
        warning: str = "",
    ) -> HttpResponse:
        return self.ask(
            request,
            form,
            do,
            title=title,
            submit=_("Post"),
            template="admin/assign_payment.html",
            warning=warning,
            line=line,
            left=payments.unassigned(line),
        )


def _waiting() -> str:
    return list_url(BankLine, status__exact=BankLine.Status.WAITING)


def _described(paid: Any) -> str:
    return f"{paid.day:%d.%m.%Y}, {paid.contract.consumer}, {money(-paid.bank_line.amount)}"
