"""Cancelling and reissuing invoices, one or thousands."""

import csv
import io
from typing import IO, Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.common.translation import in_one_line
from billing.models import Invoice
from billing.money import reissuing
from billing.rules.messages import Refusal
from portal.admin.base import admin_url, require, staff, stamp
from portal.admin.long_lists import SearchedByNumber
from portal.files import prepared
from portal.forms import posted
from portal.models import User

VIEWS = {"<int:pk>/cancel/": "cancel", "<int:pk>/reissue/": "reissue"}
ACTIONS = ["reissue_chosen", "cancel_chosen"]


class CancelForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason"),
        max_length=2000,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("The consumer will read it."),
    )


class ReissueForm(CancelForm):
    gives_time = forms.BooleanField(
        label=_("Give new time to pay"),
        required=False,
        initial=True,
        help_text=_("No late charge then runs from the old date."),
    )


class Reissuing(SearchedByNumber[Invoice]):
    """The views in `VIEWS` and the actions in `ACTIONS`, for the admin of invoices."""

    def tools(self, request: HttpRequest, invoice: Invoice) -> dict[str, Any]:
        latest = invoice.latest_issue()
        if latest != invoice:
            return {admin_url(latest): _("Its replacement")}
        reissue = {admin_url(invoice, "reissue"): _("Reissue")}
        if invoice.is_cancelled:
            return reissue if reissuing.can_come_back(invoice) else {}
        if reissuing.why_not_cancel(invoice):
            return reissue
        return reissue | {admin_url(invoice, "cancel"): _("Cancel the invoice")}

    def cancel(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.change_invoice")
        invoice = get_object_or_404(Invoice, pk=pk)

        def cancel(reason: str) -> str:
            reissuing.cancel(invoice, reason=reason, **stamp(request))
            return admin_url(invoice)

        title = _("Cancel the invoice")
        form = posted(request, CancelForm)
        return self.ask(request, form, cancel, title=title, submit=title, intro=_about(invoice))

    def reissue(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.change_invoice")
        invoice = get_object_or_404(Invoice, pk=pk)

        def reissue(**answers: Any) -> str:
            return admin_url(reissuing.reissue(invoice, **answers, **stamp(request)))

        title = _("Reissue")
        form = posted(request, ReissueForm)
        return self.ask(request, form, reissue, title=title, submit=title, intro=_about(invoice))

    def has_mend_permission(self, request: HttpRequest) -> bool:
        return staff(request).has_perm("billing.change_invoice")

    @admin.action(description=_("Reissue"), permissions=["mend"])
    def reissue_chosen(self, request: HttpRequest, chosen: QuerySet[Invoice]) -> HttpResponse:
        return self._in_a_worker(request, chosen, ReissueForm, _("Reissue"))

    @admin.action(description=_("Cancel the invoice"), permissions=["mend"])
    def cancel_chosen(self, request: HttpRequest, chosen: QuerySet[Invoice]) -> HttpResponse:
        return self._in_a_worker(request, chosen, CancelForm, _("Cancel the invoice"))

    def _in_a_worker(
        self, request: HttpRequest, chosen: QuerySet[Invoice], form: type[CancelForm], title: Any
    ) -> HttpResponse:
        ids = list(chosen.order_by("pk").values_list("pk", flat=True))

        def start(**answers: Any) -> str:
            started = prepared.respond(
                request,
                mend_many,
                name="invoices.csv",
                title=title,
                is_small=False,
                ids=ids,
                is_reissue=form is ReissueForm,
                answers=answers,
                user_id=staff(request).pk,
            )
            return str(started["Location"])

        intro = _("Invoices chosen: %(count)s.") % {"count": len(ids)}
        return self.ask_about_chosen(request, form, start, title=title, submit=title, intro=intro)


def mend_many(
    out: IO[bytes],
    progress: prepared.Progress,
    *,
    ids: list[int],
    is_reissue: bool,
    answers: dict[str, Any],
    user_id: int,
) -> None:
    """Writes what became of each. It is safe to repeat, as one that is done is refused."""
    mend = reissuing.reissue if is_reissue else reissuing.cancel
    by = User.objects.get(pk=user_id)
    text = io.StringIO()
    report = csv.writer(text, delimiter=";")
    report.writerow([_("Invoice"), _("Result")])
    for done, invoice in enumerate(
        Invoice.objects.filter(pk__in=ids).only("number", "contract"), 1
    ):
        try:
            new = mend(invoice, **answers, now=timezone.now(), by=by)
        except Refusal as refusal:
            report.writerow([invoice.number, in_one_line(refusal)])
        else:
            report.writerow([invoice.number, new or _("cancelled")])
        progress(done, len(ids))
    out.write(text.getvalue().encode("utf-8-sig"))


def _about(invoice: Invoice) -> str:
    return f"{invoice}, {invoice.contract.consumer}"
