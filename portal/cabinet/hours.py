"""Import, export, price and value for every hour."""

from datetime import date
from itertools import groupby

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from billing.models import Membership, Site
from billing.rules.hourly import Flow, PricedHour
from billing.rules.hours import Month
from billing.site_hours import settled_months, site_hours
from portal.cabinet import charts, exports
from portal.cabinet.scope import for_members, page
from portal.downloads import download


@for_members
def latest(request: HttpRequest, member: Membership) -> HttpResponse:
    for eic, months in settled_months(member.consumer).items():
        return redirect("cabinet:hours", member.consumer.uuid, eic, months[0])
    return page(request, member, "no_hours", {})


@for_members
def month_page(request: HttpRequest, member: Membership, eic: str, month: Month) -> HttpResponse:
    hours = _hours_or_404(member, eic, month)
    by_day = {day: list(its) for day, its in groupby(hours, lambda priced: priced.hour.day)}
    days = {day: Flow.total(its) for day, its in by_day.items()}
    day = _chosen_day(request, list(days))
    months = settled_months(member.consumer)
    names = dict(Site.objects.filter(contract__consumer=member.consumer).values_list("eic", "name"))
    context = {
        "eic": eic,
        "site_name": names.get(eic, eic),
        "sites": [
            {"eic": one, "name": names.get(one, one), "month": month if month in its else its[0]}
            for one, its in months.items()
        ],
        "month": month,
        "earlier": max((one for one in months[eic] if one < month), default=None),
        "later": min((one for one in months[eic] if one > month), default=None),
        "total": Flow.total(hours),
        "days": days,
        "month_chart": charts.energy_by_day(days, chosen=day),
        "day": day,
        "day_total": days[day],
        "day_hours": by_day[day],
        "day_charts": charts.of_day(by_day[day]),
    }
    return page(request, member, "hours", context)


@for_members
def as_csv(_request: HttpRequest, member: Membership, eic: str, month: Month) -> HttpResponse:
    return download(f"{eic}-{month}.csv", exports.hours_csv(_hours_or_404(member, eic, month)))


@for_members
def as_xlsx(_request: HttpRequest, member: Membership, eic: str, month: Month) -> HttpResponse:
    return download(f"{eic}-{month}.xlsx", exports.hours_xlsx(_hours_or_404(member, eic, month)))


def _hours_or_404(member: Membership, eic: str, month: Month) -> list[PricedHour]:
    hours = site_hours(member.consumer, eic, month)
    if not hours:
        raise Http404
    return hours


def _chosen_day(request: HttpRequest, days: list[date]) -> date:
    return next((day for day in days if str(day.day) == request.GET.get("day")), days[0])
