"""An invoice as a document. The PDF and the cabinet both show this, from frozen data alone."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.utils import timezone
from django.utils.translation import gettext_noop

from acts.documents import pdf, qr
from acts.models import Document, InvoiceFile
from billing.common import attempts, bulk
from billing.common.brand import Brand
from billing.common.translation import say_lazily
from billing.models import Invoice
from billing.money.invoicing import purpose
from billing.rules.lines import ITEM_TITLES, Item
from billing.rules.messages import Message
from billing.rules.payment_code import payment_link

TEMPLATE = "acts/invoice_pdf.html"

_QUEUE = attempts.Queue(gettext_noop("drawing an invoice"), Invoice)

_SITES_ON_THE_FIRST_PAGE = 2


def context(invoice: Invoice) -> dict[str, Any]:
    kept: dict[str, Any] = invoice.particulars
    return kept | {
        "invoice": invoice,
        "rows": [
            row | {"title": say_lazily(Message.from_json(row["title"]))} for row in kept["rows"]
        ],
        "notes": [say_lazily(Message.from_json(note)) for note in kept["notes"]],
        "overpaid": Decimal(kept["overpaid"]),
        "earlier_debt": Decimal(kept["earlier_debt"]),
        "earlier_advances": Decimal(kept.get("earlier_advances", 0)),
        "replacing": say_lazily(Message.from_json(kept["replacing"]))
        if invoice.replaces_id
        else "",
        "purpose": purpose(invoice),
        **_bill(kept.get("bill", {})),
    }


def _bill(bill: Mapping[str, Any]) -> dict[str, Any]:
    """Invoices of the first release have none of this."""
    sites = bill.get("sites", [])
    shares = bill["mix"]["shares"] if bill.get("mix") else []
    mix = [(name, _short(share), _short(guaranteed)) for name, share, guaranteed in shares]
    operators = {site["operator"]: site["emergency"] for site in sites if site["operator"]}
    return {
        "parts": [
            part | {"title": say_lazily(ITEM_TITLES[Item(part["item"])])}
            for part in bill.get("parts", [])
        ],
        "has_annex": len(sites) > _SITES_ON_THE_FIRST_PAGE,
        "operators": list(operators.items()),
        "mix": mix,
        "has_guarantees": any(guaranteed for _name, _share, guaranteed in mix),
    }


def _short(percent: str) -> Decimal:
    return Decimal(percent).normalize() + 0


def link_to_pay(invoice: Invoice, amount: Decimal) -> str:
    supplier = invoice.particulars["supplier"]
    return payment_link(
        recipient=supplier["name"],
        iban=invoice.particulars["iban"],
        code=supplier["code"],
        amount=amount,
        reference=invoice.number,
        purpose=purpose(invoice, amount),
        created_at=invoice.issued_at,
    )


def document(invoice: Invoice) -> Document:
    """The invoice's PDF, drawn now if no worker has come to it yet."""
    files = InvoiceFile.objects.filter(invoice=invoice).select_related("document")
    with transaction.atomic():
        if not files.exists():
            Invoice.objects.select_for_update(no_key=True).only("pk").get(pk=invoice.pk)
        return (files.first() or draw_new([invoice], Brand.current())[0]).document


def undrawn(*, after: int, limit: int) -> list[int]:
    file = InvoiceFile.objects.filter(invoice=OuterRef("pk"))
    invoices = Invoice.objects.filter(~Exists(file), pk__gt=after).order_by("pk")
    return list(invoices.values_list("pk", flat=True)[:limit])


def draw(ids: Iterable[int]) -> None:
    _QUEUE.together(ids, _draw_those_free, now=timezone.now())


@transaction.atomic
def _draw_those_free(ids: list[int]) -> None:
    free = Invoice.objects.select_for_update(no_key=True, skip_locked=True)
    locked = list(free.filter(pk__in=ids).order_by("pk"))
    drawn = set(InvoiceFile.objects.filter(invoice__in=ids).values_list("invoice", flat=True))
    draw_new([invoice for invoice in locked if invoice.pk not in drawn], Brand.current())


def draw_new(invoices: Sequence[Invoice], brand: Brand) -> list[InvoiceFile]:
    """For invoices that have no PDF, and are locked or not yet committed."""
    drawn = {f"invoice-{one.number}.pdf": _render(one, brand) for one in invoices}
    pairs = zip(invoices, Document.objects.store_all(drawn), strict=True)
    files = [InvoiceFile(invoice=invoice, document=stored) for invoice, stored in pairs]
    bulk.insert(files)
    return files


def printed(invoice: Invoice) -> dict[str, Any]:
    """`context`, with the code for all that it asks."""
    code = qr.svg(link_to_pay(invoice, invoice.to_pay)) if invoice.to_pay else None
    return context(invoice) | {"qr": code}


def _render(invoice: Invoice, brand: Brand) -> bytes:
    shown = printed(invoice) | {"brand": brand}
    return pdf.render(TEMPLATE, shown, created_at=invoice.issued_at, is_serial=True)
