"""Who may take an offer. A fact that is not known stands in nobody's way."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from billing.rules.messages import Message, _
from billing.rules.money import ZERO
from billing.rules.terms import Distribution, Terms


@dataclass(frozen=True, kw_only=True)
class Connection:
    operator: str | None
    connected_kw: Decimal | None
    is_hourly: bool
    is_household: bool


def obstacles(
    terms: Terms,
    sites: Sequence[Connection],
    *,
    territory: Collection[str],
    monthly_kwh: Decimal | None = None,
    overdue: Decimal = ZERO,
) -> list[Message]:
    found = [reason for site in sites for reason in _of_site(terms, site, territory)]
    if terms.max_monthly_kwh and monthly_kwh and monthly_kwh > terms.max_monthly_kwh:
        limit = terms.max_monthly_kwh
        found.append(_("The offer is for up to %(limit)s kWh a month on average.", limit=limit))
    if terms.needs_no_debt and overdue:
        found.append(_("The offer is only for consumers with no overdue debt."))
    return list({str(reason): reason for reason in found}.values())


def distribution_obstacles(terms: Terms, chosen: str = "") -> list[Message]:
    """Alternative Energy Law, art. 9-6. `chosen` is a contract's choice, if it makes one."""
    if terms.buys_export and (chosen or terms.distribution) == Distribution.DIRECT:
        return [_("By law, an active consumer pays for distribution through the supplier.")]
    return []


def _of_site(terms: Terms, site: Connection, territory: Collection[str]) -> Iterator[Message]:
    limit = terms.max_connected_kw
    if limit and site.connected_kw and site.connected_kw > limit:
        yield _("The offer is for sites of up to %(limit)s kW.", limit=limit)
    if terms.takes_only_hourly_sites and not site.is_hourly:
        yield _("The offer needs an hourly meter.")
    if terms.businesses_only and site.is_household:
        yield _("The offer is not for households.")
    if terms.households_only and not site.is_household:
        yield _("The offer is only for households.")
    if territory and site.operator and site.operator not in territory:
        yield _("The offer is not made on the network of %(operator)s.", operator=site.operator)
