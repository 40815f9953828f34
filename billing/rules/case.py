"""Everything that one contract's month is settled from."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from billing.rules.hours import Hour, Month, Period
from billing.rules.rates import Rates
from billing.rules.series import Series
from billing.rules.terms import Terms


class ConsumerKind(StrEnum):
    COMPANY = "company"
    SOLE_TRADER = "sole-trader"
    INDIVIDUAL = "individual"


@dataclass(frozen=True)
class StorageTotals:
    intake_kwh: Decimal
    output_kwh: Decimal


@dataclass(frozen=True, kw_only=True)
class SiteFacts:
    """What is known of a site for the days of the month on which it was supplied."""

    eic: str = ""
    period: Period
    rates: Rates
    export_limit_kw: Decimal | None = None
    installed_kw: Decimal | None = None
    is_household: bool = False
    has_storage: bool = False
    storage: StorageTotals | None = None
    exceeded_hours: tuple[Hour, ...] = ()

    @property
    def capacity_kw(self) -> Decimal | None:
        return self.export_limit_kw if self.installed_kw is None else self.installed_kw


@dataclass(frozen=True, kw_only=True)
class CaseFacts:
    """A case without its hourly series: what a case file says."""

    month: Month
    offer: str
    terms: Terms
    consumer_kind: ConsumerKind
    is_vat_payer: bool
    taxes: Rates
    sites: tuple[SiteFacts, ...]

    @property
    def period(self) -> Period:
        return Period(
            min(site.period.start for site in self.sites),
            max(site.period.end for site in self.sites),
        )

    @property
    def tax_date(self) -> date:
        """Supply is continuous, so taxes are those of its last day."""
        return self.period.last_day


@dataclass(frozen=True)
class Meter:
    """A site's two channels, in watt-hours, for each hour of its period."""

    import_wh: Series
    export_wh: Series


@dataclass(frozen=True)
class Case:
    facts: CaseFacts
    meters: tuple[Meter, ...]
    """One for each of `facts.sites`."""
    prices: Series
    """Day-ahead, in kopecks per MWh, for each hour of `facts.period`."""
