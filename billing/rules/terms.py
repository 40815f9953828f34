"""An offer as data: what is priced how, what is due when, and who may join or leave."""

from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, StrictBool, ValidationInfo, field_validator

from billing.rules.hours import Month
from billing.rules.messages import CannotSettle, Message, _
from billing.rules.rates import RateName
from billing.rules.series import COEFFICIENT_PLACES, MAX_COEFFICIENT, MAX_PRICE, RATE_PLACES

Coefficient = Annotated[Decimal, Field(gt=0, le=MAX_COEFFICIENT, decimal_places=COEFFICIENT_PLACES)]
Percent = Annotated[Decimal, Field(ge=0, le=100, decimal_places=2)]
Price = Annotated[Decimal, Field(ge=0, le=MAX_PRICE, decimal_places=RATE_PLACES)]
Limit = Annotated[Decimal, Field(gt=0, le=10**9, decimal_places=3)]
DayOfMonth = Annotated[int, Field(ge=1, le=28, strict=True)]
WorkingDays = Annotated[int, Field(ge=1, le=30, strict=True)]
Days = Annotated[int, Field(ge=0, le=365, strict=True)]

CHARGES = (
    RateName.MARKET_OPERATOR,
    RateName.MARKET_OPERATOR_FIXED,
    RateName.TRANSMISSION,
    RateName.DISPATCH,
    RateName.SUPPLIER,
    RateName.METERING_FIXED,
    RateName.LEVY,
    RateName.LEVY_SHARE,
)
"""The rates that an offer may add to the price of energy, in the order of an act."""


class InvalidTerm(ValueError):
    def __init__(self, reason: Message) -> None:
        super().__init__(str(reason))
        self.reason = reason


class Netting(StrEnum):
    HOURLY = "hourly"
    GROSS = "gross"


class SupplyPrice(StrEnum):
    PURCHASE = "purchase"
    """The supplier's average purchase price of the month."""
    UNIVERSAL = "universal"
    """One regulated price that holds the network tariffs too."""
    HOUSEHOLD = "household"
    """The fixed household price, network tariffs included, times each zone's coefficient."""
    DAY_AHEAD = "day-ahead"
    """Each hour at its day-ahead price."""
    MARKET = "market"
    """What the declared schedule, and the deviation from it, cost on the markets."""

    @property
    def holds_networks(self) -> bool:
        return self in (SupplyPrice.UNIVERSAL, SupplyPrice.HOUSEHOLD)


class DayAheadVolume(StrEnum):
    DECLARED = "declared"
    ACTUAL = "actual"


class Distribution(StrEnum):
    THROUGH_SUPPLIER = "through-supplier"
    DIRECT = "direct"


class Excess(StrEnum):
    """What the consumer pays for an hour above the export limit."""

    WHOLE_HOUR = "whole-hour"
    EXCESS_ONLY = "excess-only"
    HOUSEHOLD_PRICE = "household-price"


class Zones(StrEnum):
    NONE = "none"
    TWO = "two-zone"
    THREE = "three-zone"


class PaymentFrom(StrEnum):
    RECEIPT = "receipt"
    MONTH_END = "month-end"
    FIXED_DAY = "fixed-day"
    """No count of working days: the invoice is due by `payment_day` of the next month."""


class Fallback(StrEnum):
    """Whose actual volume stands in for a month that was not declared."""

    LAST_MONTH = "last-month"
    LAST_YEAR = "last-year"


class Duration(StrEnum):
    YEAR = "year"
    MONTH = "month"


class ExitFee(StrEnum):
    NONE = "none"
    BEFORE_TERM_ENDS = "before-term-ends"
    SHORT_NOTICE = "short-notice"


class When(StrEnum):
    """How a number names a day, for a given month of supply."""

    MONTH_OF_YEAR_BEFORE = "month-of-year-before"
    DAY_OF_MONTH_BEFORE = "day-of-month-before"
    WORKING_DAYS_BEFORE_START = "working-days-before-start"
    DAY_OF_MONTH = "day-of-month"
    WORKING_DAYS_BEFORE_END = "working-days-before-end"
    DAYS_BEFORE_END = "days-before-end"


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class DayRule(Frozen):
    when: When
    number: int = Field(strict=True)

    @field_validator("number")
    @classmethod
    def _within_every_month(cls, number: int, info: ValidationInfo) -> int:
        when = info.data.get("when")
        low = 0 if when is When.DAYS_BEFORE_END else 1
        high = 12 if when is When.MONTH_OF_YEAR_BEFORE else 28
        if not low <= number <= high:
            raise InvalidTerm(_("Give a number from %(low)s to %(high)s.", low=low, high=high))
        return number


class Advance(DayRule):
    """One instalment of one of the offer's payment plans."""

    plan: int = Field(1, ge=1, le=9, strict=True)
    percent: Annotated[Percent, Field(gt=0)]


class Tier(Frozen):
    """The supplier's tariff after the month before was paid this late, or later."""

    days_late: int = Field(ge=1, le=365, strict=True)
    rate: Price


class Terms(Frozen):
    """A new term needs a default that leaves old results alone: issued acts hold these keys."""

    # Import
    netting: Netting = Netting.HOURLY
    supply_price: SupplyPrice
    coefficient: Coefficient | None = Decimal(1)
    """Multiplies the price of energy. `None` leaves it for each contract to agree."""
    day_ahead_volume: DayAheadVolume = DayAheadVolume.DECLARED
    margin_percent: Percent = Decimal(0)
    charges: tuple[RateName, ...] = ()
    distribution: Distribution = Distribution.THROUGH_SUPPLIER
    service_fee_with_vat: Price = Decimal(0)
    supplier_tiers: tuple[Tier, ...] = ()

    # Export
    buys_export: StrictBool = False
    purchase_coefficient: Coefficient = Decimal(1)
    cap_above_capacity: StrictBool = False
    excess: Excess = Excess.WHOLE_HOUR
    zones: Zones = Zones.NONE
    set_off: StrictBool = True

    # The act
    act_day: DayOfMonth = 12
    approval_day: DayOfMonth | None = None
    """Without one, the consumer has `response_working_days` from receipt."""
    approval_skips_days_off: StrictBool = False
    response_working_days: WorkingDays = 3
    deemed_approval: StrictBool = False

    # Payment
    advances: tuple[Advance, ...] = ()
    may_pay_after: StrictBool = False
    invoice_working_days: WorkingDays = 5
    invoice_by: DayRule | None = None
    payment_working_days: WorkingDays = 5
    payment_from: PaymentFrom = PaymentFrom.RECEIPT
    payment_day: DayOfMonth = 20
    payout_day: DayOfMonth = 15

    # Declarations
    declare_by: DayRule | None = None
    change_by: DayRule | None = None
    late_cuts: StrictBool = True
    volume_fallback: Fallback = Fallback.LAST_MONTH
    reading_day: DayOfMonth = 3

    # Sanctions
    penalty_key_rates: Annotated[Decimal, Field(ge=0, le=2, decimal_places=2)] = Decimal(2)
    payment_day_counts: StrictBool = True
    interest_percent: Percent = Decimal(0)
    inflation: StrictBool = False
    deviation_allowed_percent: Percent | None = None
    exit_fee: ExitFee = ExitFee.NONE
    exit_notice_days: Days = 21

    # The contract
    duration: Duration = Duration.YEAR
    renewal_notice_days: Days = 21
    no_switch_in_debt: StrictBool = False
    void_if_unpaid: StrictBool = False

    # Who may join
    max_connected_kw: Limit | None = None
    max_monthly_kwh: Limit | None = None
    needs_hourly_meter: StrictBool = False
    needs_no_debt: StrictBool = False
    businesses_only: StrictBool = False
    households_only: StrictBool = False

    @property
    def needs_prices(self) -> bool:
        return self.buys_export or self.supply_price in (SupplyPrice.DAY_AHEAD, SupplyPrice.MARKET)

    @property
    def needs_schedule(self) -> bool:
        return self.supply_price is SupplyPrice.MARKET

    @property
    def prices_by_zone(self) -> bool:
        return self.supply_price is SupplyPrice.HOUSEHOLD and self.zones is not Zones.NONE

    @property
    def takes_only_hourly_sites(self) -> bool:
        return self.needs_hourly_meter or self.needs_prices or self.prices_by_zone

    @property
    def capacity_cap(self) -> RateName:
        """The most that export above the plant's capacity earns, where the offer caps it."""
        is_household = self.supply_price is SupplyPrice.HOUSEHOLD
        return RateName.HOUSEHOLD if is_household else RateName.UNIVERSAL

    @property
    def plans(self) -> list[int]:
        """The plans to choose from, the usual one first. Plan 0 is paying after the month."""
        numbers = sorted({advance.plan for advance in self.advances})
        return [*numbers, 0] if self.may_pay_after or not numbers else numbers

    def changed(self, **changes: object) -> Self:
        return self.model_validate(self.model_dump() | changes)

    @field_validator("charges")
    @classmethod
    def _in_order(cls, charges: tuple[RateName, ...], info: ValidationInfo) -> tuple[RateName, ...]:
        if strangers := set(charges) - set(CHARGES):
            raise InvalidTerm(_("%(name)s cannot be charged.", name=min(strangers)))
        if {RateName.LEVY, RateName.LEVY_SHARE} <= set(charges):
            raise InvalidTerm(_("The levy is by volume or by revenue, not both."))
        if info.data.get("supply_price") is SupplyPrice.UNIVERSAL and charges:
            raise InvalidTerm(_("The universal service price already holds every tariff."))
        if info.data.get("supply_price") is SupplyPrice.HOUSEHOLD and charges:
            raise InvalidTerm(_("The fixed household price already holds every tariff."))
        return tuple(name for name in CHARGES if name in charges)

    @field_validator("households_only")
    @classmethod
    def _for_somebody(cls, households_only: bool, info: ValidationInfo) -> bool:
        if households_only and info.data.get("businesses_only"):
            raise InvalidTerm(_("An offer cannot be both only for households and not for them."))
        return households_only

    @field_validator("supplier_tiers")
    @classmethod
    def _of_a_tariff(cls, tiers: tuple[Tier, ...], info: ValidationInfo) -> tuple[Tier, ...]:
        if tiers and RateName.SUPPLIER not in info.data.get("charges", CHARGES):
            raise InvalidTerm(_("Tiers need the supplier's tariff among the charges."))
        if len({tier.days_late for tier in tiers}) < len(tiers):
            raise InvalidTerm(_("Two tiers start at the same delay."))
        return tuple(sorted(tiers, key=lambda tier: tier.days_late))

    @field_validator("approval_day")
    @classmethod
    def _after_the_act(cls, day: int | None, info: ValidationInfo) -> int | None:
        if day is not None and day <= info.data.get("act_day", 0):
            raise InvalidTerm(_("This must be later than the day by which the act is issued."))
        return day

    @field_validator("advances")
    @classmethod
    def _at_most_the_whole(cls, advances: tuple[Advance, ...]) -> tuple[Advance, ...]:
        for plan in sorted({advance.plan for advance in advances}):
            if sum(advance.percent for advance in advances if advance.plan == plan) > 100:
                raise InvalidTerm(_("Plan %(plan)s asks for more than the whole.", plan=plan))
        if any(advance.when is When.MONTH_OF_YEAR_BEFORE for advance in advances):
            raise InvalidTerm(_("An advance is due in the month of supply, or the one before."))
        return advances


def no_terms(offer: str, month: Month) -> CannotSettle:
    return CannotSettle(
        _("The offer “%(offer)s” has no terms for %(month)s.", offer=offer, month=month)
    )
