"""Settling a contract's month: price it once, keep the result, post it to the ledger."""

from dataclasses import asdict
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from billing import audit, ledger
from billing.case_export import case_toml
from billing.inputs import gather
from billing.models import Contract, Settlement
from billing.rules.calculation import calculate
from billing.rules.hours import Month, kyiv_date
from billing.rules.messages import CannotSettle, _
from billing.rules.report import report


def locked_contract(pk: int) -> Contract:
    """Whatever changes a contract's money takes this lock first."""
    contracts = Contract.objects.select_related("consumer", "offer")
    return contracts.select_for_update(of=["self"], no_key=True).get(pk=pk)


@transaction.atomic
def settle(contract: Contract, month: Month, *, now: datetime) -> Settlement:
    """Return the month's settlement, making it if there is none."""
    contract = locked_contract(contract.pk)
    if existing := contract.settlements.filter(month=month).first():
        return existing
    if kyiv_date(now) < month.period.end:
        raise CannotSettle(_("%(month)s has not ended yet.", month=month))

    inputs = gather(contract, month)
    result = calculate(inputs.case)
    settlement = Settlement.objects.create(
        contract=contract,
        month=month,
        settled_at=now,
        offer_version=inputs.offer_version,
        price_month=inputs.price_month,
        meter_month_ids=[meter.pk for meter in inputs.meter_months],
        case_file=case_toml(result.facts),
        lines=report(result)["lines"],
        import_kwh=result.import_kwh,
        export_kwh=result.export_kwh,
        **asdict(result.totals),
    )
    ledger.post_settlement(settlement, last_day=result.facts.period.last_day, now=now)
    audit.record(gettext_noop("month settled"), settlement, now=now, balance=result.totals.balance)
    return settlement
