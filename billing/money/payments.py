"""Money in: loading statements, posting what is sure, and splitting what is not."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext_noop

from billing.common import audit, layouts, uploads
from billing.common.locks import locked_contract
from billing.common.translation import say
from billing.models import Account, BankLine, Contract, Entry, Invoice, Posting, Upload
from billing.money import balancing, ledger, matching, payouts, statement_lines, tiers
from billing.money.kept import open_books_of
from billing.readers.options import NO_OPTIONS, ReadOptions
from billing.readers.statements import StatementLine, read_statement
from billing.readers.table import Source
from billing.rules.hours import kyiv_date
from billing.rules.messages import Message, Refusal, _
from billing.rules.money import ZERO


class Share(NamedTuple):
    contract: Contract
    amount: Decimal
    invoice: Invoice | None = None
    is_for_sanctions: bool = False


@dataclass(frozen=True)
class Imported:
    posted: int
    waiting: int
    known: int
    lines: Sequence[StatementLine] = field(default=(), compare=False, repr=False)

    @property
    def summary(self) -> Message:
        return _(
            "Posted: %(posted)s. Waiting for a decision: %(waiting)s. Already there: %(known)s.",
            posted=self.posted,
            waiting=self.waiting,
            known=self.known,
        )


def load_statement(
    source: Source,
    *,
    now: datetime,
    by: audit.Actor = None,
    options: ReadOptions = NO_OPTIONS,
    kind: Upload.Kind = Upload.Kind.STATEMENT,
) -> Imported:
    """Also takes a register of household payments. A file in any doubt is refused whole."""
    read = read_statement(source, layouts.with_saved(kind, options)).lines
    with transaction.atomic():
        uploads.one_at_a_time(Upload.Kind.STATEMENT)
        lines = statement_lines.unstored(read)
        upload = uploads.keep(source, kind, now=now, by=by) if lines else None
        for line in lines:
            line.upload = upload
            line.save()
            _post_if_sure(line, now=now, by=by)
    statuses = [line.status for line in lines]
    return Imported(
        statuses.count(BankLine.Status.POSTED),
        statuses.count(BankLine.Status.WAITING),
        len(read) - len(lines),
        read,
    )


@transaction.atomic
def enter(
    share: Share,
    *,
    day: date,
    purpose: str,
    is_another: bool = False,
    now: datetime,
    by: audit.Actor,
) -> BankLine:
    """`is_another` says that staff know of a like payment, and that this is not the same one."""
    if not is_another and matching.like_payments(share.contract, share.amount, day).exists():
        raise Refusal(_("A payment of this amount is already posted on about that day."))
    if day > kyiv_date(now):
        raise Refusal(_("A payment cannot be dated in the future."))
    consumer = share.contract.consumer
    line = BankLine.objects.create(
        key=f"by-hand:{uuid.uuid4()}",
        day=day,
        amount=share.amount,
        purpose=purpose,
        counterparty=consumer.name,
        code=consumer.code,
    )
    assign(line, [share], reason=purpose, now=now, by=by)
    return line


@transaction.atomic
def assign(
    line: BankLine, shares: Sequence[Share], *, reason: str = "", now: datetime, by: audit.Actor
) -> None:
    """Post the line, or parts of it. What is left over goes on waiting.

    The parts of a line that went out are negative, and are payouts made by hand. Refuses parts
    that go the other way than the line, or come to more than is left of it.
    """
    left = unassigned(locked(line))
    if not shares or any(share.amount * line.amount <= 0 for share in shares):
        raise Refusal(_("Give at least one part, and make each more than zero."))
    total = sum((share.amount for share in shares), ZERO)
    if abs(total) > abs(left):
        raise Refusal(_("Only %(amount)s UAH of this payment is left to post.", amount=abs(left)))
    for share in sorted(shares, key=lambda share: share.contract.pk):
        if share.amount > 0:
            _post(line, share, now=now, by=by)
        else:
            payouts.post_by_hand(share.contract, line, -share.amount, reason=reason, now=now, by=by)
    if total == left:
        set_status(line, BankLine.Status.POSTED)


@transaction.atomic
def ignore(line: BankLine, *, now: datetime, by: audit.Actor) -> None:
    if locked(line).status == BankLine.Status.WAITING:
        set_status(line, BankLine.Status.IGNORED)
        audit.record(gettext_noop("payment set aside"), line, now=now, by=by)


def unassigned(line: BankLine) -> Decimal:
    postings = Posting.objects.filter(entry__bank_line=line, account=Account.BANK)
    posted: Decimal = postings.aggregate(sum=Sum("amount", default=ZERO))["sum"]
    return line.amount - posted


def locked(line: BankLine) -> BankLine:
    return BankLine.objects.select_for_update(no_key=True).get(pk=line.pk)


def set_status(line: BankLine, status: BankLine.Status, doubt: Message | None = None) -> None:
    line.status, line.doubt = status, say(doubt) if doubt else ""
    line.save(update_fields=["status", "doubt"])


def _post_if_sure(line: BankLine, *, now: datetime, by: audit.Actor) -> None:
    found = matching.match(line)
    if line.amount > 0 and found.doubt is None:
        assign(line, shares_of(line, found), now=now, by=by)
    elif line.amount > 0:
        set_status(line, BankLine.Status.WAITING, found.doubt)
    elif payout := matching.match_payout(line):
        payouts.confirm(payout, line, now=now, by=by)
    elif found.contracts and line.amount:
        set_status(line, BankLine.Status.WAITING, _("It went to a consumer, but fits no payout."))
    else:
        set_status(line, BankLine.Status.IGNORED)


def shares_of(line: BankLine, found: matching.Match) -> list[Share]:
    """Each invoice that the line names takes what is left on it; the last takes the rest."""
    if found.parts:
        by_id = {contract.pk: contract for contract in found.contracts}
        by_number = {invoice.number: invoice for invoice in found.invoices}
        return [
            Share(by_id[one.contract_id], one.amount, by_number.get(one.invoice), one.is_sanction)
            for one in found.parts
        ]
    contract, left = found.contracts[0], line.amount
    invoices = [invoice for invoice in found.invoices if invoice.contract_id == contract.pk]
    shares = []
    for invoice in invoices[:-1]:
        shares.append(Share(contract, min(left, open_books_of(contract).left_on(invoice)), invoice))
        left -= shares[-1].amount
    shares.append(Share(contract, left, invoices[-1] if invoices else None))
    return [share for share in shares if share.amount]


def _post(line: BankLine, share: Share, *, now: datetime, by: audit.Actor) -> None:
    contract, invoice = locked_contract(share.contract.pk), share.invoice
    if invoice and invoice.contract_id != contract.pk:
        raise Refusal(_("Invoice %(number)s is of another contract.", number=invoice.number))
    sanctions = _for_sanctions(line, share, contract)
    legs = [
        (Account.BANK, share.amount),
        (Account.CLAIMS, -sanctions),
        (Account.RECEIVABLE, sanctions - share.amount),
    ]
    entry = Entry(contract=contract, kind=Entry.Kind.PAYMENT, day=line.day, note=line.purpose)
    entry.bank_line, entry.invoice = line, invoice
    ledger.post(entry, legs, now=now)
    audit.record(gettext_noop("payment posted"), entry, now=now, by=by, amount=share.amount)
    balancing.rebalance(contract, now=now)
    tiers.flag_since(contract, line.day, now=now)


def _for_sanctions(line: BankLine, share: Share, contract: Contract) -> Decimal:
    """All that comes to the penalty account, even before its sanction is posted."""
    if line.came_to_penalty_account():
        return share.amount
    if share.is_for_sanctions or (share.invoice and share.invoice.kind == Invoice.Kind.SANCTIONS):
        return min(share.amount, open_books_of(contract).sanctions.owed)
    return ZERO
