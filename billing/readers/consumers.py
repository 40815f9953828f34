"""The moving-in spreadsheet: consumers with their contracts, sites and people, a row a site."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from difflib import SequenceMatcher
from functools import partial
from typing import Any, NamedTuple

from billing.readers import capped
from billing.readers import consumer_cells as check
from billing.readers import consumer_columns as labels
from billing.readers.amounts import restored_code
from billing.readers.columns import Table, find_tables, is_remark, is_total
from billing.readers.consumer_columns import Heading
from billing.readers.errors import NoData, Place, UnreadableFile
from billing.readers.new_consumers import NewConsumer, NewContract, NewPerson, NewSite
from billing.readers.options import NO_OPTIONS, ReadOptions
from billing.readers.sheet import Row
from billing.readers.table import Source
from billing.readers.words import says, words
from billing.rules.case import ConsumerKind
from billing.rules.codes import checked_edrpou, checked_eic, checked_iban, checked_person_code
from billing.rules.contacts import checked_emails
from billing.rules.hours import Period
from billing.rules.messages import Message, _
from billing.rules.money import ZERO
from billing.rules.series import MAX_MONTHLY_KWH

Fields = Mapping[str, tuple[Heading, Callable[[str], Any]]]
"""For each field of a record, its column and the check that reads it."""

_CONSUMER: Fields = {
    "account_number": (Heading.ACCOUNT_NUMBER, check.account_number),
    "kind": (Heading.KIND, check.one_of(labels.KINDS)),
    "name": (Heading.NAME, check.text_within(200)),
    "code": (Heading.CODE, lambda text: restored_code(text) or text),
    "address": (Heading.ADDRESS, check.text_within(300)),
    "iban": (Heading.IBAN, checked_iban),
    "signer_name": (Heading.SIGNER_NAME, check.text_within(150)),
    "signer_post": (Heading.SIGNER_POST, check.text_within(100)),
    "is_vat_payer": (Heading.VAT_PAYER, check.yes_or_no),
    "vat_number": (Heading.VAT_NUMBER, check.vat_number),
    "billing_emails": (Heading.BILLING_EMAILS, lambda text: tuple(checked_emails(text))),
    "postal_address": (Heading.POSTAL_ADDRESS, check.text_within(300)),
    "phone": (Heading.PHONE, check.phone),
}
_PERSON: Fields = {
    "email": (Heading.EMAIL, check.email),
    "full_name": (Heading.PERSON, check.text_within(150)),
    "rnokpp": (Heading.RNOKPP, lambda text: checked_person_code(restored_code(text) or text)),
    "role": (Heading.ROLE, check.one_of(labels.ROLES)),
}


_REMARKS = r"^(notes?|comments?|remarks?|примітк\w+|коментар\w*|примечани\w+|комментари\w+)\b"
_ALIKE = 0.7
_STEM = 5


class ConsumersFile(NamedTuple):
    consumers: list[NewConsumer]
    warnings: list[Message]


def read_consumers(
    source: Source,
    options: ReadOptions = NO_OPTIONS,
    *,
    offer_codes: Collection[str] | None = None,
    operators: Collection[str] | None = None,
) -> list[NewConsumer]:
    """All or nothing: UnreadableFile carries every fault, each with its row and column.

    Offer codes and operators' names are checked against those given, if any are.
    """
    return examine_consumers(
        source, options, offer_codes=offer_codes, operators=operators
    ).consumers


@capped.reader
def examine_consumers(
    source: Source,
    options: ReadOptions,
    *,
    offer_codes: Collection[str] | None,
    operators: Collection[str] | None,
) -> ConsumersFile:
    """The same, with a note on each column that was passed over."""
    table = _table(source)
    reader = _Reader(check.Cells(table, options), offer_codes, operators)
    if not (consumers := reader.consumers()):
        raise NoData.at(table.file, table.header.number, _("no rows follow the header."))
    notes = [
        _("the template has no column “%(column)s”, so it was passed over.", column=title)
        for title in _strange_columns(table).values()
    ]
    return ConsumersFile(consumers, list(map(Place(table.file, table.header.number).says, notes)))


def _table(source: Source) -> Table[Heading]:
    unknown = _("no header is like that of the template.")
    table, *others = find_tables(
        source, labels.VOCABULARY, lambda names: len(names) > 4, otherwise=unknown
    )
    if others:
        cause = _("it holds more than one table of consumers. Load them one by one.")
        raise UnreadableFile.at(source.name, None, cause)
    strange = _strange_columns(table)
    absent = [heading for heading in Heading if heading not in table]
    needed = [heading for heading in absent if heading.value.is_required]
    cells = (row.cell(position) for row in table.rows() for position in strange)
    if Heading.IBAN in absent and any(re.match(r"UA\d\d[ \d]{25}", cell) for cell in cells):
        needed.append(Heading.IBAN)
    causes = [_("there is no column “%(column)s”.", column=heading.title) for heading in needed]
    causes += [
        _("the template has no column “%(column)s”.", column=title)
        for title in strange.values()
        if any(_resembles(title, heading) for heading in absent)
    ]
    if causes:
        raise UnreadableFile(*map(Place(table.file, table.header.number).says, causes))
    return table


def _strange_columns(table: Table[Heading]) -> dict[int, str]:
    known = {column.position for columns in table.named.values() for column in columns}
    return {n: title for n, title in enumerate(table.header.cells) if title and n not in known}


def _resembles(title: str, heading: Heading) -> bool:
    """A mistyped title, if it were passed over, would turn a whole column into its default."""
    if says(title, _REMARKS):
        return False
    written = words(title)
    spellings = (words(heading.title), words(heading.name))
    stems = {word[:_STEM] for one in spellings for word in one.split() if len(word) >= _STEM}
    is_alike = any(SequenceMatcher(None, written, one).ratio() >= _ALIKE for one in spellings)
    return is_alike or any(word[:_STEM] in stems for word in written.split())


def _listed(names: Collection[str] | None, length: int) -> Callable[[str], str]:
    return check.text_within(length) if names is None else check.one_of({n: n for n in names})


class _Reader:
    """A record is built only while no fault has been found, so its fields are then all there."""

    def __init__(
        self, cells: check.Cells, offers: Collection[str] | None, operators: Collection[str] | None
    ) -> None:
        self._cells, self._table = cells, cells.table
        self._contract: Fields = {
            "number": (Heading.CONTRACT, lambda text: check.text_within(40)(check.whole(text))),
            "signed_date": (Heading.SIGNED_DATE, cells.day),
            "offer_code": (Heading.OFFER, _listed(offers, 50)),
            "first_day": (Heading.FIRST_DAY, cells.day),
            "last_day": (Heading.LAST_DAY, cells.day),
            "declines_set_off": (Heading.NO_SET_OFF, check.yes_or_no),
            "zones": (Heading.ZONES, check.one_of(labels.ZONES)),
            "coefficient": (Heading.COEFFICIENT, check.coefficient),
            "is_distribution_direct": (Heading.DIRECT_DISTRIBUTION, check.yes_or_no),
            "opening_balance": (Heading.OPENING_BALANCE, cells.money),
        }
        operator = check.text_within(200) if operators is None else check.operator_among(operators)
        self._site: Fields = {
            "eic": (Heading.EIC, checked_eic),
            "name": (Heading.SITE_NAME, check.text_within(200)),
            "address": (Heading.SITE_ADDRESS, check.text_within(300)),
            "operator": (Heading.OPERATOR, operator),
            "voltage_class": (Heading.VOLTAGE_CLASS, check.voltage_class),
            "connected_kw": (Heading.CONNECTED_KW, cells.kilowatts),
            "is_hourly": (Heading.HOURLY_METER, check.yes_or_no),
            "export_limit_kw": (Heading.EXPORT_LIMIT_KW, cells.kilowatts),
            "installed_kw": (Heading.INSTALLED_KW, cells.kilowatts),
            "storage": (Heading.STORAGE, check.one_of(labels.STORAGE)),
            "is_household": (Heading.HOUSEHOLD, check.yes_or_no),
            "expected_kwh": (Heading.EXPECTED_KWH, partial(cells.kwh, most=MAX_MONTHLY_KWH)),
            "opening_reading": (Heading.OPENING_READING, partial(cells.kwh, most=10**9 - 1)),
            "meter_multiplier": (Heading.METER_MULTIPLIER, check.multiplier),
        }
        self._contract_rows: dict[str, Row] = {}
        self._supplied: dict[str, list[tuple[Period, Row]]] = defaultdict(list)

    def consumers(self) -> list[NewConsumer]:
        rows, totals = [], []
        for row in self._table.rows():
            if is_total(row) and not self._table.cell(row, Heading.CONTRACT):
                totals.append(row)
            elif not is_remark(row) or self._table.cell(row, Heading.CONTRACT):
                rows.append(row)
                self._cells.check_width(row)
        found = [self._consumer(own) for own in self._grouped(rows, Heading.ACCOUNT_NUMBER)]
        consumers = [consumer for consumer in found if consumer]
        if totals and self._cells.is_sound:
            self._check_total(totals[-1], consumers)
        self._cells.refuse_if_faulty()
        return consumers

    def _grouped(self, rows: Iterable[Row], heading: Heading) -> list[list[Row]]:
        groups: dict[object, list[Row]] = defaultdict(list)
        for row in rows:
            groups[check.whole(self._table.cell(row, heading)) or row.number].append(row)
        return list(groups.values())

    def _values(self, rows: list[Row], fields: Fields) -> dict[str, Any]:
        """A record's rows may repeat its details or leave them empty, but not differ."""
        found: dict[str, Any] = {}
        for name, (heading, read) in fields.items():
            given = [row for row in rows if self._table.cell(row, heading)]
            if not given and heading.value.is_required:
                self._cells.fault(rows[0], heading, _("it is empty."))
            values = [(row, self._cells.read(row, heading, read)) for row in given]
            sound = [(row, value) for row, value in values if value is not None]
            for row, value in sound:
                if found.setdefault(name, value) != value:
                    cause = _("it differs from row %(row)s.", row=sound[0][0].number)
                    self._cells.fault(row, heading, cause)
        return found

    def _consumer(self, rows: list[Row]) -> NewConsumer | None:
        row, values = rows[0], self._values(rows, _CONSUMER)
        if "kind" in values and "code" in values:
            checked = (
                checked_edrpou if values["kind"] is ConsumerKind.COMPANY else checked_person_code
            )
            values["code"] = self._cells.attempt(row, Heading.CODE, lambda: checked(values["code"]))
        has_number = any(self._table.cell(one, Heading.VAT_NUMBER) for one in rows)
        if values.get("is_vat_payer", has_number) != has_number:
            cause = _("a VAT payer needs a VAT number, and nobody else has one.")
            self._cells.fault(row, Heading.VAT_NUMBER, cause)
        contracts = [self._new_contract(own) for own in self._grouped(rows, Heading.CONTRACT)]
        people = self._people(rows)
        if not self._cells.is_sound:
            return None
        whole = tuple(filter(None, contracts))
        return NewConsumer(row=row.number, contracts=whole, people=people, **values)

    def _people(self, rows: list[Row]) -> tuple[NewPerson, ...]:
        groups: dict[str, list[Row]] = defaultdict(list)
        for row in rows:
            if address := self._table.cell(row, Heading.EMAIL).lower():
                groups[address].append(row)
        people = []
        for own in groups.values():
            values = self._values(own, _PERSON)
            if not any(self._table.cell(row, Heading.PERSON) for row in own):
                self._cells.fault(own[0], Heading.PERSON, _("it is empty."))
            if self._cells.is_sound:
                people.append(NewPerson(row=own[0].number, **values))
        return tuple(people)

    def _new_contract(self, rows: list[Row]) -> NewContract | None:
        row, values = rows[0], self._values(rows, self._contract)
        first, last = values.get("first_day"), values.get("last_day")
        if first and last and last < first:
            cause = _("%(last)s is before %(first)s.", last=last, first=first)
            self._cells.fault(row, Heading.LAST_DAY, cause)
        other = self._contract_rows.setdefault(values["number"], row) if "number" in values else row
        if other is not row:
            cause = _("another consumer has this contract in row %(row)s.", row=other.number)
            self._cells.fault(row, Heading.CONTRACT, cause)
        # Equal sums in a contract's rows could be one balance repeated, or a share for each site.
        owing = [one for one in rows if self._table.cell(one, Heading.OPENING_BALANCE)]
        if values.get("opening_balance") and len(owing) > 1:
            cause = _(
                "give a contract's balance once; it is also in row %(row)s.", row=owing[0].number
            )
            self._cells.fault(owing[1], Heading.OPENING_BALANCE, cause)
        sites = [self._new_site(one, first and Period.through(first, last)) for one in rows]
        if not self._cells.is_sound:
            return None
        return NewContract(row=row.number, sites=tuple(filter(None, sites)), **values)

    def _new_site(self, row: Row, period: Period | None) -> NewSite | None:
        values = self._values([row], self._site)
        if "opening_reading" in values and values.get("is_hourly", True):
            cause = _("a site with an hourly meter has no readings.")
            self._cells.fault(row, Heading.OPENING_READING, cause)
        if period and "eic" in values:
            earlier = self._supplied[values["eic"]]
            if other := next((one for days, one in earlier if days.overlap(period)), None):
                cause = _("row %(row)s has this EIC on some of the same days.", row=other.number)
                self._cells.fault(row, Heading.EIC, cause)
            earlier.append((period, row))
        return NewSite(row=row.number, **values) if self._cells.is_sound else None

    def _check_total(self, row: Row, consumers: list[NewConsumer]) -> None:
        total = self._cells.read(row, Heading.OPENING_BALANCE, self._cells.money)
        added = sum((one.opening_balance for each in consumers for one in each.contracts), ZERO)
        if total is not None and total != added:
            cause = _(
                "the total is %(total)s, but its values add up to %(sum)s.", total=total, sum=added
            )
            self._cells.fault(row, Heading.OPENING_BALANCE, cause)
