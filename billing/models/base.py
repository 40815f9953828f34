"""What several tables share: being append-only, and holding for a span of days."""

import pgtrigger
from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import BigIntegerRangeField, DateRangeField, RangeOperators
from django.db import models
from django.db.models import F, Func, Q, Value
from django.db.models.expressions import Combinable
from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from billing.rules.hours import Period

NO_TRUNCATE = pgtrigger.Trigger(
    name="no_truncate",
    when=pgtrigger.Before,
    operation=pgtrigger.Truncate,
    level=pgtrigger.Statement,
    func="RAISE EXCEPTION 'Cannot truncate %', TG_TABLE_NAME;",
)
APPEND_ONLY = [
    pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete),
    NO_TRUNCATE,
]


def overlapping(period: Period) -> Q:
    """Rows whose `first_day` to `last_day` touch the period."""
    return Q(first_day__lt=period.end) & (Q(last_day=None) | Q(last_day__gte=period.start))


def days_in_order(name: str) -> models.CheckConstraint:
    return models.CheckConstraint(
        name=name,
        condition=Q(last_day=None) | Q(last_day__gte=F("first_day")),
        violation_error_message=_("The last day is before the first."),
    )


def no_overlap(name: str, *, key: Combinable, message: Promise) -> ExclusionConstraint:
    """No two rows with the same integer `key` share a day.

    The key is compared as a range of one number, which needs no btree_gist extension.
    """
    closed = Value("[]")
    # `daterange` fails on days out of order; those are for `days_in_order` to explain.
    in_order = models.Case(
        models.When(last_day__lt=F("first_day"), then=F("first_day")), default=F("last_day")
    )
    same = Func(key, key, closed, function="int8range", output_field=BigIntegerRangeField())
    days = Func(
        F("first_day"), in_order, closed, function="daterange", output_field=DateRangeField()
    )
    return ExclusionConstraint(
        name=name,
        expressions=[(same, RangeOperators.OVERLAPS), (days, RangeOperators.OVERLAPS)],
        deferrable=models.Deferrable.DEFERRED,
        violation_error_message=message,  # type: ignore[arg-type]
    )
