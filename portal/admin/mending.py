"""A contract's account, and the entries by which staff mend it."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext_lazy as _

from billing.models import Contract, Invoice
from billing.money import adjustments, manual_steps, offsets, payments
from billing.money.debts import books_of
from billing.rules import messages
from billing.rules.debts import Debt
from billing.templatetags.figures import money
from portal.admin import second_person
from portal.admin.base import SaldoAdmin, admin_url, require, staff, stamp
from portal.admin.requests import ReasonForm
from portal.forms import AmountField, ContractField, DayField, posted

VIEWS = {
    "<int:pk>/account/": "account",
    "<int:pk>/adjust/": "adjust",
    "<int:pk>/write-off/": "write_off",
    "<int:pk>/opening/": "opening",
    "<int:pk>/move/": "move",
    "<int:pk>/payout/": "payout",
}
_REMEDIES = {
    "adjust": (_("Post an adjustment"), _("A sum is owed either way that no act can show.")),
    "write_off": (_("Write off a debt"), _("The supplier gives it up.")),
    "opening": (_("Enter the opening balance again"), _("It was mistyped or left out.")),
    "move": (_("Move an overpayment"), _("It should pay sanctions, or another contract.")),
    "payout": (_("Record a payout made by hand"), _("Money was sent outside any register.")),
}


class _EntryForm(ReasonForm):
    """The reason comes last, and the consumer reads it."""

    def __init__(self, *args: Any, contract: Contract, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.contract = contract
        self.fields["reason"] = self.fields.pop("reason")
        self.fields["reason"].help_text = _("The consumer will read it.")


class SignedForm(_EntryForm):
    amount = AmountField(
        min_value=None,
        help_text=_("Positive if the consumer owes it, and negative if it is owed to them."),
    )


class WriteOffForm(_EntryForm):
    amount = AmountField()
    invoice = forms.ModelChoiceField(
        Invoice.objects.none(),
        label=_("Invoice"),
        required=False,
        help_text=_("Without one, the oldest debts are written off."),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["invoice"]
        books = books_of(self.contract)
        numbers = {debt.invoice for debt in books.consumers_debts if not debt.is_advance}
        field.queryset = self.contract.invoices.filter(number__in=numbers)
        field.label_from_instance = lambda invoice: f"{invoice}: {money(books.left_on(invoice))}"


class MoveForm(_EntryForm):
    amount = AmountField()
    to = forms.ChoiceField(
        label=_("Move it"),
        choices=[
            ("contract", _("to another contract")),
            ("sanctions", _("from energy to sanctions")),
            ("energy", _("from sanctions to energy")),
        ],
    )
    other = ContractField(label=_("Number of the other contract"), required=False)

    def clean(self) -> None:
        is_to_contract = self.cleaned_data.get("to") == "contract"
        if not self.errors and is_to_contract != bool(self.cleaned_data["other"]):
            self.add_error(
                "other", _("Give a number for a move to another contract, and no other.")
            )


class HandPayoutForm(_EntryForm):
    day = DayField(label=_("Date"))
    amount = AmountField()
    is_another = forms.BooleanField(
        label=_("This is another payment than a like one that is already posted"), required=False
    )


class Mending(SaldoAdmin[Contract]):
    """The views in `VIEWS`, for the admin of contracts."""

    def account(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.view_entry")
        contract = get_object_or_404(Contract, pk=pk)
        books = books_of(contract)
        unpaid = [(debt, _name(debt)) for debt in books.consumers_debts]
        unpaid += [(debt, offsets.suppliers_debt_in_words(debt)) for debt in books.supplier.open]
        remedies = [(admin_url(contract, name), *words) for name, words in _REMEDIES.items()]
        return self.page(
            request,
            "admin/account.html",
            title=_("Account and remedies"),
            contract=contract,
            books=books,
            unpaid=unpaid,
            remedies=remedies if staff(request).has_perm("billing.add_entry") else [],
        )

    def adjust(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self._mend(request, pk, "adjust", SignedForm, adjustments.adjust)

    def write_off(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self._mend(request, pk, "write_off", WriteOffForm, adjustments.write_off)

    def opening(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self._mend(request, pk, "opening", SignedForm, adjustments.enter_opening)

    def move(self, request: HttpRequest, pk: int) -> HttpResponse:
        def move(contract: Contract, to: str, other: Contract, **facts: Any) -> None:
            if to == "contract":
                adjustments.move_to_contract(contract, other, **facts)
            elif to == "sanctions":
                adjustments.move_to_sanctions(contract, **facts)
            else:
                adjustments.move_to_energy(contract, **facts)

        return self._mend(request, pk, "move", MoveForm, move)

    def payout(self, request: HttpRequest, pk: int) -> HttpResponse:
        def enter(contract: Contract, day: date, amount: Decimal, reason: str, **rest: Any) -> None:
            steps = manual_steps.behind_one_by_hand(contract, amount)
            manual_steps.require_second_person(steps, by=staff(request))
            payments.enter(payments.Share(contract, -amount), day=day, purpose=reason, **rest)

        steps = second_person.table_of(manual_steps.since_last_payout([pk]))
        return self._mend(request, pk, "payout", HandPayoutForm, enter, warning=steps)

    def _mend(
        self,
        request: HttpRequest,
        pk: int,
        name: str,
        form_class: type[_EntryForm],
        post: Callable[..., object],
        warning: str = "",
    ) -> HttpResponse:
        require(request, "billing.add_entry")
        contract = get_object_or_404(Contract, pk=pk)

        def do(**facts: Any) -> str:
            post(contract, **facts, **stamp(request))
            return admin_url(contract, "account")

        form = posted(request, form_class, contract=contract)
        intro = f"{contract.consumer}, {contract}"
        return self.ask(
            request,
            form,
            do,
            title=_REMEDIES[name][0],
            submit=_("Post"),
            intro=intro,
            warning=warning,
        )


def _name(debt: Debt) -> messages.Message:
    if debt.is_advance:
        return messages._("the advance on invoice %(number)s", number=debt.invoice)
    return offsets.consumers_debt_in_words(debt)
