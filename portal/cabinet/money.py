"""Invoices, charges and the running statement."""

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone

from acts.documents import invoices, qr
from billing.contracts import reminders
from billing.models import Channel, Charge, Invoice, InvoiceReceipt, Membership
from billing.money.kept import open_books_of
from billing.money.statements import movements_of, running_balance
from billing.rules.hours import Month, Period, kyiv_date
from portal.cabinet import lists
from portal.cabinet.position import Position
from portal.cabinet.scope import for_members, page
from portal.downloads import download
from portal.files import reconciliation
from portal.forms import PeriodForm

_SHOWN = 24
_INVOICES_SHOWN = 6
_MOVEMENTS_SHOWN = 100


def invoices_of(member: Membership) -> QuerySet[Invoice]:
    return Invoice.objects.filter(contract__consumer=member.consumer).select_related(
        "contract__consumer"
    )


def _charges(member: Membership) -> QuerySet[Charge]:
    """Late charges show as they accrue; a fee or a fine, only once staff have decided on it."""
    is_shown = Q(kind__in=Charge.LATE_KINDS) | ~Q(status=Charge.Status.PROPOSED)
    return Charge.objects.filter(is_shown, contract__consumer=member.consumer)


def _opened(member: Membership, number: str) -> Invoice:
    looks = InvoiceReceipt.objects.filter(invoice=OuterRef("pk"), channel=Channel.CABINET)
    own = invoices_of(member).annotate(was_opened=Exists(looks))
    invoice = get_object_or_404(own, number=number)
    if invoice.was_opened or member.is_staff_view:  # type: ignore[attr-defined]
        return invoice
    now = timezone.now()
    return reminders.note_receipt(invoice, received_at=now, now=now)


def _period_form(request: HttpRequest) -> PeriodForm:
    today = kyiv_date(timezone.now())
    usual = {"first_day": (Month.of(today) - 6).first_day, "last_day": today}
    return PeriodForm(usual | request.GET.dict())


def _statement(request: HttpRequest, member: Membership, period: Period) -> dict[str, object]:
    opening, steps = running_balance(member.consumer, period)
    shown = lists.paged(request, steps, size=_MOVEMENTS_SHOWN)
    balances = [opening, *(step.balance for step in steps)]
    return {
        "statement": {
            "opening": opening,
            "brought_forward": balances[shown.start_index() - 1],
            "carried_forward": balances[shown.end_index()],
            "closing": balances[-1],
        },
        "shown": shown,
        "movements": movements_of(shown),
    }


@for_members
def money(request: HttpRequest, member: Membership) -> HttpResponse:
    form, position = _period_form(request), Position.of(member.consumer)
    left = position.left_by_invoice()
    context = {
        "form": form,
        **(_statement(request, member, form.period()) if form.is_valid() else {}),
        "dues": position.dues(kyiv_date(timezone.now())),
        "position": position,
        "invoices": [(one, left.get(one.number)) for one in invoices_of(member)[:_INVOICES_SHOWN]],
        "charges": _charges(member)[:_SHOWN],
        "today": kyiv_date(timezone.now()),
    }
    return page(request, member, "money", context)


@for_members
def reconciliation_pdf(request: HttpRequest, member: Membership) -> HttpResponse:
    form = _period_form(request)
    if not form.is_valid():
        return money(request, consumer=member.consumer.uuid)
    return reconciliation.respond(request, member.consumer, form.period(), is_in_cabinet=True)


@for_members
def invoice_detail(request: HttpRequest, member: Membership, invoice: str) -> HttpResponse:
    opened = _opened(member, invoice)
    left = open_books_of(opened.contract).left_on(opened)
    link = invoices.link_to_pay(opened, left) if left else None
    live = {
        "left": left,
        "link": link,
        "live_qr": qr.svg(link) if link else None,
        "today": kyiv_date(timezone.now()),
    }
    return page(request, member, "invoice", invoices.context(opened) | live)


@for_members
def invoice_pdf(_request: HttpRequest, member: Membership, invoice: str) -> HttpResponse:
    document = invoices.document(_opened(member, invoice))
    return download(document.name, document.content)


@for_members
def charge_detail(request: HttpRequest, member: Membership, charge: int) -> HttpResponse:
    return page(
        request, member, "charge", {"charge": get_object_or_404(_charges(member), pk=charge)}
    )
