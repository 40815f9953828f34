"""What was declared beside what was used, and what the difference cost."""

from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from billing.contracts.forecast import declared_kwh
from billing.inputs import settled_case
from billing.models import Charge, Settlement, Site
from billing.rules.calculation import calculate
from billing.rules.hours import Month
from billing.rules.messages import CannotSettle
from billing.rules.money import ZERO
from billing.rules.series import present, to_kwh


class Deviation(NamedTuple):
    month: Month
    declared: Decimal | None
    actual: Decimal
    cost: Decimal
    """Imbalances without VAT, and any fine that was posted on the contract's month."""

    @property
    def percent(self) -> Decimal | None:
        return 100 * (self.actual - self.declared) / self.declared if self.declared else None


def deviations(site: Site, *, months: int = 12) -> list[Deviation]:
    settled = site.contract.settlements.standing().filter(site_volumes__has_key=site.eic)
    fines = site.contract.charges.filter(kind=Charge.Kind.DEVIATION, status=Charge.Status.POSTED)
    found = []
    for settlement in settled.order_by("-month")[:months]:
        month, actual = settlement.month, Decimal(settlement.site_volumes[site.eic][0])
        declared = declared_kwh(site, month)
        cost = sum((fine.amount or ZERO for fine in fines if fine.subject == str(month)), ZERO)
        if settlement.facts.terms.needs_schedule:
            declared, imbalances = _by_schedule(settlement, site.eic)
            cost += imbalances
        found.append(Deviation(month, declared, actual, cost))
    return found


def _by_schedule(settlement: Settlement, eic: str) -> tuple[Decimal, Decimal]:
    """The scheduled volume, and the month's cost above that with a perfect schedule."""
    case = settled_case(settlement)
    actual = calculate(case)
    own = [site for site in actual.sites if site.hours.facts.eic == eic]
    scheduled = to_kwh(sum(int(present(site.meter.declared_wh).sum()) for site in own))
    perfect = tuple(
        replace(site.meter, declared_wh=site.hours.import_wh)
        if site.hours.facts.eic == eic
        else site.meter
        for site in actual.sites
    )
    try:
        best = calculate(replace(case, meters=perfect))
    except CannotSettle:  # more was bought ahead than was used
        return scheduled, ZERO
    return scheduled, actual.totals.supply_net - best.totals.supply_net
