"""The commercial offers that Saldo ships with."""

from dataclasses import dataclass
from decimal import Decimal

from billing.rules.terms import Excess, SupplyPrice, Terms


@dataclass(frozen=True)
class Preset:
    name: str
    terms: Terms


PRESETS = {
    "self-production": Preset(
        "Самовиробництво",
        Terms(
            supply_price=SupplyPrice.PURCHASE,
            purchase_coefficient=Decimal("0.9"),
            excess=Excess.WHOLE_HOUR,
        ),
    ),
    "universal-active": Preset(
        "Активний споживач: малі непобутові",
        Terms(
            supply_price=SupplyPrice.UNIVERSAL,
            purchase_coefficient=Decimal(1),
            cap_above_capacity=True,
            excess=Excess.HOUSEHOLD_PRICE,
        ),
    ),
}
