"""Lists that grow by a row or more for each contract every month, and how each is searched."""

from typing import Any, TypeVar

from django.contrib import messages
from django.db.models import Model, QuerySet
from django.http import HttpRequest
from django.utils.formats import number_format
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from billing.common.search_words import words_of
from portal.admin import searching
from portal.admin.base import SaldoAdmin, link, list_url
from portal.admin.searching import Narrowed

M = TypeVar("M", bound=Model)


class LongAdmin(SaldoAdmin[M]):
    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> Any:
        return searching.LongList

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[M], search_term: str
    ) -> tuple[QuerySet[M], bool]:
        """Reads only the latest rows for what no index finds, and says so."""
        words = words_of(search_term)
        rows, rest = self.narrow(queryset, words) if words else (queryset, "")
        if rest and searching.EVERYTHING not in request.GET:
            latest = searching.latest(rows)
            if latest is not None:
                rows = latest
                self._offer_everything(request)
        return super().get_search_results(request, rows, rest)

    def narrow(self, rows: QuerySet[M], words: list[str]) -> Narrowed:
        """Finds what indexes can, however old."""
        return Narrowed(rows, " ".join(words))

    def _xlsx_url(self, request: HttpRequest) -> str:
        """A file has no place for a warning, so it is never cut."""
        url = super()._xlsx_url(request)
        return f"{url}&{searching.EVERYTHING}=yes" if request.GET.get("q") else url

    def _offer_everything(self, request: HttpRequest) -> None:
        if request.method == "POST" and request.POST.get("select_across") != "1":
            return  # an action on rows that were ticked one by one
        said = _("%(list)s: only the latest %(count)s records were searched.") % {
            "list": capfirst(self.opts.verbose_name_plural),
            "count": number_format(searching.MOST_READ, force_grouping=True),
        }
        url = f"{list_url(self.model)}?{request.GET.urlencode()}&{searching.EVERYTHING}=yes"
        offer = link(url, _("Search all the records"))
        messages.warning(request, format_html("{} {}", said, offer))


class SearchedByContract(LongAdmin[M]):
    search_fields = [f"contract__{field}" for field in searching.OF_A_CONTRACT]
    search_help_text = _(
        "A consumer's name, code or account number, a contract's number, or an EIC."
    )

    def narrow(self, rows: QuerySet[M], words: list[str]) -> Narrowed:
        return searching.by_contract(rows, words, path="contract")


class SearchedByNumber(LongAdmin[M]):
    search_fields = ["number", *SearchedByContract.search_fields]
    search_help_text = _(
        "Its number; a consumer's name, code or account number; a contract's number; or an EIC."
    )
    contract_path = "contract"

    def narrow(self, rows: QuerySet[M], words: list[str]) -> Narrowed:
        return searching.by_number_or_contract(rows, words, path=self.contract_path)


class SearchedByEIC(LongAdmin[M]):
    search_fields = ["eic"]
    search_help_text = _("An EIC, or a part of one.")

    def narrow(self, rows: QuerySet[M], words: list[str]) -> Narrowed:
        eic = " ".join(words).upper()
        if searching.WHOLE_EIC.fullmatch(eic):
            return Narrowed(rows.filter(eic=eic), "")
        return super().narrow(rows, words)
