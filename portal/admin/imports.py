"""Loading a file: a preview first, and then applying it."""

from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import content_disposition_header
from django.utils.translation import gettext_lazy as _

from billing.common.translation import in_one_line, refusals_shown_on
from billing.models import Import, MaketCode, Offer, Upload
from billing.readers.consumer_columns import consumers_template
from billing.readers.lessons import Lesson
from billing.readers.table import Source
from billing.rules.messages import Refusal
from portal.admin.audited import AuditedAdmin
from portal.admin.base import ReadOnly, SaldoAdmin, admin_url, column, link, require, staff, stamp
from portal.downloads import download
from portal.forms import posted
from portal.intake import jobs
from portal.intake.forms import OptionsForm, UploadForm, options_for
from portal.intake.teaching import LessonForm, as_typed

_PERMISSIONS = dict.fromkeys(Upload.Kind, "billing.add_upload") | {
    Upload.Kind.STATEMENT: "billing.add_bankline",
    Upload.Kind.REGISTER: "billing.add_bankline",
    Upload.Kind.VOLUMES: "billing.change_monthlyvolume",
    Upload.Kind.READINGS: "billing.change_reading",
    Upload.Kind.STORAGE: "billing.change_storagemonth",
    Upload.Kind.PURCHASES: "billing.change_marketpurchase",
    Upload.Kind.RATES: "billing.change_ratetable",
    Upload.Kind.CONSUMERS: "billing.add_consumer",
}
_HEADINGS = {
    "faults": _("Nothing was stored, because:"),
    "understood": _("How the file was understood"),
    "summary": _("What it holds"),
    "sample": _("Its first values, as they were read"),
    "changes": _("What changes"),
    "acts": _("Issued acts that it touches"),
    "warnings": _("Worth a look"),
    "left_out": _("Left out"),
    "unknown_codes": _("Codes to map first"),
}


def upload_url(kind: Upload.Kind, **options: object) -> str:
    return f"{reverse('admin:billing_import_add')}?{urlencode({'kind': kind, **options})}"


def _kinds(request: HttpRequest) -> list[Upload.Kind]:
    return [kind for kind, needed in _PERMISSIONS.items() if staff(request).has_perm(needed)]


@admin.register(Import)
class ImportAdmin(ReadOnly, SaldoAdmin[Import]):
    list_display = [
        "__str__",
        column("upload__kind", _("contents"), lambda kind: Upload.Kind(kind).label),
        "status",
        "started_at",
        "started_by",
    ]
    list_filter = ["status", "upload__kind"]
    list_select_related = ["upload", "started_by"]
    extra_views = {
        "<int:pk>/progress/": "progress",
        "<int:pk>/teach/": "teach",
        "consumers.xlsx": "template",
    }

    def get_queryset(self, request: HttpRequest) -> QuerySet[Import]:
        return (
            super()
            .get_queryset(request)
            .select_related("upload", "started_by")
            .defer("upload__content")
        )

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return bool(_kinds(request))

    def list_tools(self, request: HttpRequest) -> dict[str, Any]:
        return {reverse("admin:billing_import_template"): _("Template for moving consumers in")}

    def template(self, request: HttpRequest) -> HttpResponse:
        require(request, "billing.view_offer")
        return download(
            "consumers.xlsx", consumers_template(list(Offer.objects.values_list("code", flat=True)))
        )

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not (kinds := _kinds(request)):
            raise PermissionDenied
        form = posted(request, UploadForm, kinds=kinds, initial=request.GET.dict())
        if form.is_valid():
            kind, source = form.cleaned_data["kind"], form.cleaned_data["file"]
            return redirect(admin_url(jobs.start(kind, source, form.as_typed(), **stamp(request))))
        if Upload.Kind.CONSUMERS in kinds:
            form.fields["kind"].help_text = link(*self.list_tools(request).popitem())
        is_open = bool(form.errors) or "table" in request.GET
        fieldsets = [
            (None, {"fields": ["kind", "file"]}),
            _options(OptionsForm.base_fields, is_open=is_open),
        ]
        return self.form_page(
            request, form, title=_("Load a file"), submit=_("Read the file"), fieldsets=fieldsets
        )

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        require(request, "billing.view_import")
        job = get_object_or_404(
            self.get_queryset(request), pk=object_id if object_id.isdecimal() else 0
        )
        form = posted(request, OptionsForm, initial=job.options)
        if request.method == "POST":
            require(request, _PERMISSIONS[Upload.Kind(job.upload.kind)])
            if (kind := request.POST.get("as_kind")) in _kinds(request):
                return _read_anew(request, job.upload, Upload.Kind(kind))
            if self._act(request, job, form):
                return redirect(request.path)
        is_open = bool(form.errors) or job.status == Import.Status.REFUSED
        return self.form_page(
            request,
            form,
            title=job.upload.name,
            submit=_("Read it again"),
            fieldsets=[_options(options_for(Upload.Kind(job.upload.kind)), is_open=is_open)],
            template="admin/import.html",
            job=job,
            can_teach=bool(job.first_rows) and job.upload.kind in _kinds(request),
            other_kinds=[kind for kind in _kinds(request) if kind != job.upload.kind],
            can_load=job.upload.kind in _kinds(request),
            percent=jobs.percent_done(job),
            sections=[
                (key, title, said)
                for key, title in _HEADINGS.items()
                if (said := job.said.get(key))
            ],
        )

    def _act(self, request: HttpRequest, job: Import, form: OptionsForm) -> bool:
        try:
            if "apply" in request.POST:
                jobs.apply(job, **stamp(request))
            elif form.is_valid():
                jobs.read_again(job, form.as_typed())
            else:
                return False
        except Refusal as refusal:
            messages.error(request, in_one_line(refusal))
        return True

    def teach(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.view_import")
        job = get_object_or_404(self.get_queryset(request), pk=pk)
        kind = Upload.Kind(job.upload.kind)
        require(request, _PERMISSIONS[kind])
        sheets = {str(number): top for number, top in enumerate(job.first_rows)}
        if not (top := sheets.get(request.GET.get("sheet", "0"))):
            return redirect(admin_url(job))
        initial = as_typed(Lesson.from_json(job.lesson), top) if job.lesson else {}
        form = posted(request, LessonForm, kind=kind, top=top, initial=initial)
        if form.is_valid():
            with refusals_shown_on(form):
                jobs.try_lesson(job, form.lesson())
                return redirect(admin_url(job))
        return self.form_page(
            request,
            form,
            title=_("Teach Saldo this layout"),
            submit=_("See the result"),
            intro=_(
                "Mark the row with the titles of the columns, and say what each column is. "
                "If a day's hours stand side by side, mark them all alike. Nothing is stored yet."
            ),
            fieldsets=[(None, {"fields": form.settings})],
            template="admin/teach_layout.html",
            sheets=job.first_rows,
            top=top,
        )

    def progress(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.view_import")
        job = get_object_or_404(Import, pk=pk)
        if not job.is_under_way:
            return redirect(admin_url(job))
        return render(request, "admin/_import_progress.html", {"percent": jobs.percent_done(job)})


def _read_anew(request: HttpRequest, upload: Upload, kind: Upload.Kind) -> HttpResponse:
    source = Source(upload.name, b"".join(upload.original()))
    return redirect(admin_url(jobs.start(kind, source, {}, **stamp(request))))


def _options(names: Iterable[str], *, is_open: bool) -> tuple[Any, dict[str, Any]]:
    classes = [] if is_open else ["collapse"]
    return _("What the file may not say"), {"fields": list(names), "classes": classes}


@admin.register(Upload)
class UploadAdmin(ReadOnly, SaldoAdmin[Upload]):
    list_display: Any = ["name", "kind", "loaded_at", "loaded_by"]
    list_filter = ["kind"]
    search_fields = ["name"]
    list_select_related = ["loaded_by"]
    fields = [*list_display, "file_sha256"]
    extra_views = {"<int:pk>/original/": "original", "<int:pk>/load/": "load"}

    def get_queryset(self, request: HttpRequest) -> QuerySet[Upload]:
        return super().get_queryset(request).filter(continues=None).defer("content")

    def tools(self, request: HttpRequest, upload: Upload) -> dict[str, Any]:
        tools = {admin_url(upload, "original"): _("Download the file")}
        if upload.kind in _kinds(request):
            tools[admin_url(upload, "load")] = _("Read the file")
        return tools

    def load(self, request: HttpRequest, pk: int) -> HttpResponse:
        """For a reply that a feed would not store by itself."""
        require(request, "billing.view_upload")
        upload = get_object_or_404(self.get_queryset(request), pk=pk)
        kind = Upload.Kind(upload.kind)
        require(request, _PERMISSIONS[kind])
        if request.method == "POST":
            return _read_anew(request, upload, kind)
        intro = _("Nothing is stored until you apply it.")
        return self.form_page(
            request, forms.Form(), title=upload.name, submit=_("Read the file"), intro=intro
        )

    def original(self, request: HttpRequest, pk: int) -> StreamingHttpResponse:
        require(request, "billing.view_upload")
        upload = get_object_or_404(self.get_queryset(request), pk=pk)
        headers = {"Content-Disposition": content_disposition_header(True, upload.name)}
        return StreamingHttpResponse(upload.original(), "application/octet-stream", headers=headers)


@admin.register(MaketCode)
class MaketCodeAdmin(AuditedAdmin[MaketCode]):
    list_display = ["code", "meaning", "eic"]
    list_filter = ["meaning"]
    search_fields = ["code", "eic"]
