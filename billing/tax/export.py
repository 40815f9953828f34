"""Numbering a month's lines into tax invoices and adjustments, once and for good."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Max, Q
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_noop

from billing.common import audit, bulk, parties
from billing.models import (
    AccountingSettings,
    TaxInvoice,
    TaxLine,
    TaxMonth,
    TaxRow,
    accounting_settings,
)
from billing.models.accounting import LAST_TAX_NUMBER
from billing.rules.hours import Month
from billing.rules.messages import Refusal, _
from billing.tax import cash_method, xml_forms
from billing.tax.readiness import Readiness, missing_details, taxed_lines
from billing.tax.xml_forms import Form, Party, Row

_BATCH_SIZE = 1000

_Rows = list[tuple[TaxLine, Row]]


def export(
    month: Month,
    *,
    now: datetime,
    by: audit.Actor,
    progress: cash_method.Progress = cash_method.unwatched,
) -> None:
    """Close the month for money, and make each document that it lacks and can have.

    Refuses a month that has not ended or is past the cash method, and names each of the supplier's
    details that is missing. A line that cannot go into a document waits, and the register says why.
    """
    check(month, now=now)
    cash_method.close(month, now=now)
    cash_method.record(now=now, progress=progress)
    with transaction.atomic():
        settings = AccountingSettings.objects.select_for_update().get()
        made = _Export(month, settings, now).run()
        closed = TaxMonth.objects.filter(month=month)
        is_first = closed.filter(exported_at=None).update(exported_at=now)
        if is_first or made:
            action = gettext_noop("tax invoices exported")
            audit.record(action, closed.get(), now=now, by=by, documents=made)


def check(month: Month, *, now: datetime) -> None:
    cash_method.check_ended(month, now=now)
    if reasons := missing_details(month, accounting_settings()):
        raise Refusal(*reasons)


@dataclass
class _Draft:
    buyer: Party
    original: TaxInvoice | None = None
    rows: _Rows = field(default_factory=list)


class _Export:
    def __init__(self, month: Month, settings: AccountingSettings, now: datetime) -> None:
        supplier = parties.the_supplier()
        self.seller = Party(supplier.name, supplier.code, supplier.vat_number)
        self.month = month
        self.settings = settings
        self.now = now
        self.lines = list(taxed_lines(month).filter(row=None))
        self.readiness = Readiness(month, self.lines)

    def run(self) -> int:
        ready = [line for line in self.lines if not self.readiness.obstacle(line)]
        drafts = [
            *self._invoices(line for line in ready if not line.amends_id),
            *self._adjustments([line for line in ready if line.amends_id]),
        ]
        first = self._first_number(len(drafts))
        for start in range(0, len(drafts), _BATCH_SIZE):
            self._store(drafts[start : start + _BATCH_SIZE], first + start)
        return len(drafts)

    def _first_number(self, count: int) -> int:
        last = TaxInvoice.objects.aggregate(last=Max("number", default=0))["last"]
        first: int = max(last + 1, self.settings.first_number)
        if first + count - 1 > LAST_TAX_NUMBER:
            raise Refusal(_("Tax invoices would be numbered past %(last)s.", last=LAST_TAX_NUMBER))
        return first

    def _invoices(self, lines: Iterable[TaxLine]) -> Iterator[_Draft]:
        by_buyer: dict[object, list[TaxLine]] = defaultdict(list)
        for line in lines:
            buyer = self.readiness.buyer(line)
            is_pooled = self.settings.pools_non_payers and not buyer.vat_number
            by_buyer[None if is_pooled else buyer.vat_number or buyer.code].append(line)
        for its in by_buyer.values():
            buyer = self.readiness.buyer(its[0])
            for start in range(0, len(its), xml_forms.MOST_ROWS):
                draft = _Draft(buyer if buyer.vat_number else xml_forms.NON_PAYER)
                for number, line in enumerate(its[start : start + xml_forms.MOST_ROWS], 1):
                    draft.rows.append((line, Row(number, self._price(line), line.base, line.vat)))
                yield draft

    def _adjustments(self, lines: Sequence[TaxLine]) -> Iterator[_Draft]:
        """Each is for one invoice. A cancelled row keeps its number; a new row takes the next."""
        amended = self.readiness.amended_rows
        first_ids = {row.invoice.original_id or row.invoice_id for row in amended.values()}
        originals = TaxInvoice.objects.defer("content").in_bulk(first_ids)
        last_rows = _last_rows(first_ids)
        groups: dict[int, list[_Rows]] = defaultdict(list)
        for line in lines:
            was = amended[line.amends_id]
            pk = was.invoice.original_id or was.invoice_id
            if line.gross < 0:
                number = was.number
                price = was.price
            else:
                last_rows[pk] += 1
                number = last_rows[pk]
                price = line.price or was.price
            if line.gross < 0 or not groups[pk]:
                groups[pk].append([])
            reason = getattr(self.settings, f"{line.reason}_reason")
            groups[pk][-1].append((line, Row(number, price, line.base, line.vat, reason)))
        for pk, its in groups.items():
            for rows in _in_documents(its):
                yield _Draft(_buyer_of(originals[pk]), originals[pk], rows)

    def _price(self, line: TaxLine) -> Decimal:
        price = self.readiness.price(line)
        if price is None:
            raise ValueError("a line with no price is not ready")
        return price

    def _store(self, drafts: Sequence[_Draft], first_number: int) -> None:
        invoices = [self._draw_up(draft, n) for n, draft in enumerate(drafts, first_number)]
        bulk.insert(invoices)
        rows = (
            (line.pk, invoice.pk, row.number, row.price)
            for draft, invoice in zip(drafts, invoices, strict=True)
            for line, row in draft.rows
        )
        bulk.copy(TaxRow, ["line_id", "invoice_id", "number", "price"], rows)

    def _draw_up(self, draft: _Draft, number: int) -> TaxInvoice:
        original = draft.original
        form = Form(
            day=self.month.period.last_day,
            number=number,
            seller=self.seller,
            buyer=draft.buyer,
            rows=[row for _line, row in draft.rows],
            settings=self.settings,
            original=(original.day, original.number) if original else None,
        )
        return TaxInvoice(
            month=self.month,
            day=form.day,
            number=number,
            original=original,
            buyer_name=draft.buyer.name,
            buyer_code=draft.buyer.code,
            buyer_vat_number=draft.buyer.vat_number,
            gross=form.base + form.vat,
            vat=form.vat,
            exported_at=self.now,
            file_name=xml_forms.file_name(form),
            content=xml_forms.write(form),
        )


def _in_documents(groups: Iterable[_Rows]) -> Iterator[_Rows]:
    """As many rows as a form takes. A group, a cancelled row and its new rows, stays whole."""
    rows: _Rows = []
    number = 0
    for group in groups:
        if len(rows) + len(group) > xml_forms.MOST_ROWS:
            yield rows
            rows = []
            number = 0
        number += 1
        rows += [(line, row._replace(group=number)) for line, row in group]
    yield rows


def _buyer_of(invoice: TaxInvoice) -> Party:
    return Party(invoice.buyer_name, invoice.buyer_code, invoice.buyer_vat_number)


def _last_rows(invoice_ids: set[int]) -> dict[int, int]:
    """The highest number that each invoice and its adjustments have given a row."""
    rows = TaxRow.objects.filter(Q(invoice__in=invoice_ids) | Q(invoice__original__in=invoice_ids))
    by_invoice = rows.annotate(first=Coalesce("invoice__original", "invoice")).values_list("first")
    return dict(by_invoice.annotate(Max("number")))
