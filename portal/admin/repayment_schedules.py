"""Agreeing a repayment schedule, and cancelling one."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.collection import schedules
from billing.models import Contract, RepaymentSchedule
from billing.money.debts import books_of
from billing.templatetags.figures import money
from portal.admin.base import (
    AMOUNT,
    CONSUMER,
    ReadOnly,
    SaldoAdmin,
    admin_url,
    require,
    stamp,
)
from portal.admin.requests import ReasonForm
from portal.cabinet.scope import today
from portal.forms import ContractField, DayField, posted

_MOST_PARTS = 60


class ScheduleForm(forms.Form):
    contract = ContractField(label=_("Contract number"))
    first_day = DayField(label=_("The first part is due by"))
    count = forms.IntegerField(label=_("Monthly parts"), min_value=1, max_value=_MOST_PARTS)


@admin.register(RepaymentSchedule)
class RepaymentScheduleAdmin(ReadOnly, SaldoAdmin[RepaymentSchedule]):
    list_display = ["contract", CONSUMER, "agreed_date", AMOUNT, "status"]
    list_filter = ["status"]
    list_select_related = ["contract__consumer"]
    search_fields = ["contract__number", "contract__consumer__name"]
    fields = ["contract", "agreed_date", "amount", "status", "last_day", "parts"]
    extra_views = {"agree/": "agree", "<int:pk>/cancel/": "cancel"}

    def list_tools(self, request: HttpRequest) -> dict[str, Any]:
        return {reverse("admin:billing_repaymentschedule_agree"): _("Agree a repayment schedule")}

    def tools(self, request: HttpRequest, schedule: RepaymentSchedule) -> dict[str, Any]:
        is_kept = schedule.status == RepaymentSchedule.Status.KEPT
        return {admin_url(schedule, "cancel"): _("Cancel the schedule")} if is_kept else {}

    @admin.display(description=_("parts to repay"))
    def parts(self, schedule: RepaymentSchedule) -> str:
        parts = schedules.progress(schedule, books_of(schedule.contract))
        context = {"parts": parts, "today": today()}
        return render_to_string("cabinet/_repayments.html", context)

    def agree(self, request: HttpRequest) -> HttpResponse:
        require(request, "billing.add_repaymentschedule")

        def agree(contract: Contract, first_day: date, count: int) -> str:
            owed = schedules.overdue(contract, today=today())
            parts = schedules.monthly_parts(owed, first_day=first_day, count=count)
            return admin_url(schedules.agree(contract, parts, **stamp(request)))

        pk = request.GET.get("contract", "")
        known = Contract.objects.filter(pk=pk).first() if pk.isdecimal() else None
        form = posted(request, ScheduleForm, initial={"contract": known})
        title = _("Agree a repayment schedule")
        intro: Any = _(
            "All that is overdue for electricity today is split into equal monthly parts. While "
            "they are paid in time, nobody is disconnected."
        )
        if known:
            owed = money(schedules.overdue(known, today=today()))
            intro = f"{known.consumer}, {known}: {owed} {_('UAH')}.\n{intro}"
        return self.ask(request, form, agree, title=title, submit=title, intro=intro)

    def cancel(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.change_repaymentschedule")
        schedule = get_object_or_404(RepaymentSchedule, pk=pk)

        def cancel(reason: str) -> str:
            schedules.cancel(schedule, reason=reason, **stamp(request))
            return admin_url(schedule)

        title = _("Cancel the schedule")
        form = posted(request, ReasonForm)
        return self.ask(request, form, cancel, title=title, submit=title, intro=schedule)
