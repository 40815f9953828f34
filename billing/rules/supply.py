"""What the consumer pays for the energy taken from the grid."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from billing.rules.case import SiteFacts, StorageTotals
from billing.rules.hours import Period
from billing.rules.lines import Item, Line, Section, SiteHours, line
from billing.rules.rates import RateName, stretches
from billing.rules.series import to_wh
from billing.rules.tariffs import rate_tariff
from billing.rules.terms import SupplyPrice, Terms

_NETWORK = (RateName.TRANSMISSION, RateName.DISTRIBUTION)


def rates_needed(terms: Terms, site: SiteFacts) -> list[RateName]:
    if terms.supply_price is SupplyPrice.PURCHASE:
        return [RateName.PURCHASE, *_NETWORK, RateName.SUPPLIER]
    return [RateName.UNIVERSAL, *(_NETWORK if site.storage else ())]


def supply_lines(terms: Terms, site: SiteHours) -> Iterator[Line]:
    storage = site.facts.storage
    if terms.supply_price is SupplyPrice.PURCHASE:
        network_wh = _network_wh(int(site.import_wh.sum()), storage) if storage else None
        yield from _at_rates(Item.ENERGY, site, [RateName.PURCHASE])
        yield from _at_rates(Item.TRANSMISSION, site, [RateName.TRANSMISSION], total_wh=network_wh)
        yield from _at_rates(Item.DISTRIBUTION, site, [RateName.DISTRIBUTION], total_wh=network_wh)
        yield from _at_rates(Item.SUPPLIER, site, [RateName.SUPPLIER])
    else:
        yield from _at_rates(Item.UNIVERSAL, site, [RateName.UNIVERSAL])
        if storage and storage.output_kwh:
            returned_wh = to_wh(storage.output_kwh)
            yield from _at_rates(Item.STORAGE_REFUND, site, _NETWORK, total_wh=returned_wh, sign=-1)


def _network_wh(import_wh: int, storage: StorageTotals) -> int:
    """Storage pays the networks only for the difference between what it took and gave back."""
    intake, output = to_wh(storage.intake_kwh), to_wh(storage.output_kwh)
    return max(0, import_wh - intake + abs(intake - output))


def _at_rates(
    item: Item,
    site: SiteHours,
    names: Sequence[RateName],
    *,
    total_wh: int | None = None,
    sign: int = 1,
) -> Iterator[Line]:
    """Price the import, or `total_wh` spread like it, at the sum of the named rates."""
    facts, wh, share = site.facts, site.import_wh, Fraction(1)
    if total_wh is not None:
        wh = wh if wh.any() else np.ones_like(wh)
        share = Fraction(total_wh, int(wh.sum()))
    tariff = sign * np.add.reduce([rate_tariff(facts, name) for name in names])
    changes = {s.period.start for name in names for s in stretches(facts.rates, name, facts.period)}
    for start, end in pairwise([*sorted(changes), facts.period.end]):
        period = Period(start, end)
        yield line(Section.SUPPLY, item, facts, wh=wh, tariff=tariff, period=period, share=share)
