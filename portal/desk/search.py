"""The one box that searches everything."""

import re
from typing import Any

from django.contrib import admin
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from acts.models import Act
from billing.common.search_words import words_of
from billing.models import Application, BankLine, Consumer, Contract, Invoice, Site
from portal.admin.base import admin_url, list_url
from portal.admin.long_lists import SearchedByNumber

_SEARCHED: list[type[Model]] = [Consumer, Contract, Site, Act, Invoice, BankLine, Application]
_NUMBER = re.compile(r"[\d-]+")
_SHOWN = 10


def search(request: HttpRequest) -> HttpResponse:
    """Asks each list that the person may see, in that list's own way."""
    term = " ".join(words_of(request.GET.get("q", "")[:200]))
    found: dict[type[Model], list[Model]] = {}
    for model in _SEARCHED if term else ():
        if admin.site.get_model_admin(model).has_view_permission(request):
            rows = _matching(request, model, term, contracts=found.get(Contract))
            found[model] = list(dict.fromkeys(rows[:_SHOWN]))
    lists = [
        (
            capfirst(model._meta.verbose_name_plural),
            [(record, admin_url(record)) for record in records],
            list_url(model, q=term),
        )
        for model, records in found.items()
        if records
    ]
    shown = {"title": _("Search results"), "term": term, "found": lists}
    return render(request, "admin/search.html", admin.site.each_context(request) | shown)


def _matching(
    request: HttpRequest, model: type[Model], term: str, *, contracts: list[Model] | None
) -> QuerySet[Any]:
    """A name leads to the documents of the `contracts` that it found, not through all of them."""
    pages = admin.site.get_model_admin(model)
    rows = pages.get_queryset(request)
    if isinstance(pages, SearchedByNumber) and contracts and not _NUMBER.fullmatch(term):
        its = rows.filter(**{f"{pages.contract_path}__in": contracts})
        return rows.filter(pk__in=list(its.order_by().values_list("pk", flat=True)))
    return pages.get_search_results(request, rows, term)[0]
