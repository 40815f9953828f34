"""An offer as data: what is priced how, and what is due when."""

from decimal import Decimal
from enum import StrEnum
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, StrictBool

from billing.rules.series import COEFFICIENT_PLACES, MAX_COEFFICIENT

Coefficient = Annotated[Decimal, Field(gt=0, le=MAX_COEFFICIENT, decimal_places=COEFFICIENT_PLACES)]
DayOfMonth = Annotated[int, Field(ge=1, le=28, strict=True)]
WorkingDays = Annotated[int, Field(ge=1, le=30, strict=True)]


class Netting(StrEnum):
    HOURLY = "hourly"
    GROSS = "gross"


class SupplyPrice(StrEnum):
    PURCHASE = "purchase"
    """The supplier's average purchase price, the network tariffs and the supplier's tariff."""
    UNIVERSAL = "universal"
    """One regulated price that holds all of those."""


class Excess(StrEnum):
    """What the consumer pays for an hour above the export limit."""

    WHOLE_HOUR = "whole-hour"
    EXCESS_ONLY = "excess-only"
    HOUSEHOLD_PRICE = "household-price"


class Zones(StrEnum):
    NONE = "none"
    TWO = "two-zone"
    THREE = "three-zone"


class Terms(BaseModel):
    """A new term needs a default that leaves old results alone: issued acts hold these keys."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    netting: Netting = Netting.HOURLY
    supply_price: SupplyPrice
    purchase_coefficient: Coefficient
    cap_above_capacity: StrictBool = False
    excess: Excess
    zones: Zones = Zones.NONE
    set_off: StrictBool = True

    act_day: DayOfMonth = 12
    approval_day: DayOfMonth = 15
    approval_skips_days_off: StrictBool = False
    response_working_days: WorkingDays = 3
    payment_working_days: WorkingDays = 5
    payout_day: DayOfMonth = 15

    def changed(self, **changes: object) -> "Terms":
        return Terms.model_validate(self.model_dump() | changes)
