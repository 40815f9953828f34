from billing.models.audit import AuditEvent
from billing.models.consumer import Consumer, Membership, Role, VatStatus
from billing.models.contract import Contract
from billing.models.hourly import MeterMonth, PriceMonth, Upload
from billing.models.ledger import Account, Entry, Posting
from billing.models.offer import Offer, OfferVersion
from billing.models.outbox import Email
from billing.models.rate import Rate, RateTable
from billing.models.settlement import Blocker, Settlement
from billing.models.site import ExceededHour, Operator, Site, StorageMonth
from billing.models.supplier import CalendarDay, Supplier, work_calendar

__all__ = [
    "Account",
    "AuditEvent",
    "Blocker",
    "CalendarDay",
    "Consumer",
    "Contract",
    "Email",
    "Entry",
    "ExceededHour",
    "Membership",
    "MeterMonth",
    "Offer",
    "OfferVersion",
    "Operator",
    "Posting",
    "PriceMonth",
    "Rate",
    "RateTable",
    "Role",
    "Settlement",
    "Site",
    "StorageMonth",
    "Supplier",
    "Upload",
    "VatStatus",
    "work_calendar",
]
