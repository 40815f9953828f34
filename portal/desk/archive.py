"""A month's acts and invoices in one ZIP."""

import zipfile
from typing import IO

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from acts.documents import invoices
from acts.models import Act, Document
from billing.common import audit
from billing.common.translation import in_one_line
from billing.models import Invoice
from billing.rules.hours import Month
from billing.rules.messages import Refusal
from portal.admin.base import require, staff, stamp
from portal.desk.state import month_asked
from portal.files import prepared

MOST_AT_ONCE = 10
"""Invoices may have to be drawn first, so few documents are already a worker's job."""
_BATCH = 100


def archive(request: HttpRequest) -> HttpResponse:
    require(request, "acts.view_act")
    require(request, "billing.view_invoice")
    month = month_asked(request)
    count = _acts(month).count() + _invoices(month).count()
    try:
        response = prepared.respond(
            request,
            write,
            name=f"documents-{month}.zip",
            title=_("The month's acts and invoices (ZIP)"),
            is_small=count <= MOST_AT_ONCE,
            month=str(month),
        )
    except Refusal as refusal:
        messages.error(request, in_one_line(refusal))
        return redirect(f"{reverse('admin:desk')}?month={month}")
    action = gettext_noop("month's documents downloaded")
    audit.record(action, staff(request), month=str(month), documents=count, **stamp(request))
    return response


def write(out: IO[bytes], progress: prepared.Progress, *, month: str) -> None:
    """Corrections go with the month that they correct. PDFs are packed already, so only stored."""
    act_documents = list(_acts(Month.parse(month)).values_list("document", flat=True))
    invoice_ids = list(_invoices(Month.parse(month)).values_list("pk", flat=True))
    total = len(act_documents) + len(invoice_ids)
    with zipfile.ZipFile(out, "w") as packed:
        for start in range(0, len(act_documents), _BATCH):
            for document in Document.objects.filter(pk__in=act_documents[start : start + _BATCH]):
                packed.writestr(f"acts/{document.name}", bytes(document.content))
            progress(start, total)
        for start in range(0, len(invoice_ids), _BATCH):
            batch = Invoice.objects.filter(pk__in=invoice_ids[start : start + _BATCH])
            for invoice in batch.select_related("file__document"):
                is_drawn = hasattr(invoice, "file")
                document = invoice.file.document if is_drawn else invoices.document(invoice)
                packed.writestr(f"invoices/{document.name}", bytes(document.content))
            progress(len(act_documents) + start, total)


def _acts(month: Month) -> QuerySet[Act]:
    return Act.objects.filter(settlement__month=month).order_by("number")


def _invoices(month: Month) -> QuerySet[Invoice]:
    return Invoice.objects.filter(month=month, is_cancelled=False).order_by("pk")
