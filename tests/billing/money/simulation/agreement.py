"""After any step, every document, page and report must tell the same account."""

from datetime import date

from acts.integrity import kept_checks
from acts.models import Act
from billing.money import kept, ledger, statements
from billing.money.dated_facts import is_billed_for
from billing.money.debts import Books, left_of
from billing.money.history import history_of
from billing.money.past import recent_history
from billing.rules.hours import Period
from portal.cabinet.position import Position

ALWAYS = Period(date(2020, 1, 1), date(2030, 1, 1))


def check(year):
    contract = year.contract
    consumer = contract.consumer
    where = f"{year.life.offer}, seed {year.life.seed}, {year.today}"
    whole = history_of(contract.pk)
    _check_kept(year, whole, where)
    cabinet = Position.of(consumer)
    (books,) = cabinet.books
    assert books == Books.at(whole.state().without_paid_debts()), where

    billed = sum(one.totals.balance for one in contract.settlements.standing().defer("lines"))
    true_balance = year.opening + billed - sum(one.amount for one in year.transfers)
    aged = [
        one
        for one in statements.aged_debts(year.today, with_credits=True)
        if one.contract == contract
    ]
    owed = cabinet.total_to_pay - cabinet.advances - cabinet.prepaid - cabinet.total_to_receive
    told = {
        "ledger": ledger.balance(consumer),
        "statement": statements.statement(consumer, ALWAYS).closing,
        "aged debts": sum(one.balance for one in aged),
        "cabinet": owed,
    }
    assert told == dict.fromkeys(told, true_balance), where
    assert sum(one.advances for one in aged) == cabinet.advances, where
    assert not (books.energy.credit and books.energy.open), where

    if invoice := contract.invoices.filter(is_cancelled=False).order_by("pk").last():
        if invoice.pk not in year.seen_invoices and invoice.issued_at == year.now:
            left = cabinet.left_by_invoice().get(invoice.number, 0)
            assert invoice.to_pay == left, f"{where}: invoice {invoice}"
        year.seen_invoices.update(contract.invoices.values_list("pk", flat=True))

    for act in Act.objects.exclude(pk__in=year.seen_acts).select_related("settlement"):
        year.seen_acts.add(act.pk)
        if not act.settlement.revision:
            _check_act(act, books, where)


def _check_kept(year, whole, where):
    """Now and then the worker is late, so that changes pile up."""
    recent = recent_history(year.pk)
    assert kept_checks.agrees(recent, whole), where
    year.resumed += len(recent.postings) < len(whole.postings)
    if year.steps % 4:
        kept.keep([year.pk])
        assert not list(kept_checks.faults({year.pk: whole})), where


def _check_act(act, books, where):
    month = act.settlement.month
    to_receive = left_of(debt for debt in books.supplier.debts if debt.month == month)
    assert act.outcome["supplier_pays"] == to_receive, f"{where}: act for {month}"
    to_pay = left_of(debt for debt in books.energy.debts if is_billed_for(month, debt))
    assert to_pay <= act.outcome["consumer_pays"], f"{where}: act for {month}"
    if act.outcome["set_off"]:
        assert to_pay + act.outcome["debt_left"] == books.debt, f"{where}: act for {month}"
    if act.settlement.is_set_off and to_receive:
        assert not books.debt, f"{where}: the parties pay in a circle"
