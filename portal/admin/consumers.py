from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from acts import reconciliation
from billing import ledger
from billing.models import Consumer, Contract, Membership, Settlement, Supplier, VatStatus
from billing.models.settlement import SettlementQuerySet
from billing.templatetags.figures import money
from billing.wording import refusals_shown_on
from portal.admin.audited import AuditedAdmin
from portal.admin.base import ReadOnly, admin_url, require
from portal.downloads import download
from portal.forms import PeriodForm, posted


@admin.register(Supplier)
class SupplierAdmin(AuditedAdmin[Supplier]):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and not Supplier.objects.exists()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class VatStatusInline(admin.TabularInline[VatStatus, Consumer]):
    model = VatStatus
    extra = 0
    min_num = 1


class MembershipInline(admin.TabularInline[Membership, Consumer]):
    model = Membership
    fields = ["user", "full_name", "post", "role", "rnokpp"]
    readonly_fields = ["user"]

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """People come in by invitation, which proves their address."""
        return False


class ContractInline(ReadOnly, admin.TabularInline[Contract, Consumer]):
    model = Contract
    fields = ["number", "offer", "first_day", "last_day"]
    show_change_link = True


@admin.register(Consumer)
class ConsumerAdmin(AuditedAdmin[Consumer]):
    list_display = ["name", "kind", "code", "account_number"]
    list_filter = ["kind"]
    search_fields = ["name", "code", "account_number", "contracts__sites__eic"]
    inlines = [VatStatusInline, MembershipInline, ContractInline]
    extra_views = {"<int:pk>/reconciliation/": "reconciliation"}

    def settlements_from(self, consumer: Consumer) -> SettlementQuerySet:
        return Settlement.objects.filter(contract__consumer=consumer)

    def reconciliation(self, request: HttpRequest, pk: int) -> HttpResponse:
        require(request, "billing.view_entry")
        consumer, form = get_object_or_404(Consumer, pk=pk), posted(request, PeriodForm)
        if form.is_valid():
            with refusals_shown_on(form):
                drawn = reconciliation.render(consumer, form.period(), now=timezone.now())
                return download("reconciliation.pdf", drawn)
        return self.form_page(
            request, form, title=_("Reconciliation act"), submit=_("Download the PDF")
        )

    def get_readonly_fields(self, request: HttpRequest, obj: Consumer | None = None) -> list[str]:
        return ["balance"] if obj else []

    def tools(self, request: HttpRequest, consumer: Consumer) -> dict[str, Any]:
        return {
            f"{reverse('admin:portal_invitation_add')}?consumer={consumer.pk}": _(
                "Invite a person"
            ),
            f"{reverse('admin:billing_contract_add')}?consumer={consumer.pk}": _("Add a contract"),
            f"{reverse('admin:acts_act_changelist')}?consumer={consumer.pk}": _("Acts"),
            admin_url(consumer, "reconciliation"): _("Reconciliation act"),
        }

    @admin.display(description=_("balance, UAH (positive: the consumer owes)"))
    def balance(self, consumer: Consumer) -> str:
        return money(ledger.balance(consumer))
