"""Whose payment is this? Sure only when everything that it says points to one contract."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q, QuerySet

from billing.models import BankLine, Contract, Entry, Invoice, Payout
from billing.rules.hours import DAY
from billing.rules.messages import Message, _

_NEAR = 3 * DAY
_INVOICE = re.compile(r"(?<!\d)\d{4}-\d{5,}-\d+")
_PAYOUT = re.compile(r"SP(\d{7,12})")
_WORD = re.compile(r"[^\s,;№#()«»\"]+")


@dataclass(frozen=True)
class Match:
    contracts: list[Contract]
    """The likeliest first."""
    invoices: list[Invoice]
    doubt: Message | None


def match(line: BankLine) -> Match:
    contracts = Contract.objects.filter(is_void=False).select_related("consumer")
    invoices = list(
        Invoice.objects.filter(number__in=_INVOICE.findall(line.purpose)).order_by("pk")
    )
    words = {word.rstrip(".") for word in _WORD.findall(f"{line.purpose} {line.purpose.upper()}")}
    invoiced = list(contracts.filter(pk__in=[invoice.contract_id for invoice in invoices]))
    # A bare short number may be anything: a day, a year, the VAT.
    numbers = [word for word in words if not word.isdigit() or len(word) > 4]
    named = list(contracts.filter(Q(number__in=numbers) | Q(consumer__account_number__in=numbers)))
    payers = list(contracts.filter(Q(consumer__code=line.code) | Q(consumer__iban=line.iban)))

    likely = invoiced or [one for one in named if one in payers] or named or payers
    doubt = _doubt(likely, payers, has_invoice=bool(invoiced)) or _counted_already(line, likely[0])
    return Match(list(dict.fromkeys([*likely, *named, *payers])), invoices, doubt)


def match_payout(line: BankLine) -> Payout | None:
    sent = Payout.objects.filter(status=Payout.Status.SENT, amount=-line.amount)
    if reference := _PAYOUT.search(line.purpose):
        return sent.filter(pk=int(reference[1])).first()
    alike = list(sent.filter(iban=line.iban))
    return alike[0] if len(alike) == 1 else None


def _doubt(likely: list[Contract], payers: list[Contract], *, has_invoice: bool) -> Message | None:
    if not likely:
        return _("Nothing in it points to a consumer.")
    if len(likely) > 1:
        return _("It fits more than one contract.")
    if payers and likely[0] not in payers:
        return _("It names one consumer's contract, but comes from another.")
    if not payers and not has_invoice:
        return _("It names a contract, but comes from an unknown payer.")
    return None


def like_payments(contract: Contract, amount: Decimal, day: date) -> QuerySet[Entry]:
    near = (day - _NEAR, day + _NEAR)
    return contract.entries.filter(
        kind=Entry.Kind.PAYMENT, reversal=None, bank_line__amount=amount, day__range=near
    )


def _counted_already(line: BankLine, contract: Contract) -> Message | None:
    if like_payments(contract, line.amount, line.day).filter(bank_line__upload=None).exists():
        return _("The same amount was entered by hand. Is it the same payment?")
    if contract.entries.filter(kind=Entry.Kind.OPENING, reversal=None, day__gte=line.day).exists():
        return _("It is older than the opening balance, which may hold it already.")
    return None
