"""Loading files of hourly data. A file is stored whole or not at all."""

import hashlib
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import PurePath

from django.db import connection, transaction
from django.utils.translation import gettext_noop

from billing import audit
from billing.models import MeterMonth, PriceMonth, Settlement, Site, Upload
from billing.readers.meter import read_meter
from billing.readers.options import ReadOptions
from billing.readers.prices import read_prices
from billing.readers.table import Source
from billing.rules.assembly import Channels
from billing.rules.hours import Month
from billing.rules.messages import Message, _
from billing.rules.series import Readings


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
            _("%(settlement)s is already settled; its act stays as issued.", settlement=settlement)
            for settlement in self.already_settled
        ]


def load_meter(
    source: Source, options: ReadOptions, *, now: datetime, by: audit.Actor = None
) -> Loaded:
    known = frozenset(Site.objects.values_list("eic", flat=True))
    months = read_meter(source, replace(options, known_eics=known))
    with transaction.atomic():
        _one_load_at_a_time()
        versions = [_meter_version(eic, month, new) for (eic, month), new in months.items()]
        rows = [row for row in versions if row]
        _store(rows, Upload.Kind.METER, source, now=now, by=by)
    settled = [
        settlement
        for row in rows
        if row.version > 1
        for settlement in Settlement.objects.filter(month=row.month, contract__sites__eic=row.eic)
    ]
    return Loaded(len(rows), len(months) - len(rows), settled)


def load_prices(
    source: Source, options: ReadOptions, *, now: datetime, by: audit.Actor = None
) -> Loaded:
    months = read_prices(source, options)
    with transaction.atomic():
        _one_load_at_a_time()
        rows = [row for month, new in months.items() if (row := _price_version(month, new))]
        _store(rows, Upload.Kind.PRICES, source, now=now, by=by)
    settled = Settlement.objects.filter(month__in=[row.month for row in rows])
    return Loaded(len(rows), len(months) - len(rows), list(settled.select_related("contract")))


def _meter_version(eic: str, month: Month, new: Channels) -> MeterMonth | None:
    """The month's next version, or nothing if the file changes no hour."""
    old = MeterMonth.objects.filter(eic=eic, month=month).order_by("version").last()
    if old:
        new = _over(old.import_wh, new[0]), _over(old.export_wh, new[1])
        if new == old.channels:
            return None
    version = old.version + 1 if old else 1
    return MeterMonth(eic=eic, month=month, version=version, import_wh=new[0], export_wh=new[1])


def _price_version(month: Month, new: Readings) -> PriceMonth | None:
    old = PriceMonth.objects.filter(month=month).order_by("version").last()
    if old:
        new = _over(old.kopecks, new)
        if new == old.kopecks:
            return None
    return PriceMonth(month=month, version=old.version + 1 if old else 1, kopecks=new)


def _one_load_at_a_time() -> None:
    """Two loads must not both build on the same version of a month."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext('billing.loading'))")


def _over(old: Readings, new: Readings) -> list[int | None]:
    return [before if after is None else after for before, after in zip(old, new, strict=True)]


def _store(
    rows: list[MeterMonth] | list[PriceMonth],
    kind: Upload.Kind,
    source: Source,
    *,
    now: datetime,
    by: audit.Actor,
) -> None:
    if not rows:
        return
    upload = Upload.objects.create(
        kind=kind,
        name=PurePath(source.name).name[-255:],
        sha256=hashlib.sha256(source.content).hexdigest(),
        content=source.content,
        loaded_at=now,
        loaded_by_id=by.pk if by else None,
    )
    for row in rows:
        row.upload = upload
        row.save()
    audit.record(gettext_noop("file loaded"), upload, now=now, by=by, months=len(rows))
