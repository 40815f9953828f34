"""The staff's pages, a module for each part of the work."""

from portal.admin import acts, closing, consumers, contracts, data, offers, people, rates, records

__all__ = [
    "acts",
    "closing",
    "consumers",
    "contracts",
    "data",
    "offers",
    "people",
    "rates",
    "records",
]
