"""What the admin pages share: an audit row for each edit, and records that nobody edits."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any, TypeVar

from django import forms
from django.contrib import admin
from django.contrib.admin import helpers
from django.core.exceptions import PermissionDenied
from django.db import models, transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import URLPattern, path, reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop
from django_stubs_ext import StrOrPromise

from billing import audit
from portal.models import User

M = TypeVar("M", bound=models.Model)


def staff(request: HttpRequest) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


def require(request: HttpRequest, permission: str) -> None:
    if not staff(request).has_perm(permission):
        raise PermissionDenied


def admin_url(record: models.Model, view: str = "change") -> str:
    return reverse(
        f"admin:{record._meta.app_label}_{record._meta.model_name}_{view}", args=[record.pk]
    )


def link(url: str, text: object) -> str:
    return format_html('<a href="{}">{}</a>', url, text)


class SaldoAdmin(admin.ModelAdmin[M]):
    extra_views: dict[str, str] = {}
    """Routes below the model's own, each with the method that serves it and names its URL."""

    def get_urls(self) -> list[URLPattern]:
        prefix = f"{self.opts.app_label}_{self.opts.model_name}"
        return [
            path(route, self.admin_site.admin_view(getattr(self, name)), name=f"{prefix}_{name}")
            for route, name in self.extra_views.items()
        ] + super().get_urls()

    def tools(self, request: HttpRequest, record: M) -> dict[str, Any]:
        """Links for the top of a record's page: each address with its title."""
        return {}

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        context["tools"] = self.tools(request, context["original"]) if context["original"] else {}
        return super().render_change_form(request, context, *args, **kwargs)

    def form_page(
        self,
        request: HttpRequest,
        form: forms.BaseForm,
        *,
        title: StrOrPromise,
        submit: StrOrPromise,
        **context: Any,
    ) -> HttpResponse:
        fieldsets: Any = [(None, {"fields": list(form.fields)})]
        context |= {
            "opts": self.opts,
            "title": title,
            "submit": submit,
            "form": form,
            "adminform": helpers.AdminForm(form, fieldsets, {}),  # type: ignore[arg-type]
            "media": self.media + form.media,
        }
        return render(
            request, "admin/form_page.html", self.admin_site.each_context(request) | context
        )


class AuditedAdmin(SaldoAdmin[M]):
    """Records each edit with its old and new values, in the edit's own transaction."""

    def save_model(self, request: HttpRequest, obj: M, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        _record_form(request, form, is_new=not change)

    def save_formset(self, request: HttpRequest, form: Any, formset: Any, change: bool) -> None:
        deleted = [row for row in formset.deleted_forms if row.instance.pk]
        _record_deleted(request, [row.instance for row in deleted])
        super().save_formset(request, form, formset, change)
        for row in formset.forms:
            if row not in formset.deleted_forms and row.instance.pk:
                is_new = row.instance in formset.new_objects
                _record_form(request, row, is_new=is_new, of=str(form.instance))

    def delete_model(self, request: HttpRequest, obj: M) -> None:
        _record_deleted(request, [obj])
        super().delete_model(request, obj)

    @transaction.atomic
    def delete_queryset(self, request: HttpRequest, queryset: models.QuerySet[M]) -> None:
        _record_deleted(request, queryset)
        super().delete_queryset(request, queryset)


def _record_form(request: HttpRequest, form: Any, *, is_new: bool, **details: object) -> None:
    if not (is_new or form.has_changed()):
        return
    changes = {
        name: [None if is_new else _plain(form.initial.get(name)), _plain(form.cleaned_data[name])]
        for name in (form.cleaned_data if is_new else form.changed_data)
        if name not in ("id", "DELETE")
    }
    action = gettext_noop("record added") if is_new else gettext_noop("record changed")
    audit.record(
        action, form.instance, now=timezone.now(), by=staff(request), changes=changes, **details
    )


def _record_deleted(request: HttpRequest, records: Iterable[models.Model]) -> None:
    for record in records:
        values = {name: _plain(value) for name, value in forms.model_to_dict(record).items()}
        action = gettext_noop("record deleted")
        audit.record(action, record, now=timezone.now(), by=staff(request), values=values)


def _plain(value: object) -> object:
    if isinstance(value, list | models.QuerySet):
        return [_plain(item) for item in value]
    return value if value is None or isinstance(value, bool | int | dict) else str(value)


class ReadOnly:
    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class NoOverlapFormSet(forms.BaseInlineFormSet[Any, Any, Any]):
    """Explains what the database would refuse: rows of one form that share a day."""

    def clean(self) -> None:
        super().clean()
        if any(self.errors):
            return
        kept = [f.instance for f in self.forms if f.cleaned_data and f not in self.deleted_forms]
        for one, other in combinations(kept, 2):
            if getattr(one, "eic", "") == getattr(other, "eic", "") and one.period.overlap(
                other.period
            ):
                message = _("“%(one)s” and “%(other)s” cover some of the same days.")
                raise forms.ValidationError(message % {"one": one, "other": other})
