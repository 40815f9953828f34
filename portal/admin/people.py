"""Logins, staff groups and invitations."""

from collections.abc import Iterator
from typing import Any

from allauth.account.admin import EmailAddress
from allauth.mfa.admin import Authenticator
from django import forms
from django.apps import apps
from django.contrib import admin, messages
from django.contrib.auth.admin import GroupAdmin
from django.contrib.auth.models import Group, Permission
from django.contrib.contenttypes.models import ContentType
from django.db import transaction
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from billing.common.translation import in_one_line
from billing.rules.messages import Refusal
from portal.accounts import access, invitations, recovery, renewals
from portal.admin.audited import AuditedAdmin
from portal.admin.base import ToDo, list_url, staff, stamp
from portal.files import in_bulk
from portal.models import Invitation, User

# allauth's own pages would let staff edit addresses and read second factors, unaudited.
# Importing the models from there makes sure that those pages are registered by now.
admin.site.unregister([EmailAddress, Authenticator, Group])

_OWN_APPS = ("acts", "billing", "portal", "ops", "auth")
_VERBS = {
    "view": _("to see"),
    "add": _("to add"),
    "change": _("to change"),
    "delete": _("to delete"),
}


class OnlyForSuperusers:
    """Whoever edits logins or groups can grant themselves anything."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return staff(request).is_superuser

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return staff(request).is_superuser


@admin.register(Group)
class StaffGroupAdmin(OnlyForSuperusers, AuditedAdmin[Group], GroupAdmin):
    filter_horizontal = ()

    def formfield_for_manytomany(self, db_field: Any, request: Any = None, **kwargs: Any) -> Any:
        """Only rights to what has a name for people: no page asks for the others."""
        named = [model for model in apps.get_models() if _is_for_people(model)]
        kinds = ContentType.objects.get_for_models(*named).values()
        kwargs["queryset"] = Permission.objects.filter(content_type__in=kinds)
        field: Any = super().formfield_for_manytomany(db_field, request, **kwargs)
        field.label_from_instance = _right
        return field


def _is_for_people(model: type[Model]) -> bool:
    meta = model._meta
    return meta.app_label in _OWN_APPS and not isinstance(meta.verbose_name, str)


def _right(permission: Permission) -> str:
    """Django stores a right's name in English."""
    meta = apps.get_model(permission.content_type.app_label, permission.content_type.model)._meta
    usual = {f"{verb}_{meta.model_name}": title for verb, title in _VERBS.items()}
    what = (usual | dict(meta.permissions)).get(permission.codename, permission.name)
    return f"{capfirst(permission.content_type.name)}: {what}"


class LoginForm(forms.ModelForm[User]):
    def clean(self) -> None:
        super().clean()
        has_role = self.cleaned_data.get("groups") or self.cleaned_data.get("is_superuser")
        # An existing login may lose the tick and keep its roles, as when somebody is on leave.
        if has_role and self.instance.pk is None and not self.cleaned_data.get("is_staff"):
            self.add_error("is_staff", _("Tick this too: without it, a role opens nothing."))


@admin.register(User)
class UserAdmin(OnlyForSuperusers, AuditedAdmin[User]):
    """Staff never know a password: a new colleague sets one through "Forgot your password?"."""

    form = LoginForm
    list_display = ["email", "is_active", "is_staff", "last_login"]
    list_filter = ["is_staff", "is_active"]
    search_fields = ["email"]
    fields = ["email", "is_active", "is_staff", "is_superuser", "groups"]
    actions = ["remove_second_factor"]

    def get_readonly_fields(self, request: HttpRequest, obj: User | None = None) -> list[str]:
        return ["email"] if obj else []

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        if change:
            with access.changing_login(obj, **stamp(request)):
                super().save_model(request, obj, form, change)
        else:
            obj.set_unusable_password()
            super().save_model(request, obj, form, change)

    @admin.action(description=_("Remove a lost second factor"), permissions=["change"])
    @transaction.atomic
    def remove_second_factor(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in users.filter(authenticator__isnull=False).distinct():
            recovery.remove_second_factor(user, **stamp(request))


class ExpiredFilter(admin.SimpleListFilter):
    title = _("status")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[Any]:
        return [("expired", _("expired with no answer"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        expired = renewals.expired(now=timezone.now()).values("pk")
        return queryset.filter(pk__in=expired) if self.value() else queryset


@admin.register(Invitation)
class InvitationAdmin(AuditedAdmin[Invitation]):
    list_display = ["email", "consumer", "role", "expires_at", "accepted_at", "withdrawn_at"]
    list_select_related = ["consumer"]
    list_filter = [ExpiredFilter, "role"]
    search_fields = ["email", "consumer__name"]
    autocomplete_fields = ["consumer"]
    actions = ["resend", "withdraw"]

    def to_do(self, request: HttpRequest) -> Iterator[ToDo]:
        count = renewals.expired(now=timezone.now()).count()
        yield ToDo(_("Invitations that have expired"), count, list_url(Invitation, state="expired"))

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def save_model(self, request: HttpRequest, obj: Invitation, form: Any, change: bool) -> None:
        invitations.send(obj, by=staff(request), now=timezone.now())

    @admin.action(description=_("Send a new link"), permissions=["add"])
    def resend(self, request: HttpRequest, chosen: QuerySet[Invitation]) -> HttpResponse | None:
        items = list(chosen.filter(accepted_at=None).values_list("pk", "email"))
        title = _("Send a new link")
        back = request.get_full_path()
        try:
            return redirect(
                in_bulk.run(request, renewals.renew, items, title=title, at_once=100, back=back)
            )
        except Refusal as refusal:
            messages.error(request, in_one_line(refusal))
            return None

    @admin.action(description=_("Withdraw the chosen invitations"), permissions=["delete"])
    def withdraw(self, request: HttpRequest, chosen: QuerySet[Invitation]) -> None:
        access.withdraw(Invitation.objects.filter(pk__in=chosen.values("pk")), **stamp(request))
        messages.success(request, _("Done."))
