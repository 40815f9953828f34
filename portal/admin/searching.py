"""Searching a list of millions without reading its rows."""

import re
from typing import Any, NamedTuple

from django.contrib.admin.views.main import ChangeList
from django.db.models import Model, Q, QuerySet

from billing.models import Contract, Site

MOST_READ = 20_000
"""Unless staff ask for all. No index serves a search for any part of free text."""
EVERYTHING = "search_all"
"""In a list's address, it asks for that."""
OF_A_CONTRACT = ("number", "consumer__name", "consumer__code", "consumer__account_number")
WHOLE_EIC = re.compile(r"\d\d[A-Z][0-9A-Z-]{13}")

_MOST_CONTRACTS = 500
_MOST_NUMBERS = 5000
_PART_OF_A_NUMBER = re.compile(r"\d{0,7}(-\d{0,7})*")
_START_OF_A_NUMBER = re.compile(r"\d{4}-\d{5}")


class LongList(ChangeList):
    def get_filters_params(self, params: Any = None) -> Any:
        filters = super().get_filters_params(params)
        filters.pop(EVERYTHING, None)
        return filters


class Narrowed(NamedTuple):
    rows: QuerySet[Any]
    rest: str
    """The words that no index could find, for which the rows must be read."""


def latest(rows: QuerySet[Any]) -> QuerySet[Any] | None:
    """None if they are few enough to read whole."""
    newest_first = rows.order_by("-pk").values_list("pk", flat=True)
    too_old = newest_first[MOST_READ:].first()
    return None if too_old is None else rows.filter(pk__gt=too_old)


def by_contract(rows: QuerySet[Any], words: list[str], *, path: str) -> Narrowed:
    """The rows whose contract, at the end of `path`, has every word."""
    contracts = _contracts_with(words) if words else None
    if contracts is None:
        return Narrowed(rows, " ".join(words))
    return Narrowed(rows.filter(**{f"{path}__in": contracts}), "")


def by_number_or_contract(rows: QuerySet[Any], words: list[str], *, path: str) -> Narrowed:
    """For acts and invoices, whose own number may have a word instead."""
    names = [word for word in words if not _PART_OF_A_NUMBER.fullmatch(word)]
    numbers = [word for word in words if _PART_OF_A_NUMBER.fullmatch(word)]
    named = _contracts_with(names) if names else None
    rest = " ".join(names)
    if named is not None:
        rows = rows.filter(**{f"{path}__in": named})
        rest = ""
    for word in numbers:
        if named is not None:
            owners = _contracts_with([word], among=named)
            if owners != named:
                rows = rows.filter(Q(number__contains=word) | Q(**{f"{path}__in": owners}))
        elif (ids := _documents_with(rows.model, word, path=path)) is not None:
            rows = rows.filter(pk__in=ids)
        else:
            rest += f" {word}"
    return Narrowed(rows, rest)


def _contracts_with(words: list[str], *, among: list[int] | None = None) -> list[int] | None:
    contracts = Contract.objects.order_by()
    if among is not None:
        contracts = contracts.filter(pk__in=among)
    for word in words:
        ways = [(f"{field}__icontains", word) for field in OF_A_CONTRACT]
        has_it = Q(*ways, _connector=Q.OR)
        if WHOLE_EIC.fullmatch(word.upper()):
            has_it |= Q(pk__in=Site.objects.filter(eic=word.upper()).values("contract"))
        contracts = contracts.filter(has_it)
    return _if_few(contracts, "pk", most=_MOST_CONTRACTS)


def _documents_with(model: type[Model], word: str, *, path: str) -> list[int] | None:
    """An index serves each way, but not a choice of them."""
    every = model._default_manager.order_by()
    contracts = _contracts_with([word])
    numbers = _numbers_with(every, word)
    if contracts is None or numbers is None:
        return None
    ways = [Q(number__in=numbers), Q(**{f"{path}__in": contracts})]
    numbered, owned = (_if_few(every.filter(way), "pk", most=_MOST_NUMBERS) for way in ways)
    return None if numbered is None or owned is None else numbered + owned


def _numbers_with(every: QuerySet[Any], word: str) -> list[str] | None:
    if _START_OF_A_NUMBER.match(word):
        numbered = every.filter(number__startswith=word)
    else:  # in their own order they are read from their index alone
        numbered = every.filter(number__contains=word).order_by("number")
    return _if_few(numbered, "number", most=_MOST_NUMBERS)


def _if_few(rows: QuerySet[Any], field: str, *, most: int) -> list[Any] | None:
    found = list(rows.values_list(field, flat=True)[: most + 1])
    return sorted(found) if len(found) <= most else None
