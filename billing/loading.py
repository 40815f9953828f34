"""Loading hourly data. A file is stored whole or not at all, each month as a new version."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from django.db import transaction
from django.db.models import Q

from billing import audit, corrections, uploads
from billing.models import (
    ImbalanceMonth,
    MeterMonth,
    PriceMonth,
    ScheduleMonth,
    Settlement,
    Site,
    Upload,
)
from billing.readers.market import read_imbalance_prices, read_schedule
from billing.readers.meter import read_meter
from billing.readers.options import ReadOptions
from billing.readers.prices import read_prices
from billing.readers.table import Source
from billing.rules.hours import Month
from billing.rules.messages import Message, _
from billing.rules.series import Readings

Months = Mapping[tuple[str, Month], Sequence[Readings]]
"""For each EIC and month, its columns. Prices belong to no site, so their EIC is empty."""
Versioned = MeterMonth | PriceMonth | ImbalanceMonth | ScheduleMonth

_TABLES: dict[Upload.Kind, tuple[type[Versioned], tuple[str, ...]]] = {
    Upload.Kind.METER: (MeterMonth, ("import_wh", "export_wh")),
    Upload.Kind.PRICES: (PriceMonth, ("kopecks",)),
    Upload.Kind.IMBALANCE: (ImbalanceMonth, ("shortage", "surplus")),
    Upload.Kind.SCHEDULE: (ScheduleMonth, ("wh",)),
}


@dataclass(frozen=True)
class Loaded:
    stored: int
    unchanged: int
    already_settled: list[Settlement]

    @property
    def summary(self) -> Message:
        return _(
            "Months stored: %(stored)s. Already there: %(unchanged)s.",
            stored=self.stored,
            unchanged=self.unchanged,
        )

    @property
    def warnings(self) -> list[Message]:
        return [
            _("%(settlement)s is already settled, and may need a correction.", settlement=one)
            for one in self.already_settled
        ]


def load_meter(
    source: Source, options: ReadOptions, *, now: datetime, by: audit.Actor = None
) -> Loaded:
    months = read_meter(source, _of_our_sites(options))
    return store(Upload.Kind.METER, months, source, now=now, by=by)


def load_schedules(
    source: Source, options: ReadOptions, *, now: datetime, by: audit.Actor = None
) -> Loaded:
    months = {key: [wh] for key, wh in read_schedule(source, _of_our_sites(options)).items()}
    return store(Upload.Kind.SCHEDULE, months, source, now=now, by=by)


def load_prices(
    source: Source, options: ReadOptions, *, now: datetime, by: audit.Actor = None
) -> Loaded:
    months = {("", month): [prices] for month, prices in read_prices(source, options).items()}
    return store(Upload.Kind.PRICES, months, source, now=now, by=by)


def load_imbalance_prices(
    source: Source, options: ReadOptions, *, now: datetime, by: audit.Actor = None
) -> Loaded:
    months = {("", month): both for month, both in read_imbalance_prices(source, options).items()}
    return store(Upload.Kind.IMBALANCE, months, source, now=now, by=by)


LOADERS = {
    Upload.Kind.METER: load_meter,
    Upload.Kind.PRICES: load_prices,
    Upload.Kind.IMBALANCE: load_imbalance_prices,
    Upload.Kind.SCHEDULE: load_schedules,
}


@transaction.atomic
def store(
    kind: Upload.Kind, months: Months, source: Source | None, *, now: datetime, by: audit.Actor
) -> Loaded:
    uploads.one_at_a_time(kind)
    rows = [row for key, new in months.items() if (row := _next_version(kind, *key, new))]
    upload = uploads.keep(source, kind, now=now, by=by) if rows and source else None
    touched = Q(pk__in=[])
    for row in rows:
        row.upload = upload
        row.save()
        eic = getattr(row, "eic", None)
        touched |= Q(month=row.month, site_volumes__has_key=eic) if eic else Q(month=row.month)
    settled = Settlement.objects.filter(touched).standing()
    corrections.flag(settled, now=now)
    return Loaded(len(rows), len(months) - len(rows), list(settled.select_related("contract")))


def _of_our_sites(options: ReadOptions) -> ReadOptions:
    return replace(options, known_eics=frozenset(Site.objects.values_list("eic", flat=True)))


def _next_version(
    kind: Upload.Kind, eic: str, month: Month, new: Sequence[Readings]
) -> Versioned | None:
    """The new hours laid over the old; or nothing, if they change none."""
    model, fields = _TABLES[kind]
    key: dict[str, object] = {"eic": eic, "month": month} if eic else {"month": month}
    old = model.objects.filter(**key).order_by("version").last()
    columns = dict(zip(fields, map(list, new), strict=True))
    if old:
        columns = {name: _over(getattr(old, name), hours) for name, hours in columns.items()}
        if all(hours == getattr(old, name) for name, hours in columns.items()):
            return None
    return model(**key, **columns, version=old.version + 1 if old else 1)


def _over(old: Readings, new: Readings) -> list[int | None]:
    return [before if after is None else after for before, after in zip(old, new, strict=True)]
