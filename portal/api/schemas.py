"""What the API answers. Amounts, volumes and prices are decimal strings, never floats."""

from datetime import date, datetime
from decimal import Decimal
from typing import Annotated

from ninja import Schema
from pydantic import Field, PlainSerializer

Number = Annotated[Decimal, PlainSerializer(lambda value: f"{value:f}", return_type=str)]
Price = Annotated[Number | None, Field(description="UAH/kWh without VAT and withheld taxes.")]
Value = Annotated[Number, Field(description="UAH without VAT and withheld taxes.")]


class Problem(Schema):
    detail: str


class SiteOut(Schema):
    eic: str
    name: str
    first_day: date
    last_day: date | None
    is_hourly: bool


class HourOut(Schema):
    starts_at: datetime
    metered_import_kwh: Number
    metered_export_kwh: Number
    import_kwh: Number = Field(description="As billed: after netting, where the terms net.")
    export_kwh: Number
    day_ahead_price: Price
    import_value: Value
    export_value: Value
    excess_value: Value


class HoursOut(Schema):
    eic: str
    month: str
    is_estimate: bool = Field(description="True until the month has an act.")
    hours: list[HourOut]


class PriceOut(Schema):
    starts_at: datetime
    day_ahead_price: Price
    import_price: Price
    export_price: Price


class PricesOut(Schema):
    eic: str
    now: PriceOut | None
    today: list[PriceOut]
    tomorrow: list[PriceOut] = Field(description="Empty until the prices are known.")


class DueOut(Schema):
    amount: Number
    due_date: date | None = Field(description="Null until it is invoiced.")
    invoice: str | None
    is_advance: bool = Field(description="An advance is not yet part of the balance.")


class BalanceOut(Schema):
    balance: Number = Field(description="UAH. Positive when you owe the supplier.")
    to_pay: list[DueOut]
    to_receive: list[DueOut]


class ActOut(Schema):
    number: str
    month: str
    contract: str
    status: str = Field(description="awaiting, signed, disputed, deemed or replaced.")
    is_correction: bool
    issued_at: datetime
    respond_by: date
    import_kwh: Number
    export_kwh: Number
    balance: Number = Field(description="UAH, for the whole month. Positive when you owe.")
    balance_change: Number = Field(description="The same, less the act that it corrects.")
    url: str
