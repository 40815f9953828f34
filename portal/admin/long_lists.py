"""Lists that grow by a row or more for each contract every month, and how each is searched."""

import re
from typing import Any, TypeVar

from django.contrib import messages
from django.db.models import Model, QuerySet
from django.http import HttpRequest
from django.utils.formats import number_format
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from portal.admin import searching
from portal.admin.base import SaldoAdmin, link, list_url
from portal.admin.searching import Narrowed

M = TypeVar("M", bound=Model)

_WHOLE_EIC = re.compile(r"[0-9A-Z-]{16}")
_QUOTED = re.compile(r"""(^|\s)["']""")


class LongAdmin(SaldoAdmin[M]):
    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> Any:
        return searching.LongList

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[M], search_term: str
    ) -> tuple[QuerySet[M], bool]:
        """Reads only the latest rows for what no index finds, and says so."""
        rows, rest = queryset, search_term.strip()
        if rest and not _QUOTED.search(rest):
            rows, rest = self.narrow(rows, rest.split())
        if rest and searching.EVERYTHING not in request.GET:
            latest = searching.latest(rows)
            if latest is not None:
                rows = latest
                self._offer_everything(request)
        return super().get_search_results(request, rows, rest)

    def narrow(self, rows: QuerySet[M], words: list[str]) -> Narrowed:
        """Finds what indexes can, however old."""
        return Narrowed(rows, " ".join(words))

    def _offer_everything(self, request: HttpRequest) -> None:
        if request.method != "GET":  # an action, on a list that has said it
            return
        said = _("%(list)s: only the latest %(count)s records were searched.") % {
            "list": capfirst(self.opts.verbose_name_plural),
            "count": number_format(searching.MOST_READ, force_grouping=True),
        }
        url = f"{list_url(self.model)}?{request.GET.urlencode()}&{searching.EVERYTHING}=yes"
        offer = link(url, _("Search all the records"))
        messages.warning(request, format_html("{} {}", said, offer))


class SearchedByContract(LongAdmin[M]):
    search_fields = [f"contract__{field}" for field in searching.OF_A_CONTRACT]

    def narrow(self, rows: QuerySet[M], words: list[str]) -> Narrowed:
        return searching.by_contract(rows, words, path="contract")


class SearchedByNumber(LongAdmin[M]):
    search_fields = ["number", *SearchedByContract.search_fields]
    contract_path = "contract"

    def narrow(self, rows: QuerySet[M], words: list[str]) -> Narrowed:
        return searching.by_number_or_contract(rows, words, path=self.contract_path)


class SearchedByEIC(LongAdmin[M]):
    search_fields = ["eic"]

    def narrow(self, rows: QuerySet[M], words: list[str]) -> Narrowed:
        eic = " ".join(words).upper()
        if _WHOLE_EIC.fullmatch(eic):
            return Narrowed(rows.filter(eic=eic), "")
        return super().narrow(rows, words)
