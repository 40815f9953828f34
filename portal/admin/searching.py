"""Searching a list of millions without reading its rows."""

import re
from typing import Any, NamedTuple

from django.contrib import admin
from django.contrib.admin.utils import get_fields_from_path
from django.contrib.admin.views.main import SEARCH_VAR
from django.db.models import Model, Q, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.models import Consumer, Contract

MOST_READ = 20_000
"""Unless staff ask for all. No index serves a search for any part of free text."""
EVERYTHING = {"searched": "all"}
"""How a list's address asks for that."""
_MOST_NAMED = 5000
_MOST_OWNERS = 500
_OWNERS = (Consumer, Contract)
_PART_OF_A_NUMBER = re.compile(r"\d{0,7}(-\d{0,7})*")
_START_OF_A_NUMBER = re.compile(r"\d{4}-\d{5}")
_WHOLE_EIC = re.compile(r"[0-9A-Z-]{16}")


class Scope(NamedTuple):
    rows: QuerySet[Any]
    is_cut: bool
    """Older rows were left out, though they may match."""


class SearchScope(admin.SimpleListFilter):
    """Chooses the rows that Django's search then reads. It comes after the other filters."""

    title = _("search in")
    (parameter_name,) = EVERYTHING
    template = "admin/search_scope.html"
    most_read = MOST_READ
    is_cut = False

    def __init__(self, request: HttpRequest, params: Any, model: Any, pages: Any) -> None:
        super().__init__(request, params, model, pages)
        self._lookups = list(pages.search_fields)

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[Any]:
        return [("all", _("Search all the records"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        term = request.GET.get(SEARCH_VAR, "").strip()
        if not term:
            return queryset
        if self.value():
            return narrowed(queryset, self._lookups, term)
        rows, self.is_cut = scope(queryset, self._lookups, term)
        return rows


def scope(rows: QuerySet[Any], lookups: list[str], term: str) -> Scope:
    """The latest of the rows that may match."""
    rows = narrowed(rows, lookups, term)
    newest_first = rows.order_by("-pk").values_list("pk", flat=True)
    too_old = newest_first[MOST_READ:].first()
    if too_old is None:
        return Scope(rows, is_cut=False)
    return Scope(rows.filter(pk__gt=too_old), is_cut=True)


def narrowed(rows: QuerySet[Any], lookups: list[str], term: str) -> QuerySet[Any]:
    """Leaves at least the rows in which every word is found, where indexes can find them."""
    if re.search("[\"']", term):
        return rows
    widest = rows
    for word in term.split():
        ways = _ways_to_have(rows.model, lookups, word)
        if ways is None:
            continue
        ids = [pk for way in ways for pk in _few(rows.model, way)]
        if len(ids) <= _MOST_NAMED:
            return rows.filter(pk__in=ids)
        if len(ways) == 1:  # an index serves one way, but not a choice of them
            widest = widest.filter(ways[0])
    return widest


def _ways_to_have(model: type[Model], lookups: list[str], word: str) -> list[Q] | None:
    """None if it may be in free text, or if too many numbers or owners have it."""
    if lookups == ["eic"] and _WHOLE_EIC.fullmatch(word.upper()):
        return [Q(eic=word.upper())]
    holders = {lookup: get_fields_from_path(model, lookup)[-1].model for lookup in lookups}
    if not all(lookup == "number" or holders[lookup] in _OWNERS for lookup in lookups):
        return None
    ways = []
    for lookup, holder in holders.items():
        if lookup == "number":
            found = _numbers_with(model, word)
            path = lookup
            most = _MOST_NAMED
        else:
            path, _sign, name = lookup.rpartition("__")
            found = _few(holder, Q(**{f"{name}__icontains": word}))
            most = _MOST_OWNERS
        if len(found) > most:
            return None
        if found:
            ways.append(Q(**{f"{path}__in": found}))
    return ways


def _numbers_with(model: type[Model], word: str) -> list[Any]:
    if not _PART_OF_A_NUMBER.fullmatch(word):
        return []
    rows = model._default_manager.values_list("number", flat=True)
    if _START_OF_A_NUMBER.match(word):
        return list(rows.filter(number__startswith=word).order_by()[: _MOST_NAMED + 1])
    # In their own order they are read from their index alone.
    return list(rows.filter(number__contains=word).order_by("number")[: _MOST_NAMED + 1])


def _few(model: type[Model], wanted: Q) -> list[Any]:
    rows = model._default_manager.filter(wanted).order_by()
    return list(rows.values_list("pk", flat=True)[: _MOST_NAMED + 1])
