"""One transfer for all of a consumer's invoices, over any number of contracts."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.models import BankLine, Consumer, Invoice, Supplier
from billing.money import bill
from billing.money.debts import Books, left_of
from billing.money.kept import open_books
from billing.money.rescheduled import as_agreed
from billing.rules.debts import Debt
from billing.rules.money import ZERO

_REFERENCE = re.compile(r"\bSA(\d{7,12})\b", re.IGNORECASE)
_SANCTIONS = re.compile(r"санкц", re.IGNORECASE)


class Transfer(NamedTuple):
    iban: str
    amount: Decimal
    reference: str
    purpose: str
    is_for_sanctions: bool


@dataclass
class Part:
    contract_id: int
    invoice: str
    is_sanction: bool
    amount: Decimal = ZERO


def transfers(
    consumer: Consumer, supplier: Supplier, *, energy: list[Debt], sanctions: list[Debt]
) -> list[Transfer]:
    """One; or two, if there are sanctions and the supplier takes those on another account."""
    reference = f"SA{consumer.pk:07}"
    account = f"{reference}, особовий рахунок {consumer.account_number}"
    vat = _vat_phrase(energy)
    for_energy = f"За електроенергію, {account}, {vat}"
    for_sanctions = f"Санкції, {account}, без ПДВ"
    energy_left = left_of(energy)
    sanctions_left = left_of(sanctions)
    penalty_iban = supplier.penalty_iban or supplier.iban
    if energy_left and sanctions_left and penalty_iban == supplier.iban:
        untaxed = f"{sanctions_left} грн без ПДВ".replace(".", ",")
        purpose = f"За електроенергію та санкції ({untaxed}), {account}, {vat}"
        return [Transfer(supplier.iban, energy_left + sanctions_left, reference, purpose, False)]
    both = [
        Transfer(supplier.iban, energy_left, reference, for_energy, False),
        Transfer(penalty_iban, sanctions_left, reference, for_sanctions, True),
    ]
    return [transfer for transfer in both if transfer.amount]


def _vat_phrase(debts: list[Debt]) -> str:
    """A debt that no invoice asks for, as one brought from another system, has no known rate."""
    left: dict[str, Decimal] = defaultdict(Decimal)
    for debt in debts:
        left[debt.invoice] += debt.left
    kept = dict(Invoice.objects.filter(number__in=left).values_list("number", "particulars"))
    return bill.joint_vat_phrase((kept.get(number, {}), left[number]) for number in left)


def payer_of(line: BankLine) -> Consumer | None:
    """The consumer whose reference the line bears, if its account number is there too."""
    found = _REFERENCE.search(line.purpose)
    consumer = Consumer.objects.filter(pk=int(found[1])).first() if found else None
    if consumer and consumer.account_number in _REFERENCE.sub("", line.purpose):
        return consumer
    return None


def split(line: BankLine, consumer: Consumer) -> list[Part]:
    """The earliest due first, and the last takes what is over. Empty if nothing is owed."""
    every = as_agreed(open_books(list(consumer.contracts.values_list("pk", flat=True))))
    parts: dict[tuple[int, str, bool], Part] = {}
    rest = line.amount
    for is_sanction in _sides_paid(line):
        for contract_id, debt in _in_turn(every, is_sanction=is_sanction, day=line.day):
            if amount := min(rest, debt.left):
                key = (contract_id, debt.invoice, is_sanction)
                parts.setdefault(key, Part(*key)).amount += amount
                rest -= amount
    found = list(parts.values())
    if found:
        found[-1].amount += rest
    return found


def _sides_paid(line: BankLine) -> list[bool]:
    """Money goes to sanctions only if the payer says so, or sends it to their account."""
    if _SANCTIONS.match(line.purpose) or line.came_to_penalty_account():
        return [True]
    return [False, True] if _SANCTIONS.search(line.purpose) else [False]


def _in_turn(every: Mapping[int, Books], *, is_sanction: bool, day: date) -> list[tuple[int, Debt]]:
    """A debt that arose after the payment waits for those that the payer knew of."""
    debts = [
        (contract_id, debt)
        for contract_id, books in every.items()
        for debt in (books.sanctions if is_sanction else books.energy).open
    ]
    return sorted(debts, key=lambda pair: (pair[1].known_date > day, pair[1].due_date, pair[0]))
