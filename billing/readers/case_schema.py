"""The keys of a case file, as docs/case-file.md describes them."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictBool

from billing.rules.case import ConsumerKind, Market
from billing.rules.hours import YEARS
from billing.rules.rates import RateName
from billing.rules.series import MAX_HOURLY_KWH, MAX_MONTHLY_KWH, MAX_PRICE, RATE_PLACES

Day = Annotated[date, Field(ge=date(YEARS[0], 1, 1), le=date(YEARS[-1], 12, 31))]
Kilowatts = Annotated[Decimal, Field(ge=0, le=MAX_HOURLY_KWH, decimal_places=3)]
MonthlyKwh = Annotated[Decimal, Field(ge=0, le=MAX_MONTHLY_KWH, decimal_places=3)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class RateStep(Section):
    first_day: Day | None = Field(None, alias="from")
    last_day: Day | None = Field(None, alias="until")
    value: Annotated[Decimal, Field(ge=-MAX_PRICE, le=MAX_PRICE, decimal_places=RATE_PLACES)]


def _as_steps(value: object) -> object:
    return value if isinstance(value, list) else [{"value": value}]


RateSteps = dict[RateName, Annotated[list[RateStep], BeforeValidator(_as_steps)]]


class Storage(Section):
    metered: StrictBool = True
    intake_kwh: MonthlyKwh | None = None
    output_kwh: MonthlyKwh | None = None


class MarkedHour(Section):
    day: Day = Field(alias="date")
    hour: int = Field(ge=1, le=25, strict=True)


class Bought(Section):
    market: Market
    kwh: MonthlyKwh
    price: Annotated[Decimal, Field(ge=-MAX_PRICE, le=MAX_PRICE, decimal_places=RATE_PLACES)]


class SiteLimits(Section):
    export_limit_kw: Kilowatts | None = None
    installed_kw: Kilowatts | None = None
    household: StrictBool = False
    exceeded_hours: list[MarkedHour] = []


class Consumer(SiteLimits):
    kind: ConsumerKind
    vat_payer: StrictBool
    days_late: int = Field(0, ge=0, strict=True)


class Supplied(Section):
    eic: str = ""
    meter: str | None = None
    schedule: str | None = None
    monthly_kwh: MonthlyKwh | None = None
    estimated: StrictBool = False
    declared_kwh: MonthlyKwh | None = None
    bought: list[Bought] = []
    first_day: Day | None = None
    last_day: Day | None = None
    storage: Storage | None = None
    rates: RateSteps = {}


class Site(Supplied, SiteLimits):
    pass


class CaseDocument(Supplied):
    """The top level, with `[consumer]`, is the only site; or the defaults for `[[sites]]`."""

    format: Literal[1] = 1
    month: str
    offer: str
    use_preset: StrictBool = True
    annulled: StrictBool = False
    prices: str | None = None
    market: str | None = None
    consumer: Consumer
    terms: dict[str, Any] = {}
    sites: list[Site] = []

    def every_site(self) -> list[Site]:
        shared = {name: getattr(self, name) for name in Supplied.model_fields} | {
            name: getattr(self.consumer, name) for name in SiteLimits.model_fields
        }
        return [
            Site(
                **shared
                | {name: getattr(site, name) for name in site.model_fields_set}
                | {"rates": self.rates | site.rates}
            )
            for site in self.sites or [Site()]
        ]
