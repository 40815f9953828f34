"""The seal's state, the trusted roots with the bundle, and qualified signatures as they came."""

from collections.abc import Callable, Iterator
from textwrap import wrap
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from acts.esign import authorities, bundle, sealing
from acts.models import Attestation, AuthorityCertificate, SealCheck, Submission
from acts.signatures import Certificate
from billing.common.queueing import queue_task
from billing.common.translation import say
from billing.readers.table import Source
from portal.admin.base import (
    ReadOnly,
    SaldoAdmin,
    ToDo,
    admin_url,
    as_lines,
    list_url,
    require,
    stamp,
)
from portal.admin.long_lists import LongAdmin
from portal.downloads import download
from portal.forms import SourceField, posted

Role = AuthorityCertificate.Role

_CHECK_SEAL = "portal.signing.tasks.check_seal"


class BundleForm(forms.Form):
    file = SourceField(megabytes=8, help_text=_("A .cer or .p7b file, such as CACertificates.p7b."))


class PinForm(forms.Form):
    compared = forms.BooleanField(label=_("The fingerprint is the one that its owner publishes"))


@admin.register(AuthorityCertificate)
class AuthorityCertificateAdmin(ReadOnly, SaldoAdmin[AuthorityCertificate]):
    list_display: Any = ["name", "role", "not_after", "sha256"]
    list_filter = ["role", "is_self_issued", "is_test"]
    search_fields = ["name", "issuer", "fingerprint"]
    fields = [*list_display, "issuer", "serial", "is_self_issued", "is_test"]
    extra_views = {
        "load/": "load",
        "<int:pk>/pin/": "pin",
        "<int:pk>/unpin/": "unpin",
        "<int:pk>/remove/": "remove",
    }

    def list_tools(self, request: HttpRequest) -> dict[str, Any]:
        return {reverse("admin:acts_authoritycertificate_load"): _("Load certificates")}

    def to_do(self, request: HttpRequest) -> Iterator[ToDo]:
        now = timezone.now()
        roots = list_url(AuthorityCertificate, role__exact=Role.BUNDLE, is_self_issued__exact=1)
        yield ToDo(_("Roots that are not trusted yet"), bundle.undecided_roots(now).count(), roots)
        failures = len(bundle.problems(now))
        yield ToDo(_("The bundle is not being refreshed"), failures, list_url(AuthorityCertificate))

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        require(request, "acts.view_authoritycertificate")
        now = timezone.now()
        for problem in bundle.problems(now):
            messages.warning(request, say(problem))
        if count := bundle.undecided_roots(now).count():
            said = _(
                "Roots in force that are not trusted yet: %(count)s. Until they are, the keys of "
                "their providers are refused."
            )
            messages.warning(request, said % {"count": count})
        return super().changelist_view(request, extra_context)

    def tools(self, request: HttpRequest, row: AuthorityCertificate) -> dict[str, Any]:
        if row.role == Role.ROOT:
            return {admin_url(row, "unpin"): _("Stop trusting")}
        tools = {admin_url(row, "pin"): _("Trust as a root")} if row.is_self_issued else {}
        if row.role == Role.BUNDLE:
            tools[admin_url(row, "remove")] = _("Remove from the bundle")
        return tools

    def load(self, request: HttpRequest) -> HttpResponse:
        require(request, "acts.add_authoritycertificate")

        def load(file: Source) -> str:
            added = authorities.load_bundle(file.content, **stamp(request))
            messages.info(request, _("New certificates: %(count)s.") % {"count": len(added)})
            queue_task(_CHECK_SEAL)
            return list_url(AuthorityCertificate)

        title = _("Load certificates")
        intro = _("Loading trusts nothing. Afterwards open each root, and choose to trust it.")
        form = posted(request, BundleForm)
        return self.ask(request, form, load, title=title, submit=title, intro=intro)

    def pin(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self._confirm(request, pk, authorities.pin, _("Trust as a root"), PinForm)

    def unpin(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self._confirm(request, pk, authorities.unpin, _("Stop trusting"))

    def remove(self, request: HttpRequest, pk: int) -> HttpResponse:
        return self._confirm(request, pk, authorities.remove, _("Remove from the bundle"))

    def _confirm(
        self,
        request: HttpRequest,
        pk: int,
        change: Callable[..., None],
        title: StrOrPromise,
        form: type[forms.Form] = forms.Form,
    ) -> HttpResponse:
        require(request, "acts.change_authoritycertificate")
        row = get_object_or_404(AuthorityCertificate, pk=pk)

        def do(**_confirmed: bool) -> str:
            change(row, **stamp(request))
            queue_task(_CHECK_SEAL)
            return list_url(AuthorityCertificate)

        intro = f"{row.name}\nSHA-256: {row.fingerprint}"
        return self.ask(request, posted(request, form), do, title=title, submit=title, intro=intro)

    @admin.display(description=_("fingerprint, SHA-256"))
    def sha256(self, row: AuthorityCertificate) -> str:
        return format_html("<code>{}<wbr>{}<wbr>{}<wbr>{}</code>", *wrap(row.fingerprint, 16))

    @admin.display(description=_("certificate's number"))
    def serial(self, row: AuthorityCertificate) -> str:
        return Certificate(bytes(row.content)).serial_hex


@admin.register(SealCheck)
class SealCheckAdmin(ReadOnly, SaldoAdmin[SealCheck]):
    fields = ["checked_at"]
    extra_views = {"check/": "check_now"}

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        require(request, "acts.view_sealcheck")
        check = SealCheck.objects.first()
        return self.page(
            request,
            "signing/admin_seal.html",
            title=capfirst(self.opts.verbose_name),
            check=check,
            certificate=check and check.certificate and Certificate(bytes(check.certificate)),
            warnings=[say(warning) for warning in sealing.warnings(timezone.now())],
        )

    def check_now(self, request: HttpRequest) -> HttpResponse:
        require(request, "acts.view_sealcheck")
        if request.method == "POST":
            queue_task(_CHECK_SEAL)
            messages.info(request, _("A worker will try the key. Reload this page in a moment."))
        return redirect(list_url(SealCheck))


class AttestationInline(ReadOnly, admin.TabularInline[Attestation, Submission]):
    model = Attestation
    fields = ["kind", "issued_at", "url"]


@admin.register(Submission)
class SubmissionAdmin(ReadOnly, LongAdmin[Submission]):
    list_display: Any = ["act", "full_name", "received_at", "status", "why"]
    list_filter = ["status"]
    list_select_related = ["act"]
    search_fields = ["act__number", "act__consumer__name", "full_name", "rnokpp"]
    fields = [
        *list_display,
        "rnokpp",
        "fingerprint",
        "qualified",
        "user",
        "method",
        "checks",
        "next_check_at",
    ]
    inlines = [AttestationInline]
    extra_views = {"<int:pk>/file/": "file"}

    def tools(self, request: HttpRequest, submission: Submission) -> dict[str, Any]:
        return {admin_url(submission, "file"): _("Signature file")}

    def file(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "acts.view_submission")
        file = get_object_or_404(Submission, pk=pk).file
        return download(file.name, file.content)

    @admin.display(description=_("qualified certificate"), boolean=True)
    def qualified(self, submission: Submission) -> bool | None:
        return submission.is_qualified if submission.certificate else None

    @admin.display(description=_("reasons"))
    def why(self, submission: Submission) -> str:
        return as_lines(submission.messages)
