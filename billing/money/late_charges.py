"""Working out what each late debt has cost, whichever party owes it."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from datetime import date, datetime
from functools import partial

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.common import attempts, former
from billing.common.locks import locked_contract
from billing.models import Charge, Contract, Invoice, Site
from billing.money import advance_prices, charges, kept, suspensions
from billing.money.charges import Accrual
from billing.money.dated_facts import invoice_key
from billing.money.debts import Books
from billing.money.history import History, history_of
from billing.money.past import recent_history
from billing.rates.lookup import RateBook
from billing.rules import late
from billing.rules.debts import Debt
from billing.rules.hours import DAY, Month, Period, kyiv_date
from billing.rules.messages import CannotSettle, Message, _
from billing.rules.money import ZERO
from billing.rules.rates import Rates

_QUEUE = attempts.Queue(gettext_noop("working out late charges"), Contract)

INDEX_PUBLISHED_BY = 10
"""The day of the month by which last month's price index is out."""
WHOLE_EVERY_DAYS = 7
"""Old debts that were paid late are gone over this often, as a rate may have been corrected."""


def work_out_for(contract_ids: list[int], *, now: datetime) -> None:
    _QUEUE.together(contract_ids, partial(_work_out_some, rates=_rates(), now=now), now=now)


def with_charges(contract_ids: Collection[int], **filters: object) -> set[int]:
    """Those of the contracts that have a late charge, or one that `filters` leave."""
    of_lateness = Charge.objects.filter(contract__in=contract_ids, kind__in=Charge.LATE_KINDS)
    return set(of_lateness.filter(**filters).values_list("contract", flat=True).distinct())


def _work_out_some(contract_ids: list[int], *, rates: Rates, now: datetime) -> attempts.Faults:
    today = kyiv_date(now)
    charged = with_charges(contract_ids)
    undecided = with_charges(contract_ids, status=Charge.Status.PROPOSED)
    lateness = kept.figures("late_after", "was_late", "past", ids=contract_ids)

    def work_out_if_due(pk: int) -> None:
        late_after, was_late, has_past = lateness[pk]
        is_its_turn = not has_past or (pk + today.toordinal()) % WHOLE_EVERY_DAYS == 0
        if is_its_turn and (was_late or pk in charged):
            work_out(Contract(pk=pk), now=now, rates=rates)
        elif pk in undecided or (late_after and late_after < today):
            _work_out(pk, _reaching_proposals, now=now, rates=rates)

    return attempts.one_by_one(sorted(lateness), work_out_if_due)


def _reaching_proposals(contract_id: int) -> History:
    """Staff may post a proposal any day, so none waits for its contract's turn."""
    history = recent_history(contract_id)
    proposed = Charge.objects.filter(
        contract=contract_id, kind__in=Charge.LATE_KINDS, status=Charge.Status.PROPOSED
    )
    is_older = history.past and proposed.exclude(subject__in=history.state().debt_keys).exists()
    return history.whole() if is_older else history


def refresh(contract: Contract, *, now: datetime) -> None:
    """After a payment, so that staff are never shown a charge that it has overtaken."""
    if contract.charges.filter(kind__in=Charge.LATE_KINDS).exists():
        _work_out(contract.pk, recent_history, now=now)


def work_out(
    contract: Contract, *, now: datetime, through: date | None = None, rates: Rates | None = None
) -> None:
    """Bring the contract's proposals up to `through`; an open debt, at most to yesterday."""
    _work_out(contract.pk, history_of, now=now, through=through, rates=rates)


@transaction.atomic
def _work_out(
    contract_id: int,
    read: Callable[[int], History],
    *,
    now: datetime,
    through: date | None = None,
    rates: Rates | None = None,
) -> None:
    contract = locked_contract(contract_id)
    today = kyiv_date(now)
    history = read(contract_id)
    books = Books.of(history)
    of_lateness = contract.charges.filter(kind__in=Charge.LATE_KINDS)
    if history.past:
        debts = (*books.energy.debts, *books.supplier.debts)
        keys = {*(debt.key for debt in debts), *map(invoice_key, history.invoices.values())}
        of_lateness = of_lateness.filter(subject__in=keys)
    before = list(of_lateness)
    nothing = [_("After later payments or corrections, this debt bears no charge.")]
    accruals = {
        (charge.kind, charge.subject): Accrual(
            Charge.Kind(charge.kind), charge.subject, ZERO, nothing
        )
        for charge in before
    }
    through = min(through or today, today)
    for accrual in _accruals(contract, books, rates or _rates(), through, today):
        accruals[accrual.kind, accrual.subject] = accrual
    for accrual in accruals.values():
        charges.propose(contract, accrual, before, now=now)


def _rates() -> Rates:
    return RateBook(Period(date.min, date.max)).general()


def _is_late(debt: Debt, today: date) -> bool:
    return debt.bears_charges and debt.days_late(today) > 0


def _accruals(
    contract: Contract, books: Books, rates: Rates, through: date, today: date
) -> Iterator[Accrual]:
    sites = list(contract.sites.prefetch_related("former_values"))
    exemptions = [exemption.period for exemption in contract.exemptions.all()]
    suspended = suspensions.by_debt(contract)
    left_behind = _of_offers_left(contract, books, today)
    disputed = _disputed(contract)
    for side in (books.energy, books.supplier):
        for debt in side.debts:
            if not (debt.month and _is_late(debt, today)) or debt.invoice in left_behind:
                continue
            terms = contract.terms_in(debt.month)
            delay = late.Delay(
                principal=debt.amount,
                due_date=debt.due_date,
                payments=debt.payments,
                through=min(through, today - DAY) if debt.left else through,
                payment_day_counts=side is books.energy and terms.payment_day_counts,
                exemptions=[*exemptions, *suspended[debt.key]] if side is books.energy else (),
            )
            penalty = partial(late.penalty, delay, rates, key_rates=terms.penalty_key_rates)
            if side is books.supplier:
                kind = Charge.Kind.SUPPLIER_PENALTY
                yield _accrual(kind, debt, partial(penalty, is_household=False))
                continue
            if debt.month in disputed:
                yield from _awaiting_an_answer(debt)
                continue
            is_household = _was_household(sites, debt.month)
            yield _accrual(Charge.Kind.PENALTY, debt, partial(penalty, is_household=is_household))
            interest = partial(late.interest, delay, percent=terms.interest_percent)
            yield _accrual(Charge.Kind.INTEREST, debt, interest)
            if terms.inflation:
                indexed = _as_far_as_published(delay, today) if debt.left else delay
                yield _accrual(Charge.Kind.INFLATION, debt, partial(late.inflation, indexed, rates))


def _was_household(sites: list[Site], month: Month) -> bool:
    """By the sites of that month, as they then were; or by all, for a month that had none."""
    supplied = [site for site in sites if site.period.overlap(month.period)] or sites
    return any(former.as_on(site, month.period.last_day).is_household for site in supplied)


def _of_offers_left(contract: Contract, books: Books, today: date) -> set[str]:
    """Nobody is late with an advance that the month's offer, as it turned out, never asked for."""
    late_ones = [debt.invoice for debt in books.energy.debts if _is_late(debt, today)]
    advances = contract.invoices.filter(number__in=late_ones, kind=Invoice.Kind.ADVANCE)
    return {one.number for one in advances if advance_prices.is_of_another_offer(one, contract)}


def _disputed(contract: Contract) -> set[Month]:
    disputed = contract.settlements.filter(act__status="disputed")
    return set(disputed.values_list("month", flat=True))


def _awaiting_an_answer(debt: Debt) -> Iterator[Accrual]:
    """They go on accruing, but nothing is proposed, or given back, until the answer."""
    for kind in (Charge.Kind.PENALTY, Charge.Kind.INTEREST, Charge.Kind.INFLATION):
        yield Accrual(kind, debt.key, ZERO, [], is_suspended=True)


def _as_far_as_published(delay: late.Delay, today: date) -> late.Delay:
    """An open debt is indexed for the months whose index should be out by now."""
    published = Month.of(today) - (1 if today.day > INDEX_PUBLISHED_BY else 2)
    return replace(delay, through=min(delay.through, published.period.last_day))


def _accrual(kind: Charge.Kind, debt: Debt, work: Callable[[], late.Working]) -> Accrual:
    heading = _heading(kind, debt)
    try:
        steps, total = work()
    except CannotSettle as gap:
        return Accrual(kind, debt.key, None, [heading, *gap.reasons])
    return Accrual(
        kind, debt.key, total, [heading, _("In all: %(amount)s UAH.", amount=total)], steps
    )


def _heading(kind: Charge.Kind, debt: Debt) -> Message:
    facts = {"number": debt.invoice, "month": debt.month, "day": debt.due_date}
    return {
        Charge.Kind.PENALTY: _("Penalty on invoice %(number)s, due %(day)s", **facts),
        Charge.Kind.INTEREST: _("Yearly interest on invoice %(number)s, due %(day)s", **facts),
        Charge.Kind.INFLATION: _("Inflation loss on invoice %(number)s, due %(day)s", **facts),
        Charge.Kind.SUPPLIER_PENALTY: _(
            "Penalty on the payout for %(month)s, due %(day)s", **facts
        ),
    }[kind]
