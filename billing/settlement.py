"""Settling a contract's month: price it once, keep the result, post it to the ledger."""

from dataclasses import asdict
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from billing import audit, ledger
from billing.case_export import case_toml
from billing.inputs import Inputs, gather
from billing.locks import locked_contract
from billing.models import Contract, Settlement
from billing.month_data import MonthData
from billing.rules.calculation import Result, calculate
from billing.rules.deadlines import Deadlines
from billing.rules.hours import Month, kyiv_date
from billing.rules.messages import CannotSettle, _
from billing.rules.report import report
from billing.rules.series import to_kwh


@transaction.atomic
def settle(contract: Contract, month: Month, *, now: datetime) -> Settlement:
    """Return the month's first settlement, making it if there is none."""
    contract = locked_contract(contract.pk)
    if existing := contract.settlements.filter(month=month, revision=0).first():
        return existing
    if kyiv_date(now) < month.period.end:
        raise CannotSettle(_("%(month)s has not ended yet.", month=month))

    data = MonthData([contract.pk], month)
    inputs = gather(data, contract.pk, today=kyiv_date(now))
    settlement = draft(contract, inputs, calculate(inputs.case), now=now)
    settlement.payout_date = Deadlines(month, inputs.case.facts.terms, data.calendar).payout()
    settlement.save()
    ledger.post_settlement(settlement, now=now)
    audit.record(gettext_noop("month settled"), settlement, now=now, balance=settlement.difference)
    return settlement


def draft(contract: Contract, inputs: Inputs, result: Result, *, now: datetime) -> Settlement:
    """Unsaved, as for a preview."""
    settlement = Settlement(
        contract=contract,
        month=result.facts.month,
        settled_at=now,
        case_file=case_toml(result.facts),
        lines=report(result)["lines"],
        site_volumes=_site_volumes(result),
        import_kwh=result.import_kwh,
        export_kwh=result.export_kwh,
        **inputs.versions,
        **asdict(result.totals),
    )
    settlement.facts = result.facts
    return settlement


def _site_volumes(result: Result) -> dict[str, tuple[str, int]]:
    sums: dict[str, tuple[int, int]] = {}
    for site in result.sites:
        facts = site.hours.facts
        wh, days = sums.get(facts.eic, (0, 0))
        sums[facts.eic] = wh + site.hours.total_import_wh, days + facts.period.day_count
    return {eic: (str(to_kwh(wh)), days) for eic, (wh, days) in sums.items()}
