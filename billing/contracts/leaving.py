"""Ending a contract."""

from datetime import date, datetime

from django.db.models import Q

from billing import corrections
from billing.models import Contract, Invoice
from billing.money import charges
from billing.money.books import books_of
from billing.rules.hours import Month
from billing.rules.leaving import Notice
from billing.rules.messages import Refusal, _


def notice_given(contract: Contract, today: date) -> Notice:
    month = max(Month.of(today), Month.of(contract.first_day))
    offer = contract.offer_for(month)
    are_terms_changing = any(version.first_month > month for version in offer.versions.all())
    is_exempt = are_terms_changing or charges.is_household(contract) or charges.is_small(contract)
    return Notice(terms=contract.terms_in(month), day=today, is_exempt=is_exempt)


def checked_notice(contract: Contract, last_day: date, *, today: date) -> Notice:
    notice = notice_given(contract, today)
    if last_day not in contract.period or contract.is_void:
        raise Refusal(_("The contract is not in force on %(day)s.", day=last_day))
    if last_day < notice.earliest_last_day:
        raise Refusal(_("The earliest last day is %(day)s.", day=notice.earliest_last_day))
    if not notice.allows(last_day):
        raise Refusal(_("An active consumer changes supplier only from the 1st of a month."))
    if notice.terms.no_switch_in_debt and (debt := books_of(contract).overdue(today)):
        raise Refusal(_("On this offer, pay the overdue %(amount)s UAH first.", amount=debt))
    return notice


def end(contract: Contract, last_day: date, *, now: datetime) -> None:
    """Call it with the contract locked."""
    month = Month.of(last_day)
    if contract.settlements.filter(month__gt=month).exists():
        raise Refusal(_("Months after %(day)s are settled already.", day=last_day))
    contract.last_day = last_day
    contract.save()
    contract.sites.filter(first_day__gt=last_day).delete()
    contract.sites.filter(Q(last_day=None) | Q(last_day__gt=last_day)).update(last_day=last_day)
    withdraw_advances(contract)
    corrections.flag(contract.settlements.filter(month=month), now=now)


def withdraw_advances(contract: Contract) -> None:
    """Those for months that will now never be supplied. What was paid on them is an overpayment."""
    if contract.last_day:
        advances = contract.invoices.filter(kind__in=[Invoice.Kind.ADVANCE, Invoice.Kind.RISE])
        advances.filter(month__gt=Month.of(contract.last_day)).update(is_cancelled=True)


def void(contract: Contract) -> None:
    """As if it had never been: its sites are free for another. Call it with the contract locked."""
    if contract.settlements.exists():
        raise Refusal(_("A contract with a settled month cannot be void. End it instead."))
    contract.is_void = True
    contract.save()
    contract.invoices.update(is_cancelled=True)
    contract.sites.all().delete()
    contract.blockers.all().delete()
