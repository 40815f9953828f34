from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing import ledger
from billing.models import Consumer, Contract, Membership, Supplier, VatStatus
from billing.templatetags.figures import money
from portal.admin.base import AuditedAdmin, ReadOnly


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
    fields = ["user", "full_name", "post", "role"]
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

    def get_readonly_fields(self, request: HttpRequest, obj: Consumer | None = None) -> list[str]:
        return ["balance"] if obj else []

    def tools(self, request: HttpRequest, consumer: Consumer) -> dict[str, Any]:
        return {
            f"{reverse('admin:portal_invitation_add')}?consumer={consumer.pk}": _(
                "Invite a person"
            ),
            f"{reverse('admin:billing_contract_add')}?consumer={consumer.pk}": _("Add a contract"),
            f"{reverse('admin:acts_act_changelist')}?consumer={consumer.pk}": _("Acts"),
        }

    @admin.display(description=_("balance, UAH (positive: the consumer owes)"))
    def balance(self, consumer: Consumer) -> str:
        return money(ledger.balance(consumer))
