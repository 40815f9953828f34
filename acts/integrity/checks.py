"""Checking everything that is stored against everything that it was made from."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from decimal import Decimal
from itertools import islice
from typing import Any

from django.db.models import F, Q, Sum

from acts.documents.opened_acts import OpenedAct
from acts.integrity import kept_checks, signature_checks
from acts.models import Act, ActNumber, Counter, Document, Signature
from billing.books import income
from billing.models import Account, BankLine, Contract, Entry, Payout, Posting, Settlement, Upload
from billing.models.ledger import CONSUMERS_ACCOUNTS
from billing.money import ledger
from billing.money.debts import Books
from billing.money.history import histories
from billing.pricing.cases import settled_case
from billing.readers.table import Source
from billing.rules.calculation import calculate
from billing.rules.messages import Refusal
from billing.rules.money import ZERO
from billing.rules.report import report

_MEND = "Run `keep_accounts --anew`."


def faults() -> Iterator[str]:
    """Run it in one repeatable-read transaction, so that work in progress is no fault."""
    for check in (_hashes, _settlements, _numbers, _entries, _balances, _income, _bank):
        yield from check()
    yield from signature_checks.faults()


def _hashes() -> Iterator[str]:
    for model in (Document, Upload):
        files = model.objects.values_list("pk", "name", "content", "sha256")
        for pk, name, content, sha256 in files.iterator(20):
            if hashlib.sha256(content).hexdigest() != sha256:
                yield f"{model.__name__} {pk} ({name}) does not match its SHA-256."
    for signature in Signature.objects.exclude(sha256=F("act__document__sha256")):
        yield f"The signature of act {signature.act} is for other bytes than the act's."


def _settlements() -> Iterator[str]:
    settlements = Settlement.objects.select_related("contract", "act__document").order_by("pk")
    for settlement in settlements.iterator(20):
        try:
            yield from (f"{settlement}: {fault}." for fault in _settlement(settlement))
        except Refusal as refusal:
            yield f"{settlement} cannot be recomputed: {refusal}"


def _settlement(settlement: Settlement) -> Iterator[str]:
    result = calculate(settled_case(settlement))
    computed = report(result)
    for name, value in asdict(result.totals).items():
        if getattr(settlement, name) != value:
            yield f"{name} is stored as {getattr(settlement, name)}, and recomputes to {value}"
    if settlement.lines != computed["lines"]:
        yield "the stored lines differ from the recomputed ones"

    expected: dict[str, Decimal] = defaultdict(Decimal)
    for legs in ledger.legs_of(result.totals).values():
        for account, amount in legs:
            expected[account] += amount
    postings = Posting.objects.filter(
        entry__kind__in=Entry.OF_A_MONTH,
        entry__contract=settlement.contract,
        entry__settlement__month=settlement.month,
        entry__settlement__revision__lte=settlement.revision,
    )
    posted = dict(postings.values_list("account").annotate(Sum("amount")))
    for name in sorted(expected.keys() | posted):
        if posted.get(name, ZERO) != expected[name]:
            yield f"account {name} holds {posted.get(name, ZERO)} for it, not {expected[name]}"

    if act := getattr(settlement, "act", None):
        yield from (f"act {act}: {difference}" for difference in _printed(act, computed))


def _printed(act: Act, computed: Mapping[str, Any]) -> list[str]:
    settlement = act.settlement
    corrected = settlement.corrects
    phrases = [f"№ {act.number}", f"{act.printed_deadline:%d.%m.%Y} включно"]
    if act.outcome["supplier_pays"] and not corrected:
        phrases.append(f"{settlement.payout_date:%d.%m.%Y}")
    opened = OpenedAct.from_pdf(Source(act.document.name, bytes(act.document.content)))
    if opened.account() != act.particulars.get("account"):
        return ["its set-off against other months is not the one on record"]
    return opened.differences(
        computed, corrected=corrected.totals if corrected else None, phrases=phrases
    )


def _numbers() -> Iterator[str]:
    given = set(ActNumber.objects.values_list("number", flat=True))
    for counter in Counter.objects.filter(series__startswith="act-"):
        year = counter.series.removeprefix("act-")
        for serial in range(1, counter.last + 1):
            if f"{year}-{serial:06}" not in given:
                yield f"No act has the number {year}-{serial:06}."
    for act in Act.objects.exclude(number=F("settlement__act_number__number")):
        yield f"Act {act} does not bear the number that was given to it."
    lost = ActNumber.objects.filter(settlement__act=None, settlement__invoice__isnull=False)
    for promised in lost:
        yield f"Act {promised} was issued, and is gone."


def _entries() -> Iterator[str]:
    sums = Entry.objects.annotate(sum=Sum("postings__amount"))
    for entry in sums.filter(~Q(sum=0) | Q(sum=None)):
        yield f"Ledger entry {entry.pk} does not balance."


def _balances() -> Iterator[str]:
    owed = Posting.objects.filter(account__in=CONSUMERS_ACCOUNTS).values_list("entry__contract")
    in_ledger = dict(owed.annotate(Sum("amount")))
    contracts = Contract.objects.values_list("pk", "number").iterator()
    while numbers := dict(islice(contracts, 100)):
        wholes = histories(numbers)
        for pk, fault in kept_checks.faults(wholes):
            yield f"Contract {numbers[pk]}: {fault}. {_MEND}"
        for pk, history in wholes.items():
            books = Books.of(history)
            if books.balance != (posted := in_ledger.get(pk, ZERO)):
                yield f"Contract {numbers[pk]}: its debts come to {books.balance}, not {posted}."


def _income() -> Iterator[str]:
    for month in income.wrongly_kept():
        yield f"The unpaid income kept for {month} differs from a replay. {_MEND}"


def _bank() -> Iterator[str]:
    at_bank = Q(entries__postings__account=Account.BANK)
    posted = Sum("entries__postings__amount", filter=at_bank, default=ZERO)
    lines = BankLine.objects.annotate(posted=posted)
    for line in lines.filter(status=BankLine.Status.POSTED).exclude(posted=F("amount")):
        yield f"Payment {line.pk} is for {line.amount}, and {line.posted} of it is posted."
    for line in lines.filter(amount__gt=0, posted__gt=F("amount")):
        yield f"Payment {line.pk} is posted more than once."
    paid = Payout.objects.filter(status=Payout.Status.PAID).annotate(posted=posted)
    for payout in paid.exclude(posted=-F("amount")):
        yield f"Payout {payout} is for {payout.amount}, and {-payout.posted} of it is posted."
