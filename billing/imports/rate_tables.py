"""Loading one table of rates from a file."""

from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.common import audit, uploads
from billing.models import Rate, RateTable, Upload
from billing.readers.options import ReadOptions
from billing.readers.rate_files import RateUnit, read_price_index, read_rate_steps
from billing.readers.table import Source
from billing.rules import usual_rates
from billing.rules.hours import DAY, Period
from billing.rules.messages import Message, Refusal, _
from billing.rules.rates import PERCENTS, RateName
from billing.settling import corrections

_CHANGED = gettext_noop("From %(first)s to %(last)s: %(value)s.")


@transaction.atomic
def load_rates(
    table: RateTable,
    source: Source,
    options: ReadOptions,
    *,
    known_until: date | None,
    now: datetime,
    by: audit.Actor,
) -> list[Message]:
    """The file's rates replace the table's on the days that it covers. Returns what changes."""
    uploads.one_at_a_time(Upload.Kind.RATES)
    changes = []
    with corrections.watching(table, now=now):
        for rate in _read(table, source, options, known_until):
            same = table.rates.filter(first_day__lte=rate.first_day, last_day__gte=rate.last_day)
            if not same.filter(value=rate.value).exists():
                earlier = table.rates.filter(first_day__lt=rate.first_day).last()
                last = earlier.value if earlier else None
                make_room(table, rate.period)
                rate.save()
                facts = {"first": rate.first_day, "last": rate.last_day, "value": rate.value}
                changes.append(Message(_CHANGED, facts))
                changes += usual_rates.questions(table.rate_name, rate.value, last=last)
    if changes:
        upload = uploads.keep(source, Upload.Kind.RATES, now=now, by=by)
        details = {"upload": upload.pk, "changes": [*map(str, changes)]}
        audit.record(gettext_noop("record changed"), table, now=now, by=by, **details)
    return changes


def count_changed(said: list[Message]) -> int:
    """Of what `load_rates` returns, the rates without the questions about them."""
    return sum(one.template == _CHANGED for one in said)


def _read(table: RateTable, source: Source, options: ReadOptions, until: date | None) -> list[Rate]:
    def rate(first_day: date, last_day: date, value: Decimal, origin: str = "") -> Rate:
        origin = (origin or source.name)[:500]
        return Rate(table=table, first_day=first_day, last_day=last_day, value=value, source=origin)

    if table.name == RateName.PRICE_INDEX:
        indices = read_price_index(source, options).items()
        return [rate(month.first_day, month.period.last_day, index) for month, index in indices]
    series = table.operator.name if table.operator else ""
    steps = read_rate_steps(source, options, series=series, voltage_class=table.voltage_class)
    if steps[0].unit and (steps[0].unit is RateUnit.PER_CENT) != (table.name in PERCENTS):
        raise Refusal(_("%(file)s is in another unit than this table.", file=source.name))
    until = steps[-1].last_day or until
    if until is None or until < steps[-1].first_day:
        raise Refusal(
            _("Say until which day the rate of %(day)s is known.", day=steps[-1].first_day)
        )
    ends = [*(step.first_day - DAY for step in steps[1:]), until]
    return [
        rate(step.first_day, step.last_day or end, step.value, step.source)
        for step, end in zip(steps, ends, strict=True)
    ]


def make_room(table: RateTable, period: Period) -> None:
    """Take these days out of the table's rates."""
    for old in table.rates.filter(first_day__lt=period.end, last_day__gte=period.start):
        kept = [(old.first_day, period.start - DAY), (period.end, old.last_day)]
        old.delete()
        for first_day, last_day in kept:
            if first_day <= last_day:
                table.rates.create(
                    first_day=first_day, last_day=last_day, value=old.value, source=old.source
                )
