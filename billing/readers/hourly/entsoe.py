"""ENTSO-E document A44: day-ahead prices."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from billing.readers import limits
from billing.readers.dates import read_stamp
from billing.readers.errors import BadCell, NoData, Place, located
from billing.readers.headers import Field, Unit
from billing.readers.hourly import gaps
from billing.readers.hourly.intake import Intake
from billing.readers.hourly.stamps import interval_at
from billing.readers.notation import plain_number
from billing.rules.hours import DAY, HOUR, Period, kyiv_date
from billing.rules.messages import _

UKRAINE = "10Y1001C--000182"
_MINUTES = {"PT60M": 60, "PT1H": 60, "PT30M": 30, "PT15M": 15}
_DAY_AHEAD, _REPEATS_OMITTED = "A01", "A03"
_LONGEST_PERIOD = 367 * DAY


def read_a44(file: str, text: str, intake: Intake) -> None:
    """Periods outside the days wanted are not looked into, and an equal repeat is read once."""
    periods = []
    count = 0
    with located(file):
        for period in _periods(_document(file, text), intake):
            periods.append(period)
            count += len(period.hours) * 60 // period.minutes
            limits.check_rows(count)
    # A zone may publish quarter-hours from another auction beside its hourly prices.
    hourly = {at for one in periods if one.minutes == 60 for at in one.hours}
    known: dict[datetime, Decimal] = {}
    place = Place(file)
    for period in periods:
        for number, start in enumerate(period.hours):
            when = interval_at(start, 60)
            if intake.wants(when.hour.day) and (period.minutes == 60 or start not in hourly):
                with intake.confined(place, "", when.hour.day):
                    price = period.price(number)
                    if known.get(start) != price:
                        intake.add(place, "", when, Field.PRICE, price, Unit.MWH, whole_days=False)
                    known[start] = price


def check_zone(zone: str) -> None:
    if zone != UKRAINE:
        cause = _(
            "the prices are for zone %(zone)s; Ukraine's is %(ours)s.", zone=zone, ours=UKRAINE
        )
        raise BadCell(cause)


def _document(file: str, text: str) -> Element:
    try:
        root: Element = fromstring(text.lstrip(), forbid_dtd=True)
    except (ParseError, DefusedXmlException) as error:
        raise BadCell(_("the file is damaged or cut short (%(error)s).", error=error)) from None
    if root.tag.endswith("Acknowledgement_MarketDocument"):
        reason = _text(root, "Reason/{*}text")
        cause = _("ENTSO-E sent no prices: %(reason)s", reason=reason)
        raise (
            NoData.at(file, None, cause) if "no matching data" in reason.lower() else BadCell(cause)
        )
    if _text(root, "type") != "A44":
        raise BadCell(_("this XML is not an ENTSO-E document A44."))
    return root


def _text(element: Element, path: str) -> str:
    return (element.findtext(f"{{*}}{path}") or "").strip()


def _bounds(period: Element) -> tuple[datetime, datetime]:
    start = read_stamp(_text(period, "timeInterval/{*}start"))
    end = read_stamp(_text(period, "timeInterval/{*}end"))
    return start, end


def _is_sound(start: datetime, end: datetime) -> bool:
    return bool(start.tzinfo and end.tzinfo) and timedelta() < end - start <= _LONGEST_PERIOD


def _is_wanted(period: Element, intake: Intake) -> bool:
    start, end = _bounds(period)
    if not _is_sound(start, end):
        return True  # So that it is refused.
    days = Period.through(kyiv_date(start), kyiv_date(end - timedelta(minutes=1))).days()
    return any(map(intake.wants, days))


class _Period:
    def __init__(self, element: Element, *, fills_forward: bool) -> None:
        start, end = _bounds(element)
        resolution = _text(element, "resolution")
        if resolution not in _MINUTES or not _is_sound(start, end) or start.minute or end.minute:
            raise BadCell(_("prices must be given by the hour."))
        self.minutes = _MINUTES[resolution]
        self.hours: list[datetime] = [start + n * HOUR for n in range((end - start) // HOUR)]
        self._prices: list[Decimal | None] = [None] * (len(self.hours) * 60 // self.minutes)
        for point in element.iterfind("{*}Point"):
            self._put(_text(point, "position"), plain_number(_text(point, "price.amount")))
        for index in range(1, len(self._prices)):
            if fills_forward and self._prices[index] is None:
                self._prices[index] = self._prices[index - 1]

    def _put(self, position: str, price: Decimal) -> None:
        index = int(position) - 1 if position.isdecimal() and len(position) < 7 else -1
        if not 0 <= index < len(self._prices) or self._prices[index] is not None:
            raise BadCell(_("position %(text)s is repeated or outside its period.", text=position))
        self._prices[index] = price

    def price(self, hour: int) -> Decimal:
        per_hour = 60 // self.minutes
        first, *others = self._prices[hour * per_hour : (hour + 1) * per_hour]
        if first is None:
            raise BadCell(gaps.missing(interval_at(self.hours[hour], 60).hour))
        if any(other != first for other in others):
            raise BadCell(_("prices must be given by the hour."))
        return first


def _periods(root: Element, intake: Intake) -> Iterator[_Period]:
    for series in root.iterfind("{*}TimeSeries"):
        agreement = _text(series, "contract_MarketAgreement.type")
        if agreement not in ("", _DAY_AHEAD):
            intake.skipped.add(f"contract_MarketAgreement.type {agreement}")
            continue
        every = series.findall("{*}Period")
        wanted = [element for element in every if _is_wanted(element, intake)]
        if not wanted:
            continue
        currency, per = (
            _text(series, "currency_Unit.name"),
            _text(series, "price_Measure_Unit.name"),
        )
        if (currency, per) != ("UAH", "MWH"):
            cause = _("the prices are in %(unit)s, not in UAH/MWh.", unit=f"{currency}/{per}")
            raise BadCell(cause)
        check_zone(_text(series, "in_Domain.mRID"))
        fills_forward = _text(series, "curveType") in ("", _REPEATS_OMITTED)
        for element in wanted:
            yield _Period(element, fills_forward=fills_forward)
