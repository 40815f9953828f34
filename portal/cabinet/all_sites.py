"""Energy at all of a consumer's sites together, and every site's month in one file."""

from collections.abc import Iterator
from decimal import Decimal

from django.db.models import Min
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.models import Membership
from billing.rules.hourly import Flow
from billing.rules.hours import Month
from billing.usage.all_sites import MonthOfSites, SiteLine, month_of_sites, settled_months
from portal import sheets
from portal.cabinet import energy_charts, lists
from portal.cabinet.scope import for_members, page, today
from portal.cabinet.taxes import taxes_shown
from portal.downloads import download

_MONTHS_CHARTED = 12


@for_members
def latest(_request: HttpRequest, member: Membership) -> HttpResponse:
    """The latest month that has acts, since an estimate may cover only some of the sites."""
    settled = settled_months(member.consumer, as_paid=False, most=1)
    month = settled[0].month if settled else Month.of(today())
    return redirect("cabinet:all-sites", member.consumer.uuid, month)


@for_members
def month_page(request: HttpRequest, member: Membership, month: Month) -> HttpResponse:
    current = Month.of(today())
    first_day = member.consumer.contracts.aggregate(day=Min("first_day"))["day"]
    first = min(current, Month.of(first_day or today()))
    if not first <= month <= current:
        raise Http404
    basis = taxes_shown(member.consumer)
    found = month_of_sites(member.consumer, month, today=today())
    total = found.total(as_paid=basis.with_vat)
    shown = lists.paged(request, [line for line in found.lines if _is_sought(request, line)])
    history = settled_months(member.consumer, as_paid=basis.with_vat, most=_MONTHS_CHARTED)
    links = {
        one.month: reverse("cabinet:all-sites", args=[member.consumer.uuid, one.month])
        for one in history
    }
    days = found.kwh_by_day()
    context = {
        "month": month,
        "earlier": month - 1 if month > first else None,
        "later": month + 1 if month < current else None,
        "found": found,
        "unknown_count": len(found.lines) - len(found.known),
        "basis": basis,
        "total": total,
        "sells": any(figures.net.purchase_value for figures in found.known),
        "shown": shown,
        "rows": [(line, _flow(line, as_paid=basis.with_vat)) for line in shown],
        "days": days,
        "month_chart": energy_charts.of_volumes(month, days),
        "history": [(one.month, links[one.month], one.flow) for one in history],
        "year": Flow.total([one.flow for one in history]),
        "history_chart": energy_charts.of_months({one.month: one.flow for one in history}, links),
    }
    return page(request, member, "all_sites", context)


def _is_sought(request: HttpRequest, line: SiteLine) -> bool:
    if "excess" in request.GET and not (line.figures and line.figures.net.excess_value):
        return False
    if "unknown" in request.GET and line.figures:
        return False
    return lists.matches(request, line.name, line.address, line.eic, line.contract_number)


def _flow(line: SiteLine, *, as_paid: bool) -> Flow | None:
    if not line.figures:
        return None
    return line.figures.paid if as_paid else line.figures.net


@for_members
def as_xlsx(_request: HttpRequest, member: Membership, month: Month) -> HttpResponse:
    found = month_of_sites(member.consumer, month, today=today())
    if not found.lines:
        raise Http404
    titles = [
        _("Site"),
        _("Address"),
        "EIC",
        _("Contract"),
        _("Act"),
        _("Import billed, kWh"),
        _("Export billed, kWh"),
        _("Cost of import, UAH without VAT"),
        _("Value of export, UAH without VAT"),
        _("Payment for excess, UAH without VAT"),
        _("To pay with all taxes, UAH"),
    ]
    acts = member.consumer.acts.filter(settlement__month=month)
    numbers = dict(acts.values_list("settlement", "number"))
    name = f"sites-{month}-estimate" if found.is_estimate else f"sites-{month}"
    return download(f"{name}.xlsx", sheets.xlsx(titles, _rows(found, numbers)))


def _rows(found: MonthOfSites, act_numbers: dict[int, str]) -> Iterator[list[str | Decimal]]:
    for line in found.lines:
        site = [line.name, line.address, line.eic, line.contract_number]
        if not line.figures:
            yield [*site, _("no data")]
            continue
        net = line.figures.net
        if line.figures.settlement_id:
            source = act_numbers.get(line.figures.settlement_id, "")
        else:
            source = _("estimate, up to %(day)s") % {"day": f"{max(line.figures.days):%d.%m.%Y}"}
        values = [net.supply_value, net.purchase_value, net.excess_value]
        yield [*site, source, net.import_kwh, net.export_kwh, *values, line.figures.paid.balance]
