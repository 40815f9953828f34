"""The outbox."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from acts.approval import bounces
from billing.common import audit
from billing.mail import outbox
from billing.models import Email
from portal.admin.base import ReadOnly, ToDo, list_url, staff, stamp
from portal.admin.long_lists import LongAdmin
from portal.files import in_bulk

_LONG_WAIT = timedelta(hours=1)
_RECORDED_AT_ONCE = 100


class BounceForm(forms.Form):
    reason = forms.CharField(label=_("What the mail server said"), max_length=300)


class StateFilter(admin.SimpleListFilter):
    title = _("status")
    parameter_name = "state"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[Any]:
        usual = [("waiting", _("waiting to be sent")), ("late", _("waiting for over an hour"))]
        return [*usual, *Email.Stop.choices]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if not self.value():
            return queryset
        known = {"waiting": Q(next_attempt_at__isnull=False), "late": _is_late()}
        return queryset.filter(known.get(str(self.value()), Q(stopped=self.value())))


@admin.register(Email)
class EmailAdmin(ReadOnly, LongAdmin[Email]):
    """Shows no letter's text: a link in one may be a key to somebody's account."""

    list_display: Any = ["created_at", "recipient", "subject", "sent_at", "attempts", "trouble"]
    list_filter = [("sent_at", admin.EmptyFieldListFilter), StateFilter]
    search_fields = ["recipient", "subject"]
    search_help_text = _("An address, or words of the subject.")
    fields = [*list_display, "consumer", "next_attempt_at"]
    actions = ["retry", "cancel", "record_bounce"]

    def to_do(self, request: HttpRequest) -> Iterator[ToDo]:
        title = _("Letters that have waited for over an hour")
        count = Email.objects.filter(_is_late()).count()
        yield ToDo(title, count, list_url(Email, state="late"), is_urgent=True)

    def has_retry_permission(self, request: HttpRequest) -> bool:
        return staff(request).has_perm("billing.change_email")

    @admin.display(description=_("last error"), ordering="stopped")
    def trouble(self, email: Email) -> str:
        return ": ".join(filter(None, [email.get_stopped_display(), email.last_error]))

    @admin.action(description=_("Try to send again now"), permissions=["retry"])
    @transaction.atomic
    def retry(self, request: HttpRequest, emails: QuerySet[Email]) -> None:
        unsent = emails.filter(sent_at=None)
        if erased := unsent.filter(is_secret=True, text="").count():
            warning = _("Letters whose link to an account is erased: %(count)s. Send new links.")
            messages.warning(request, warning % {"count": erased})
        retried = list(unsent.exclude(is_secret=True, text="").only("recipient", "subject"))
        outbox.retry_all([email.pk for email in retried], now=timezone.now())
        audit.record_all(gettext_noop("letter retried"), retried, **stamp(request))
        messages.success(request, _("Back in the queue: %(count)s.") % {"count": len(retried)})

    @admin.action(description=_("Cancel: do not try again"), permissions=["retry"])
    def cancel(self, request: HttpRequest, emails: QuerySet[Email]) -> None:
        count = outbox.cancel(emails, **stamp(request))
        messages.success(request, _("Cancelled: %(count)s.") % {"count": count})

    @admin.action(description=_("Record that they came back"), permissions=["retry"])
    def record_bounce(self, request: HttpRequest, emails: QuerySet[Email]) -> HttpResponse:
        sent = emails.exclude(sent_at=None)

        def record(reason: str) -> str:
            return in_bulk.run(
                request,
                record_bounce,
                list(sent.values_list("pk", "recipient")),
                title=_("Record that they came back"),
                at_once=_RECORDED_AT_ONCE,
                back=list_url(Email, state=Email.Stop.BOUNCED),
                reason=reason,
            )

        intro = _(
            "Letters chosen: %(count)s. An act or an invoice that reached the consumer in no "
            "other way will count as not received."
        )
        return self.ask_about_chosen(
            request,
            BounceForm,
            record,
            title=_("Record that they came back"),
            submit=_("Record"),
            intro=intro % {"count": sent.count()},
        )


def record_bounce(pk: int, *, reason: str, now: datetime, by: audit.Actor) -> None:
    bounces.record(Email.objects.get(pk=pk), reason=reason, now=now, by=by)


def _is_late() -> Q:
    return Q(next_attempt_at__isnull=False, created_at__lt=timezone.now() - _LONG_WAIT)
