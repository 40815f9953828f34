"""Consumers' messages: read-only, and changed only by an answer."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.rules.hours import kyiv_date
from portal import correspondence
from portal.admin.base import ReadOnly, SaldoAdmin, admin_url, require, stamp
from portal.downloads import download
from portal.forms import PostForm, posted
from portal.models import Attachment, Thread


class Waiting(admin.SimpleListFilter):
    title = _("answer")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("waiting", _("awaiting an answer")), ("overdue", _("overdue"))]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Thread]) -> QuerySet[Thread]:
        if self.value() == "overdue":
            return queryset.filter(answer_by__lt=kyiv_date(timezone.now()))
        return queryset.exclude(answer_by=None) if self.value() == "waiting" else queryset


@admin.register(Thread)
class ThreadAdmin(ReadOnly, SaldoAdmin[Thread]):
    list_display = ["__str__", "consumer", "updated_at", "answer_by"]
    list_filter = [Waiting]
    list_select_related = ["consumer"]
    ordering = ["answer_by", "-updated_at"]  # the answered, with no date, go last
    search_fields = ["subject", "consumer__name", "consumer__code"]
    fields = ["consumer", "subject", "answer_by", "conversation"]
    extra_views = {"<int:pk>/answer/": "answer", "files/<int:pk>/": "attachment"}

    def tools(self, request: HttpRequest, record: Thread) -> dict[str, Any]:
        may_answer = request.user.has_perm("portal.change_thread")
        return {admin_url(record, "answer"): _("Answer the message")} if may_answer else {}

    def answer(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "portal.change_thread")
        thread = get_object_or_404(Thread, pk=pk)

        def answer(**post: Any) -> str:
            correspondence.answer(thread, **post, **stamp(request))
            return admin_url(thread)

        asked = thread.posts.filter(is_answer=False).values_list("text", flat=True).last()
        form = posted(request, PostForm)
        return self.ask(request, form, answer, title=str(thread), submit=_("Send"), intro=asked)

    def attachment(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "portal.view_thread")
        file = get_object_or_404(Attachment, pk=pk)
        return download(file.name, file.content)

    @admin.display(description=_("messages"))
    def conversation(self, thread: Thread) -> str:
        posts = correspondence.posts_of(thread)
        return render_to_string("cabinet/_posts.html", {"posts": posts})
