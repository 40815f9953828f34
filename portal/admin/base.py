"""What the admin pages share: links, permissions, and pages for one action."""

from collections.abc import Callable, Iterable
from datetime import datetime
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple, TypedDict, TypeVar, cast
from urllib.parse import urlencode

from django import forms
from django.contrib import admin, messages
from django.contrib.admin import helpers
from django.contrib.admin.options import IncorrectLookupParameters
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, gettext_noop
from django_stubs_ext import StrOrPromise

from billing.common import audit
from billing.common.search_words import words_of
from billing.common.translation import in_one_line, refusals_shown_on, say
from billing.rules.messages import Message, Refusal
from billing.templatetags.figures import money
from portal.admin import list_export, resending, rights
from portal.admin.counting import RoughPaginator
from portal.models import User

M = TypeVar("M", bound=models.Model)


class Stamp(TypedDict):
    """Who acts and when, as every change of state takes them."""

    now: datetime
    by: User


class ToDo(NamedTuple):
    """A line of the home page. One whose `number` is zero is not shown."""

    title: StrOrPromise
    number: int
    url: str
    is_urgent: bool = False


def staff(request: HttpRequest) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


def require(request: HttpRequest, permission: str) -> None:
    if not staff(request).has_perm(permission):
        raise PermissionDenied


def stamp(request: HttpRequest) -> Stamp:
    return {"now": timezone.now(), "by": staff(request)}


def as_lines(said: Iterable[Message]) -> str:
    return format_html_join("", "{}<br>", ([say(message)] for message in said))


def list_url(model: type[models.Model], **filters: object) -> str:
    path = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
    return f"{path}?{urlencode(filters)}" if filters else path


def admin_url(record: models.Model, view: str = "change") -> str:
    return reverse(
        f"admin:{record._meta.app_label}_{record._meta.model_name}_{view}", args=[record.pk]
    )


def link(url: str, text: object) -> str:
    return format_html('<a href="{}">{}</a>', url, text)


def column(lookup: str, title: StrOrPromise, show: Callable[[Any], object] = str) -> Any:
    """For `list_display`, which would head a lookup with its own name, in English."""
    value_of = attrgetter(lookup.replace("__", "."))

    @admin.display(description=title, ordering=lookup)
    def shown(record: models.Model) -> object:
        return show(value_of(record))

    shown.__name__ = lookup.rpartition("__")[2]
    return shown


CONSUMER = column("contract__consumer", gettext_lazy("consumer"))
AMOUNT = column("amount", gettext_lazy("amount, UAH"), money)


class SaldoAdmin(admin.ModelAdmin[M]):
    show_facets = admin.ShowFacets.NEVER
    show_full_result_count = False
    paginator = RoughPaginator
    extra_views: dict[str, str] = {}
    """Routes below the model's own, each with the method that serves it and names its URL."""

    def get_urls(self) -> list[URLPattern]:
        prefix = f"{self.opts.app_label}_{self.opts.model_name}"
        return [
            path(route, self.admin_site.admin_view(getattr(self, name)), name=f"{prefix}_{name}")
            for route, name in ({"list.xlsx": "xlsx"} | self.extra_views).items()
        ] + super().get_urls()

    def get_search_results(
        self, request: HttpRequest, queryset: models.QuerySet[M], search_term: str
    ) -> tuple[models.QuerySet[M], bool]:
        return super().get_search_results(request, queryset, " ".join(words_of(search_term)))

    def to_do(self, request: HttpRequest) -> Iterable[ToDo]:
        """This list's lines on the home page, for those who may see the list."""
        return ()

    def waiting(
        self, request: HttpRequest, title: StrOrPromise, *, is_urgent: bool = False, **filters: Any
    ) -> ToDo:
        """A line that counts the rows which these lookups leave, and leads to them."""
        number = self.get_queryset(request).filter(**filters).count()
        return ToDo(title, number, list_url(self.model, **filters), is_urgent)

    def tools(self, request: HttpRequest, record: M) -> dict[str, Any]:
        """Links for the top of a record's page: each address with its title."""
        return {}

    def list_tools(self, request: HttpRequest) -> dict[str, Any]:
        """The same for the top of the list."""
        return {}

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        tools = rights.offered(request, self.list_tools(request))
        context = {
            "title": capfirst(self.opts.verbose_name_plural),
            "tools": tools | {self._xlsx_url(request): _("Download as XLSX")},
        }
        return super().changelist_view(request, context | (extra_context or {}))

    def _xlsx_url(self, request: HttpRequest) -> str:
        return f"{list_url(self.model)}list.xlsx?{request.GET.urlencode()}"

    def xlsx(self, request: HttpRequest) -> HttpResponse:
        """The list as it is filtered, on all its pages. Refuses one that is too long."""
        if not self.has_view_or_change_permission(request):
            raise PermissionDenied
        back = redirect(f"{list_url(self.model)}?{request.GET.urlencode()}")
        try:
            listing = self.get_changelist_instance(request)
        except IncorrectLookupParameters:
            return back
        if listing.result_count > list_export.MOST_ROWS:
            refusal = _("A file takes up to %(count)s rows. Narrow the list with a filter.")
            messages.error(request, refusal % {"count": list_export.MOST_ROWS})
            return back
        try:
            response = list_export.respond(request, listing)
        except Refusal as refused:
            messages.error(request, in_one_line(refused))
            return back
        details = {"list": self.opts.label_lower, "filters": request.GET.dict()}
        action = gettext_noop("list exported")
        audit.record(action, staff(request), rows=listing.result_count, **details, **stamp(request))
        return response

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        """Boxes to tick need no script, and no key held down."""
        kwargs.setdefault("widget", forms.CheckboxSelectMultiple)
        return super().formfield_for_manytomany(db_field, request, **kwargs)

    def get_form(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        """A field's help that is not translated is a note for developers."""
        notes = [field for field in self.opts.fields if isinstance(field.help_text, str)]
        own = getattr(getattr(self.form, "_meta", None), "help_texts", None) or {}
        kwargs.setdefault("help_texts", {field.name: "" for field in notes} | own)
        return super().get_form(request, *args, **kwargs)

    def get_inline_formsets(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        """A page that is only read shows no table without rows."""
        inlines = super().get_inline_formsets(request, *args, **kwargs)
        if isinstance(self, ReadOnly):
            return [inline for inline in inlines if inline.formset.initial_form_count()]
        return inlines

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        tools = self.tools(request, context["original"]) if context["original"] else {}
        context["tools"] = rights.offered(request, tools)
        context["title"] = capfirst(self.opts.verbose_name)
        page = super().render_change_form(request, context, *args, **kwargs)
        if not self.admin_site.get_model_admin(User).has_view_permission(request):
            cast(TemplateResponse, page).add_post_render_callback(rights.unlink_logins)
        return page

    def ask(
        self,
        request: HttpRequest,
        form: forms.BaseForm,
        do: Callable[..., str],
        *,
        title: StrOrPromise,
        submit: StrOrPromise,
        **context: Any,
    ) -> HttpResponse:
        """A page for one action. `do` takes the form's values, and says where to go next."""
        if form.is_valid():
            with refusals_shown_on(form):
                return redirect(resending.once(request, partial(do, **form.cleaned_data)))
        return self.form_page(request, form, title=title, submit=submit, **context)

    def ask_about_chosen(
        self,
        request: HttpRequest,
        form_class: type[forms.Form],
        do: Callable[..., str],
        *,
        initial: dict[str, Any] | None = None,
        **context: Any,
    ) -> HttpResponse:
        """`ask`, for an action on a list. The page carries the choice of rows along."""
        is_answered = "confirmed" in request.POST
        form = form_class(request.POST if is_answered else None, initial=initial)
        names = ("action", "select_across", helpers.ACTION_CHECKBOX_NAME)
        carried = [(name, value) for name in names for value in request.POST.getlist(name)]
        context.setdefault("template", "admin/confirm_action.html")
        return self.ask(request, form, do, carried=[*carried, ("confirmed", "yes")], **context)

    def form_page(
        self,
        request: HttpRequest,
        form: forms.BaseForm,
        *,
        title: StrOrPromise,
        submit: StrOrPromise,
        **context: Any,
    ) -> HttpResponse:
        fieldsets = context.pop("fieldsets", None) or [(None, {"fields": list(form.fields)})]
        return self.page(
            request,
            context.pop("template", "admin/form_page.html"),
            title=title,
            submit=submit,
            form=form,
            adminform=helpers.AdminForm(form, fieldsets, {}),  # type: ignore[arg-type]
            media=self.media + form.media,
            **context,
        )

    def page(self, request: HttpRequest, template: str, **context: Any) -> HttpResponse:
        return render(
            request, template, self.admin_site.each_context(request) | {"opts": self.opts} | context
        )


class ReadOnly:
    extra = 0
    """An inline of a one-to-one would otherwise offer one empty form."""

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
