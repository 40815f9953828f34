"""Paging a list of millions without counting it."""

import json
from functools import cached_property
from typing import Any

from django.core.paginator import Page, Paginator

MOST_COUNTED = 200_000
_SURELY_MANY = 1000


class RoughPaginator(Paginator[Any]):
    """Takes the planner's word for the length of a list that is too long to act on or export."""

    object_list: Any
    is_rough = False

    @cached_property
    def count(self) -> int:
        rows = self.object_list.order_by()
        ids = rows.values("pk")
        few: int = ids[:_SURELY_MANY].count()
        if few < _SURELY_MANY:
            return few
        (plan,) = json.loads(ids.explain(format="json"))
        guess: int = plan["Plan"]["Plan Rows"]
        self.is_rough = guess > MOST_COUNTED
        return round(guess, -3) if self.is_rough else int(rows.count())

    def page(self, number: int | str) -> Page[Any]:
        """Its keys are found first, so that the database does not sort thousands of wide rows."""
        page = super().page(number)
        rows: Any = page.object_list
        page.object_list = self.object_list.filter(pk__in=list(rows.values_list("pk", flat=True)))
        return page
