"""The staff's pages, a module for each part of the work."""

from portal.admin import (
    acts,
    bank,
    closing,
    consumers,
    contracts,
    corrections,
    data,
    invoices,
    ledger,
    offers,
    people,
    rates,
    records,
    requests,
    sites,
)

__all__ = [
    "acts",
    "bank",
    "closing",
    "consumers",
    "contracts",
    "corrections",
    "data",
    "invoices",
    "ledger",
    "offers",
    "people",
    "rates",
    "records",
    "requests",
    "sites",
]
