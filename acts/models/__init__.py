from acts.models.act import Act, Notice, Status
from acts.models.document import Document, InvoiceFile
from acts.models.numbering import ActNumber, Counter
from acts.models.response import Answer, Objection, Signature

__all__ = [
    "Act",
    "ActNumber",
    "Answer",
    "Counter",
    "Document",
    "InvoiceFile",
    "Notice",
    "Objection",
    "Signature",
    "Status",
]
