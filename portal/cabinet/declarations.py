"""What a consumer tells the supplier of a site: volumes, schedules and readings."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.common.translation import say
from billing.contracts import declarations, meter_readings, schedules
from billing.contracts.deviations import deviations
from billing.metering.forecast import expected_volume
from billing.models import Declaration, Membership, Site
from billing.rules.deadlines import schedule_due_at
from billing.rules.hours import DAY, Month, Period, kyiv_date
from billing.rules.series import MAX_HOURLY_KWH, MAX_MONTHLY_KWH, to_kwh, to_wh
from billing.templatetags.figures import month_name
from portal.cabinet.contract_forms import MonthChoiceField
from portal.cabinet.scope import accepted, for_members, page, require_signer, site_of
from portal.forms import DayField, KwhField, SourceField, posted

_SAVED = _("Saved.")
_MONTHS_AHEAD = 3
_WARNINGS_SHOWN = 10


class ChangeForm(forms.Form):
    kwh = KwhField()

    def __init__(self, *args: Any, months: list[Month], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = {"month": MonthChoiceField(months, label=_("Month"))} | self.fields


class ManyVolumesForm(forms.Form):
    def __init__(self, *args: Any, labels: dict[str, str], most: int, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = {key: KwhField(label=label, max_value=most) for key, label in labels.items()}


class DayForm(forms.Form):
    day = DayField()


class FileForm(forms.Form):
    source = SourceField(
        megabytes=2, help_text=_("A table with the columns date, hour and declared_kwh.")
    )


class ReadingForm(forms.Form):
    day = DayField(label=_("At the end of"))
    kwh = KwhField(label=_("The meter shows"), max_value=10**9 - 1)


def _site(request: HttpRequest, member: Membership, site: int) -> Site:
    own = site_of(member, site)
    if request.method == "POST":
        require_signer(member)
    return own


def _supplied(site: Site, first: Month, count: int) -> dict[Month, Period]:
    months = first.through(first + (count - 1))
    return {month: period for month in months if (period := site.supplied_in(month))}


@for_members
def volumes(request: HttpRequest, member: Membership, site: int) -> HttpResponse:
    own, now = _site(request, member, site), timezone.now()
    months = _supplied(own, Month.of(kyiv_date(now)), _MONTHS_AHEAD + 12)
    coming = [_coming(own, *one) for one in list(months.items())[:_MONTHS_AHEAD]]
    first_open = next((one["month"] for one in coming if one["change_by"] >= kyiv_date(now)), "")
    form = posted(request, ChangeForm, months=list(months), initial={"month": str(first_open)})

    def change(month: Month, kwh: Decimal) -> None:
        declarations.change(own, month, kwh, now=now, by=member.user)

    if accepted(request, form, change, _SAVED):
        return redirect(request.path)
    context = {
        "site": own,
        "form": form,
        "coming": coming,
        "today": kyiv_date(now),
        "unpaid": own.declarations.filter(status=Declaration.Status.UNPAID).select_related(
            "invoice"
        ),
        "deviations": deviations(own),
        "next_year": kyiv_date(now).year + 1,
    }
    return page(request, member, "volumes", context)


def _coming(site: Site, month: Month, period: Period) -> dict[str, Any]:
    deadlines = declarations.deadlines_of(site, month)
    expected = expected_volume(site, period, deadlines.terms)
    return {"month": month, "expected": expected, "change_by": deadlines.change_of_volume()}


@for_members
def next_year(request: HttpRequest, member: Membership, site: int) -> HttpResponse:
    own, now = _site(request, member, site), timezone.now()
    january = Month(kyiv_date(now).year + 1, 1)
    months = list(_supplied(own, january, 12))
    in_force = own.declarations.filter(status=Declaration.Status.IN_FORCE).order_by("pk")
    form = posted(
        request,
        ManyVolumesForm,
        labels={str(month): month_name(month) for month in months},
        most=MAX_MONTHLY_KWH,
        initial={str(month): kwh for month, kwh in in_force.values_list("month", "kwh")},
    )

    def declare(**given: Decimal) -> None:
        by_month = {Month.parse(month): kwh for month, kwh in given.items()}
        declarations.declare(own, by_month, now=now, by=member.user)

    if accepted(request, form, declare, _SAVED):
        return redirect("cabinet:volumes", member.consumer.uuid, own.pk)
    deadline = declarations.deadlines_of(own, months[0]).declaration() if months else None
    context = {"site": own, "form": form, "year": january.year, "deadline": deadline}
    return page(request, member, "next_year", context)


@for_members
def schedule(request: HttpRequest, member: Membership, site: int) -> HttpResponse:
    own, now = _site(request, member, site), timezone.now()
    first = next(day for n in (2, 3) if now <= schedule_due_at(day := kyiv_date(now) + n * DAY))
    days = list(Period(first, first + 14 * DAY).days())
    chosen = DayForm(request.GET)
    day = chosen.cleaned_data["day"] if chosen.is_valid() else first
    is_file = "upload" in request.POST
    typed = _hours_form(request, own, day, is_bound=request.method == "POST" and not is_file)
    uploaded = posted(request, FileForm) if is_file else FileForm()

    def declare(source: Any = None, **kwh: Decimal) -> None:
        if source:
            warnings = schedules.declare_file(own, source, now=now, by=member.user)
            for warning in warnings[:_WARNINGS_SHOWN]:
                messages.warning(request, say(warning))
        else:
            schedules.declare_day(own, day, [*map(to_wh, kwh.values())], now=now, by=member.user)

    if accepted(request, uploaded if is_file else typed, declare, _SAVED):
        return redirect(request.get_full_path())
    context = {"site": own, "days": days, "day": day, "due_at": schedule_due_at(day)}
    return page(request, member, "schedule", context | {"typed": typed, "uploaded": uploaded})


def _hours_form(request: HttpRequest, site: Site, day: date, *, is_bound: bool) -> ManyVolumesForm:
    period, month = Period.through(day, day), Month.of(day)
    labels = {f"h{hour.position}": f"{hour.starts_at:%H:%M}" for hour in period.hours()}
    declared = schedules.current(site, month)[month.period.window(period)]
    initial = {key: to_kwh(wh) for key, wh in zip(labels, declared, strict=True) if wh is not None}
    data = request.POST if is_bound else None
    return ManyVolumesForm(data, labels=labels, most=MAX_HOURLY_KWH, initial=initial)


@for_members
def readings(request: HttpRequest, member: Membership, site: int) -> HttpResponse:
    own, now = _site(request, member, site), timezone.now()
    form = posted(request, ReadingForm, initial={"day": kyiv_date(now)})

    def report(day: date, kwh: Decimal) -> None:
        meter_readings.report(own, day, kwh, now=now, by=member.user)

    if accepted(request, form, report, _SAVED):
        return redirect(request.path)
    context = {"site": own, "form": form, "readings": own.readings.order_by("-day")[:24]}
    return page(request, member, "readings", context)
