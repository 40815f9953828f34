"""Issuing invoices, and what their letters say."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext_noop

from billing.common import audit, bulk, parties
from billing.common.queueing import queue_task
from billing.mail import letters, outbox
from billing.models import Invoice, Supplier
from billing.models.consumer import addresses_of
from billing.money import bill
from billing.money.debts import Books, left_of
from billing.rules.hours import kyiv_date
from billing.rules.messages import Message, _
from billing.rules.money import ZERO


class Row(NamedTuple):
    title: Message
    amount: Decimal
    kwh: Decimal | None = None
    price: Decimal | None = None

    def to_json(self) -> dict[str, object]:
        figures = {"amount": self.amount, "kwh": self.kwh, "price": self.price}
        shown = {name: None if value is None else f"{value:f}" for name, value in figures.items()}
        return {"title": self.title.to_json(), **shown}


class Draft(NamedTuple):
    invoice: Invoice
    """Unsaved."""
    rows: Sequence[Row]
    books: Books
    overpaid: Decimal
    notes: Sequence[Message] = ()
    kept: Mapping[str, Any] | None = None
    """To keep among its particulars."""
    balance: Decimal | None = None
    """The contract's in the ledger, from whoever knows it. Else all its postings are summed."""


def issue(
    invoice: Invoice,
    rows: Sequence[Row],
    books: Books,
    *,
    notes: Sequence[Message] = (),
    overpaid: Decimal,
    kept: Mapping[str, Any] | None = None,
    now: datetime,
) -> Invoice:
    """`issue_all` for one."""
    issue_all([Draft(invoice, rows, books, overpaid, notes, kept)], now=now)
    return invoice


def issue_all(drafts: Sequence[Draft], *, now: datetime) -> list[Invoice]:
    """Number them, freeze them and send them. Call it with their contracts locked."""
    if not drafts:
        return []
    invoices = [draft.invoice for draft in drafts]
    supplier = parties.the_supplier()
    _number(invoices)
    known = {one.invoice.contract_id: one.balance for one in drafts if one.balance is not None}
    bills = bill.details(invoices, supplier, today=kyiv_date(now), balances=known)
    for draft, details in zip(drafts, bills, strict=True):
        _freeze(draft, supplier, details, now=now)
    bulk.insert(invoices)
    action = gettext_noop("invoice issued")
    bulk.insert([audit.event(action, one, now=now, amount=one.amount) for one in invoices])
    _send(invoices, supplier, now=now)
    queue_task("acts.tasks.draw_invoices")
    return invoices


def _number(invoices: Sequence[Invoice]) -> None:
    issued = Invoice.objects.filter(
        contract__in={one.contract_id for one in invoices},
        month__in={one.month for one in invoices},
    )
    counts = Counter(issued.order_by().values_list("contract", "month"))
    for invoice in invoices:
        key = invoice.contract_id, invoice.month
        counts[key] += 1
        invoice.number = f"{invoice.month.first_day:%y%m}-{invoice.contract_id:05}-{counts[key]}"


def _freeze(draft: Draft, supplier: Supplier, details: Mapping[str, Any], *, now: datetime) -> None:
    invoice = draft.invoice
    contract = invoice.contract
    invoice.issued_at = now
    invoice.printed_due_date = invoice.due_date
    invoice.amount = sum((row.amount for row in draft.rows), ZERO)
    invoice.to_pay = max(ZERO, invoice.amount - draft.overpaid)
    iban = supplier.iban
    if invoice.kind == Invoice.Kind.SANCTIONS and supplier.penalty_iban:
        iban = supplier.penalty_iban
    earlier = [debt for debt in draft.books.consumers_debts if not debt.is_uninvoiced]
    offer = contract.offer_for(invoice.month)
    invoice.particulars = parties.particulars(contract, offer, supplier, day=kyiv_date(now)) | {
        "iban": iban,
        "rows": [row.to_json() for row in draft.rows],
        "notes": [note.to_json() for note in draft.notes],
        "overpaid": str(draft.overpaid),
        "earlier_debt": str(left_of(debt for debt in earlier if not debt.is_advance)),
        "earlier_advances": str(draft.books.advances),
        "supplier_notes": supplier.invoice_notes,
        "bill": details,
        **(draft.kept or {}),
    }


def _send(invoices: Sequence[Invoice], supplier: Supplier, *, now: datetime) -> None:
    addresses = addresses_of([invoice.contract.consumer for invoice in invoices])
    written = []
    for invoice in invoices:
        consumer = invoice.contract.consumer
        to = addresses[consumer.pk]
        words = _letter(invoice)
        emails = letters.compose(consumer, to, "news", words, enclosing=invoice, supplier=supplier)
        written += [(invoice, email) for email in emails]
    outbox.queue_all([email for _invoice, email in written], now=now)
    links = [(invoice.pk, email.pk) for invoice, email in written]
    bulk.copy(Invoice.letters.through, ["invoice_id", "email_id"], links)


def purpose(invoice: Invoice, amount: Decimal | None = None) -> str:
    """For the payer's bank, which may cut the text short, so the number comes early.

    It ends with the VAT in `amount`, which is by default all that the invoice asks for.
    """
    contract = invoice.particulars["contract"]["number"]
    what = "Санкції" if invoice.kind == Invoice.Kind.SANCTIONS else "За електроенергію"
    vat = bill.vat_phrase(invoice, amount or invoice.to_pay or invoice.amount)
    return f"{what}, рахунок {invoice.number}, договір {contract}, {vat}"


def _letter(invoice: Invoice) -> dict[str, object]:
    if invoice.to_pay:
        due = _("To pay: %(amount)s UAH by %(day)s.", amount=invoice.to_pay, day=invoice.due_date)
        paragraphs = [due, how_to_pay(invoice)]
    else:
        paragraphs = [_("This invoice adds nothing to pay.")]
    if earlier := Decimal(invoice.particulars["earlier_debt"]):
        paragraphs.append(_("Not yet paid on earlier invoices: %(amount)s UAH.", amount=earlier))
    if advances := Decimal(invoice.particulars.get("earlier_advances", 0)):
        paragraphs.append(
            _("Besides this invoice, advances left to pay: %(amount)s UAH.", amount=advances)
        )
    paragraphs.insert(0, what_for(invoice))
    if invoice.replaces:
        paragraphs.insert(0, Message.from_json(invoice.particulars["replacing"]))
    consumer = invoice.contract.consumer
    return letters.news(consumer, subject_of(invoice), paragraphs, path=invoice.get_absolute_url())


def subject_of(invoice: Invoice) -> Message:
    if invoice.kind == Invoice.Kind.SANCTIONS:
        return _("Invoice %(number)s", number=invoice.number)
    facts = {"number": invoice.number, "month": invoice.month}
    if invoice.is_advance:
        return _("Invoice %(number)s: an advance for %(month)s", **facts)
    return _("Invoice %(number)s for %(month)s", **facts)


def what_for(invoice: Invoice) -> Message:
    """The first sentence of any letter about an invoice."""
    contract = invoice.particulars["contract"]["number"]
    facts = {"month": invoice.month, "contract": contract}
    if invoice.kind == Invoice.Kind.SANCTIONS:
        return _("This invoice is for sanctions under contract %(contract)s.", **facts)
    if invoice.is_advance:
        return _("This invoice is an advance for %(month)s, under contract %(contract)s.", **facts)
    return _("This invoice is for %(month)s, under contract %(contract)s.", **facts)


def how_to_pay(invoice: Invoice, amount: Decimal | None = None) -> Message:
    supplier = invoice.particulars["supplier"]
    return _(
        "Pay %(name)s, ЄДРПОУ %(code)s, IBAN %(iban)s. Purpose: %(purpose)s.",
        name=supplier["name"],
        code=supplier["code"],
        iban=invoice.particulars["iban"],
        purpose=purpose(invoice, amount),
    )
