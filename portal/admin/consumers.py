from contextlib import nullcontext
from typing import Any
from urllib.parse import urlencode

from django.contrib import admin
from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from acts.models import Act
from billing.common.search_words import words_of
from billing.common.translation import refusals_shown_on
from billing.models import (
    AuditEvent,
    Charge,
    Consumer,
    Contract,
    Entry,
    Invoice,
    Membership,
    Settlement,
    Site,
    VatStatus,
)
from billing.models.settlement import SettlementQuerySet
from billing.money import ledger
from billing.rules.codes import compact
from billing.templatetags.figures import money
from portal.accounts import access
from portal.admin import rights
from portal.admin.balances import BALANCE, consumers_balance
from portal.admin.base import ReadOnly, admin_url, link, require, stamp
from portal.admin.dated import DatedAdmin
from portal.cabinet.scope import STAFF_VIEW_KEY
from portal.files import reconciliation
from portal.forms import PeriodForm, posted

_SHOWN = 6
_RECOVERY = "admin:portal_loginchange_add"


class VatStatusInline(admin.TabularInline[VatStatus, Consumer]):
    model = VatStatus
    extra = 0
    min_num = 1


class MembershipInline(admin.TabularInline[Membership, Consumer]):
    model = Membership
    fields = ["user", "full_name", "post", "role", "rnokpp", "recovery"]
    readonly_fields = ["user", "recovery"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        may_recover = rights.leads_somewhere(request, reverse(_RECOVERY))
        return [name for name in self.fields if may_recover or name != "recovery"]

    @admin.display(description=_("locked out?"))
    def recovery(self, member: Membership) -> str:
        if member.pk is None:
            return ""
        asked = urlencode({"email": member.user.email})
        return link(f"{reverse(_RECOVERY)}?{asked}", _("Recover access"))

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """People come in by invitation, which proves their address."""
        return False


class ContractInline(ReadOnly, admin.TabularInline[Contract, Consumer]):
    model = Contract
    fields = ["number", "offer", "first_day", "last_day"]
    show_change_link = True


@admin.register(Consumer)
class ConsumerAdmin(DatedAdmin[Consumer]):
    list_display: Any = ["name", "kind", "code", "account_number", BALANCE]
    list_filter = ["kind", "wants_paper"]
    search_fields = ["name", "code", "account_number"]
    search_help_text = _("A name, a code, an EIC, or the number of a contract or an act.")
    inlines = [VatStatusInline, MembershipInline, ContractInline]
    extra_views = {"<int:pk>/reconciliation/": "reconciliation", "<int:pk>/cabinet/": "cabinet"}

    def settlements_from(self, consumer: Consumer) -> SettlementQuerySet:
        return Settlement.objects.filter(contract__consumer=consumer)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        """The consumer's people hear of what the form and its inlines change, in one letter."""
        consumer = self.get_object(request, object_id) if request.method == "POST" else None
        with access.changing(consumer, **stamp(request)) if consumer else nullcontext():
            return super().change_view(request, object_id, form_url, extra_context)

    def delete_model(self, request: HttpRequest, obj: Consumer) -> None:
        self.delete_queryset(request, Consumer.objects.filter(pk=obj.pk))

    @transaction.atomic
    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Consumer]) -> None:
        for consumer in queryset:
            with access.changing(consumer, **stamp(request)):
                consumer.memberships.all().delete()
        super().delete_queryset(request, queryset)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Consumer]:
        consumers = super().get_queryset(request)
        return consumers.annotate(ledger_balance=consumers_balance())

    def reconciliation(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.view_entry")
        consumer, form = get_object_or_404(Consumer, pk=pk), posted(request, PeriodForm)
        if form.is_valid():
            with refusals_shown_on(form):
                return reconciliation.respond(request, consumer, form.period(), is_in_cabinet=False)
        return self.form_page(
            request, form, title=_("Reconciliation act"), submit=_("Download the PDF")
        )

    def get_readonly_fields(self, request: HttpRequest, obj: Consumer | None = None) -> list[str]:
        return ["balance", "documents", "history"] if obj else []

    def get_fieldsets(self, request: HttpRequest, obj: Consumer | None = None) -> Any:
        summary = self.get_readonly_fields(request, obj)
        details = [name for name in self.get_fields(request, obj) if name not in summary]
        on_top = [(None, {"fields": summary})] if obj else []
        return [*on_top, (_("Details"), {"fields": details})]

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Consumer], search_term: str
    ) -> tuple[QuerySet[Consumer], bool]:
        """Part of a name or code; or a whole EIC, or number of an act or a contract."""
        found, _has_duplicates = super().get_search_results(request, queryset, search_term)
        term = " ".join(words_of(search_term))
        owners = [
            *Site.objects.filter(eic=compact(term)).values_list("contract__consumer", flat=True),
            *Contract.objects.filter(number=term).values_list("consumer", flat=True),
            *Act.objects.filter(number=term).values_list("consumer", flat=True),
        ]
        return found | queryset.filter(pk__in=owners), False

    def cabinet(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.view_cabinet")
        consumer = get_object_or_404(Consumer, pk=pk)
        request.session[STAFF_VIEW_KEY] = str(consumer.uuid)
        return redirect("cabinet:overview", consumer.uuid)

    def tools(self, request: HttpRequest, consumer: Consumer) -> dict[str, Any]:
        return {
            f"{reverse('admin:portal_invitation_add')}?consumer={consumer.pk}": _(
                "Invite a person"
            ),
            f"{reverse('admin:billing_contract_add')}?consumer={consumer.pk}": _("Add a contract"),
            f"{reverse('admin:acts_act_changelist')}?consumer={consumer.pk}": _("Acts"),
            admin_url(consumer, "reconciliation"): _("Reconciliation act"),
            admin_url(consumer, "cabinet"): _("Look as the consumer"),
        }

    @admin.display(description=_("balance, UAH (positive: the consumer owes)"))
    def balance(self, consumer: Consumer) -> str:
        return money(ledger.balance(consumer))

    @admin.display(description=_("documents"))
    def documents(self, consumer: Consumer) -> str:
        context = {
            "acts": consumer.acts.select_related("settlement__corrects").order_by("-pk")[:_SHOWN],
            "invoices": Invoice.objects.filter(contract__consumer=consumer)[:_SHOWN],
        }
        return render_to_string("admin/_documents.html", context)

    @admin.display(description=_("history"))
    def history(self, consumer: Consumer) -> str:
        records: list[QuerySet[Any]] = [
            Consumer.objects.filter(pk=consumer.pk),
            *(one.all() for one in (consumer.contracts, consumer.acts, consumer.requests)),
            *(
                one.all()
                for one in (consumer.memberships, consumer.invitations, consumer.vat_statuses)
            ),
            *(
                model.objects.filter(contract__consumer=consumer)
                for model in (Site, Invoice, Entry, Charge)
            ),
        ]
        about = Q()
        for rows in records:
            ids = [str(pk) for pk in rows.order_by("-pk").values_list("pk", flat=True)[:100]]
            about |= Q(subject_type=rows.model._meta.label_lower, subject_id__in=ids)
        events = AuditEvent.objects.filter(about).select_related("actor")[:50]
        return render_to_string("admin/_history.html", {"events": events})
