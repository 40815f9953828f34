"""A reply, read as an uploaded file would be."""

from dataclasses import dataclass
from datetime import date
from typing import Protocol

from billing.feeds.errors import Broken, NotPublished
from billing.readers.errors import NoData, UnreadableFile
from billing.readers.options import ReadOptions
from billing.readers.prices import examine_prices
from billing.readers.table import Source
from billing.rules.hours import Month, Period
from billing.rules.messages import Message, _
from billing.rules.series import Readings


@dataclass(frozen=True)
class Fetched:
    month: Month
    prices: Readings
    """The whole month in kopecks per MWh, with None outside what was asked for and published."""
    warnings: list[Message]
    source: Source
    """The reply as it came, to be kept."""


class PriceFeed(Protocol):
    """Either method may raise NotPublished, Throttled or Broken."""

    def day(self, day: date) -> Fetched:
        """Every hour of the day."""

    def month(self, month: Month) -> Fetched:
        """As much of the month as is published."""


def read_month(source: Source, month: Month, day: date | None = None) -> Fetched:
    try:
        findings = examine_prices(source, ReadOptions(month=month, day=day))
    except NoData:
        raise not_published(day or month) from None
    except UnreadableFile as fault:
        raise Broken(*fault.reasons) from None
    (prices,) = findings.months()["", month]
    return Fetched(month, prices, findings.report.warnings, source)


def read_day(source: Source, day: date) -> Fetched:
    month = Month.of(day)
    whole, window = read_month(source, month, day), month.period.window(Period.through(day, day))
    if None in whole.prices[window]:
        raise not_published(day)
    prices: list[int | None] = [None] * len(whole.prices)
    prices[window] = whole.prices[window]
    return Fetched(month, prices, whole.warnings, source)


def not_published(when: date | Month) -> NotPublished:
    return NotPublished(_("Prices for %(when)s are not published yet.", when=when))
