"""Bank statements: Privat24 for business, iBank 2 UA and monobank."""

import hashlib
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from enum import Enum, auto

from billing.readers.amounts import read_amount, restored_code
from billing.readers.columns import Table, find_tables, is_remark, is_total
from billing.readers.errors import BadCell, UnreadableFile, located
from billing.readers.notation import Dates, Numbers
from billing.readers.options import NO_OPTIONS, ReadOptions
from billing.readers.sheet import Row
from billing.readers.table import Source
from billing.readers.words import FOREIGN_MONEY, is_hryvnia, says
from billing.rules.codes import compact
from billing.rules.messages import Message, _
from billing.rules.money import ZERO

PRIVAT24, IBANK, MONOBANK = "Privat24", "iBank 2", "monobank"


@dataclass(frozen=True, kw_only=True)
class StatementLine:
    row: int
    day: date
    amount: Decimal
    """Positive for money in."""
    document: str
    purpose: str
    counterparty: str
    code: str
    iban: str
    account: str
    """The supplier's own; empty if the file does not give it."""
    key: str
    """64 characters, the same in every statement that covers the payment's day."""


@dataclass(frozen=True)
class Statement:
    bank: str
    lines: list[StatementLine]
    """Oldest first."""


class _Name(Enum):
    DAY = auto()
    TIME = auto()
    ACCOUNT = auto()
    CURRENCY = auto()
    DOCUMENT = auto()
    IBAN = auto()
    CODE = auto()
    COUNTERPARTY = auto()
    AMOUNT = auto()
    DEBIT = auto()
    CREDIT = auto()
    PURPOSE = auto()
    DETAILS = auto()


_PARTY = "(кореспондента|контрагента)"
_VOCABULARY = {
    _Name.DAY: r"^дата (та час |і час )?операції$",
    _Name.TIME: r"^час операції$",
    _Name.ACCOUNT: r"^рахунок$",
    _Name.CURRENCY: r"^валюта( рахунку)?$",
    _Name.DOCUMENT: r"^(номер документ[уа]|документ)$",
    _Name.IBAN: rf"^(рахунок|iban) {_PARTY}$",
    _Name.CODE: rf"^єдрпоу {_PARTY}$",
    _Name.COUNTERPARTY: r"^(кореспондент|контрагент)$",
    _Name.AMOUNT: r"^сума( [ву] валюті рахунку)?( \w{3})?$",
    _Name.DEBIT: r"^дебет( \w{3})?$",
    _Name.CREDIT: r"^кредит( \w{3})?$",
    _Name.PURPOSE: r"^призначення платежу$",
    _Name.DETAILS: r"^деталі операції$",
}
_EVERY_BANK = {_Name.DAY, _Name.COUNTERPARTY, _Name.CODE, _Name.IBAN}
_BANKS = {
    IBANK: {*_EVERY_BANK, _Name.DEBIT, _Name.CREDIT, _Name.PURPOSE, _Name.CURRENCY},
    PRIVAT24: {*_EVERY_BANK, _Name.AMOUNT, _Name.PURPOSE, _Name.CURRENCY},
    MONOBANK: {*_EVERY_BANK, _Name.AMOUNT, _Name.DETAILS},
}
_MONEY = (_Name.AMOUNT, _Name.DEBIT, _Name.CREDIT)
_CARRIED_OVER = r"^перенесення залишку"
_BALANCE = r"^((вхідний|вихідний) )?(залишок|сальдо)\b"


def read_statement(source: Source, options: ReadOptions = NO_OPTIONS) -> Statement:
    unknown = _("this is not a statement of Privat24, iBank 2 or monobank: no header fits.")
    tables = find_tables(source, _VOCABULARY, lambda names: bool(_bank(names)), otherwise=unknown)
    if len(tables) > 1:
        cause = _("it holds more than one statement. Load them one by one.")
        raise UnreadableFile.at(source.name, None, cause)
    reader = _Reader(tables[0], options)
    return Statement(reader.bank, list(_numbered(reader.lines())))


def _bank(names: Collection[_Name]) -> str:
    return next((bank for bank, needed in _BANKS.items() if needed <= set(names)), "")


def _numbered(lines: list[StatementLine]) -> Iterator[StatementLine]:
    """Equal payments are told apart by their turn among their equals."""
    turns = Counter[str]()
    for line in lines:
        turns[line.key] += 1
        digest = hashlib.sha256(f"{line.key}\n{turns[line.key]}".encode())
        yield replace(line, key=digest.hexdigest())


def _identity(line: StatementLine, moment: datetime) -> str:
    """Only what survives a pass through Excel: no seconds, quotes, spaces or leading zeros.

    iBank's own identifier is left out, as the next statement may come without that column.
    """
    texts = (line.account, line.document, line.code, line.iban, line.purpose)
    bare = (re.sub(r"\W", "", text.casefold().replace("i", "і")).lstrip("0") for text in texts)
    return "\n".join([f"{moment:%Y-%m-%d %H:%M}", str(line.amount), *bare])


def _ukrainian(text: str) -> str:
    """Privat24 writes a Latin i for the Ukrainian one."""

    def mend(word: re.Match[str]) -> str:
        is_ukrainian = re.search("(?i)[а-яєїґ]", word[0]) and not re.search("(?i)[a-hj-z]", word[0])
        return word[0].replace("i", "і").replace("I", "І") if is_ukrainian else word[0]

    return re.sub(r"\w+", mend, " ".join(text.split()))


def _not_hryvnias(currency: str) -> Message:
    return _("the currency is “%(currency)s”, not hryvnias.", currency=currency)


class _Reader:
    def __init__(self, table: Table[_Name], options: ReadOptions) -> None:
        self.bank = _bank(table.named)
        self._table = table
        self._numbers = Numbers(table.cells(*_MONEY), options)
        self._dates = Dates(table.cells(_Name.DAY), options)
        self._purpose = _Name.DETAILS if self.bank == MONOBANK else _Name.PURPOSE
        self._sums = {name: ZERO for name in _MONEY if name in _BANKS[self.bank]}
        own = set(re.findall(r"UA\d{27}", " ".join(table.caption)))
        self._own_account = own.pop() if len(own) == 1 else ""

    def lines(self) -> list[StatementLine]:
        self._check_currency_of_titles()
        found = []
        for row in self._table.rows():
            with located(self._table.file, row.number):
                if is_total(row) and not self._is_dated(row):
                    self._check_total(row)
                elif self._is_payment(row):
                    found.append(self._line(self._with_whole_purpose(row)))
        if found and self._is_newest_first(found[0][0], found[-1][0]):
            found.reverse()
        return [line for _moment, line in sorted(found, key=lambda pair: pair[0])]

    def _is_newest_first(self, first: datetime, last: datetime) -> bool:
        return first > last or (first == last and self.bank != IBANK)

    def _check_currency_of_titles(self) -> None:
        titles = [self._table.column(name).title for name in self._sums]
        for text in titles + [line for line in self._table.caption if says(line, r"\bвалюта\b")]:
            named = re.search(r"\(([A-Z]{3})\)", text)
            if says(text, FOREIGN_MONEY) or (named and not is_hryvnia(named[1])):
                file, row = self._table.file, self._table.header.number
                raise UnreadableFile.at(file, row, _not_hryvnias(text))

    def _is_dated(self, row: Row) -> bool:
        return self._table.cell(row, _Name.DAY)[:1].isdecimal()

    def _is_payment(self, row: Row) -> bool:
        if any(cell.startswith("#") and says(cell, _CARRIED_OVER) for cell in row.cells):
            return False
        has_amount = any(self._table.cell(row, name) for name in self._sums)
        is_note = says(row.text, _BALANCE) or (is_remark(row) and not has_amount)
        return self._is_dated(row) or not is_note

    def _check_total(self, row: Row) -> None:
        for name, added in self._sums.items():
            text = self._table.cell(row, name)
            if text and not says(text, "^[a-zа-я]") and read_amount(self._numbers, text) != added:
                raise BadCell(
                    _(
                        "the total is %(total)s, but its values add up to %(sum)s.",
                        total=text,
                        sum=added,
                    )
                )

    def _with_whole_purpose(self, row: Row) -> Row:
        """An unquoted semicolon splits the purpose. That can be undone if it follows the money."""
        table, start = self._table, self._table.column(self._purpose).position
        follows_money = all(table.column(name).position < start for name in self._sums)
        if table.sheet.separator not in (";", "") or not follows_money:
            table.check_width(row)
            return row
        is_last = not any(table.header.cells[start + 1 :])
        surplus = max(len(row.cells) - len(table.header.cells), 0)
        end = len(row.cells) if is_last else start + surplus + 1
        purpose = ";".join((row.untrimmed or row.cells)[start:end]).strip("; ")
        return Row(row.number, [*row.cells[:start], purpose, *row.cells[end:]])

    def _line(self, row: Row) -> tuple[datetime, StatementLine]:
        def cell(name: _Name) -> str:
            return self._table.cell(row, name)

        moment = self._dates.stamp(f"{cell(_Name.DAY)} {cell(_Name.TIME)}".strip())
        if _Name.CURRENCY in self._table and not is_hryvnia(cell(_Name.CURRENCY)):
            raise BadCell(_not_hryvnias(cell(_Name.CURRENCY)))
        line = StatementLine(
            row=row.number,
            day=moment.date(),
            amount=self._amount(row),
            document=re.sub(r"^(\d+)[.,]0$", r"\1", cell(_Name.DOCUMENT)),
            purpose=_ukrainian(cell(self._purpose)),
            counterparty=_ukrainian(cell(_Name.COUNTERPARTY)),
            code=restored_code(cell(_Name.CODE)),
            iban=compact(cell(_Name.IBAN)),
            account=compact(cell(_Name.ACCOUNT)),
            key="",
        )
        # A preamble may come and go, so the account that it names is no part of the key.
        key, account = _identity(line, moment), line.account or self._own_account
        return moment.replace(tzinfo=None), replace(line, key=key, account=account)

    def _amount(self, row: Row) -> Decimal:
        texts = {name: text for name in self._sums if (text := self._table.cell(row, name))}
        if not texts:
            raise BadCell(_("the amount is empty. A missing value is not a zero."))
        found = {name: read_amount(self._numbers, text) for name, text in texts.items()}
        for name, amount in found.items():
            self._sums[name] += amount
        if self.bank != IBANK:
            return found[_Name.AMOUNT]
        debit, credit = found.get(_Name.DEBIT, ZERO), found.get(_Name.CREDIT, ZERO)
        if (debit and credit) or min(debit, credit) < 0:
            raise BadCell(_("a payment needs either a debit or a credit, and neither is negative."))
        return credit - debit
