"""The one box that searches everything."""

import re

from django.contrib import admin
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from acts.models import Act
from billing.models import Application, BankLine, Consumer, Contract, Invoice, Site
from portal.admin import searching
from portal.admin.base import SaldoAdmin, admin_url, list_url
from portal.admin.searching import Scope

_SEARCHED: list[type[Model]] = [Consumer, Contract, Site, Act, Invoice, BankLine, Application]
_CONTRACT_OF: dict[type[Model], str] = {Act: "settlement__contract", Invoice: "contract"}
_NUMBER = re.compile(r"[\d-]+")
_SHOWN = 10


def search(request: HttpRequest) -> HttpResponse:
    """Asks each list that the person may see, in that list's own way."""
    term = request.GET.get("q", "").replace("\0", "").strip()[:200]
    found: dict[type[Model], list[Model]] = {}
    cut = []
    for model in _SEARCHED if term else ():
        if admin.site.get_model_admin(model).has_view_permission(request):
            rows, is_cut = _matching(request, model, term, contracts=found.get(Contract))
            found[model] = list(dict.fromkeys(rows[:_SHOWN]))
            if is_cut:
                cut.append((_title(model), list_url(model, q=term, **searching.EVERYTHING)))
    lists = [
        (_title(model), [(one, admin_url(one)) for one in records], list_url(model, q=term))
        for model, records in found.items()
        if records
    ]
    shown = {"term": term, "found": lists, "cut": cut, "most_read": searching.MOST_READ}
    context = admin.site.each_context(request) | {"title": _("Search results")} | shown
    return render(request, "admin/search.html", context)


def _matching(
    request: HttpRequest, model: type[Model], term: str, *, contracts: list[Model] | None
) -> Scope:
    """A name leads to the documents of the `contracts` that it found, not through all of them."""
    pages = admin.site.get_model_admin(model)
    rows = pages.get_queryset(request)
    if model in _CONTRACT_OF and contracts and not _NUMBER.fullmatch(term):
        its = rows.filter(**{f"{_CONTRACT_OF[model]}__in": contracts})
        ids = list(its.order_by().values_list("pk", flat=True))
        return Scope(rows.filter(pk__in=ids), is_cut=False)
    is_cut = False
    if isinstance(pages, SaldoAdmin) and pages.is_long:
        rows, is_cut = searching.scope(rows, list(pages.search_fields), term)
    return Scope(pages.get_search_results(request, rows, term)[0], is_cut)


def _title(model: type[Model]) -> str:
    return str(capfirst(model._meta.verbose_name_plural))
