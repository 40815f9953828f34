"""Searching and paging, for whoever has more rows than fit a screen."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Q
from django.http import HttpRequest

from billing.common.search_words import words_of

PAGE_SIZE = 20
CONTRACT_FIELDS = ("number", "sites__name", "sites__address", "sites__eic")


def paged(
    request: HttpRequest, rows: Any, *, key: str = "page", size: int = PAGE_SIZE
) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get(key))


def sought(request: HttpRequest) -> str:
    return request.GET.get("q", "")


def matching(text: str, *fields: str) -> Q:
    """One of the fields holds every word of `text`."""
    words = words_of(text)
    ways = [Q(*(_has(field, word) for word in words)) for field in fields]
    return Q(*ways, _connector=Q.OR) if words else Q()


def matches(request: HttpRequest, *texts: str) -> bool:
    """The same for a row that is already read."""
    words = words_of(sought(request).casefold())
    return any(all(word in text.casefold() for word in words) for text in texts)


def _has(field: str, word: str) -> Q:
    # Spelled out, since a database in the C locale folds the case of Latin letters only.
    spellings = {word, word.lower(), word.upper(), word.title()}
    return Q(*((f"{field}__icontains", one) for one in spellings), _connector=Q.OR)
