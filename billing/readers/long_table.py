"""A table with a row for each hour, or part of one, gathered into months."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from billing.readers.errors import BadCell, UnreadableFile
from billing.readers.headers import Column, Field, find_header
from billing.readers.intervals import Interval, intervals, located
from billing.readers.notation import Numbers
from billing.readers.options import ReadOptions
from billing.readers.table import Source, read_sheets
from billing.rules.hours import Hour, Month, Period, hours_in
from billing.rules.messages import _
from billing.rules.money import rounded

Convert = Callable[[Decimal, int], Decimal]
"""From a cell's number and its interval's minutes to stored units: its part of the hour."""

Months = dict[tuple[str, Month], list[list[int | None]]]
"""For each EIC and month, a month of readings for each column."""


@dataclass
class _HourSoFar:
    values: list[Decimal]
    minutes: int = 0
    rows: dict[int, int] = field(default_factory=dict)


def read_months(
    source: Source,
    fields: Sequence[Field],
    converter: Callable[[Column], Convert],
    options: ReadOptions,
) -> Months:
    sheet = read_sheets(source)[0]
    file, rows = sheet.file, sheet.rows()
    header = find_header(file, rows, fields)
    numbers = Numbers(
        lambda: (header.cell(row, name) for row in sheet.rows() for name in fields),
        options,
        presumed=".",
    )
    with located(file, header.row):
        converters = [converter(header.columns[name]) for name in fields]

    found: dict[tuple[str, Month], dict[Hour, _HourSoFar]] = defaultdict(dict)
    for interval in intervals(file, header, rows, options):
        with located(file, interval.row):
            header.check_width(interval.row)
            values = [
                convert(_number(numbers, header.cell(interval.row, name), name), interval.minutes)
                for name, convert in zip(fields, converters, strict=True)
            ]
            _add(found[interval.eic, Month.of(interval.hour.day)], interval, values)
    if not found:
        if options.month:
            raise UnreadableFile.at(file, None, _("no row is in %(month)s.", month=options.month))
        raise UnreadableFile.at(file, header.row.number, _("no rows follow the header."))

    whole_days = Field.STAMP not in header.columns
    months: Months = {}
    for (eic, month), hours in found.items():
        _check_unbroken(file, eic, hours, whole_days=whole_days)
        months[eic, month] = [list(_readings(month, hours, n)) for n in range(len(fields))]
    return months


def _number(numbers: Numbers, text: str, name: Field) -> Decimal:
    if not text:
        raise BadCell(_("“%(field)s” is empty. A missing value is not a zero.", field=name))
    return numbers.read(text)


def _add(hours: dict[Hour, _HourSoFar], interval: Interval, values: list[Decimal]) -> None:
    so_far = hours.setdefault(interval.hour, _HourSoFar([Decimal(0)] * len(values)))
    if interval.minute in so_far.rows:
        raise BadCell(
            _(
                "%(day)s, hour %(hour)s is given twice; it is also in row %(row)s.",
                day=interval.hour.day,
                hour=interval.hour.position,
                row=so_far.rows[interval.minute],
            )
        )
    so_far.rows[interval.minute] = interval.row.number
    so_far.minutes += interval.minutes
    so_far.values = [total + value for total, value in zip(so_far.values, values, strict=True)]


def _check_unbroken(
    file: str, eic: str, hours: dict[Hour, _HourSoFar], *, whole_days: bool
) -> None:
    """A file may hold part of a month, but no hole. Timestamps may start and stop mid-day."""
    first, last = min(hours), max(hours)
    row = min(hours[first].rows.values())
    for hour in Period.through(first.day, last.day).hours():
        if hour in hours:
            row = max(hours[hour].rows.values())
            if hours[hour].minutes == 60:
                continue
        if whole_days or first < hour < last:
            cause = _(
                "%(day)s, hour %(hour)s is missing or incomplete; that day has %(count)s hours.",
                day=hour.day,
                hour=hour.position,
                count=hours_in(hour.day),
            )
            if eic:
                cause = _("%(eic)s: %(cause)s", eic=eic, cause=cause)
            raise UnreadableFile.at(file, row, cause)


def _readings(month: Month, hours: dict[Hour, _HourSoFar], column: int) -> Iterator[int | None]:
    for hour in month.period.hours():
        so_far = hours.get(hour)
        yield int(rounded(so_far.values[column], 0)) if so_far and so_far.minutes == 60 else None
