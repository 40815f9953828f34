"""Loading hourly data. Each month that changes becomes a new version, in one transaction."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
from django.db import transaction

from billing.common import audit, layouts, uploads
from billing.imports.samples import sample
from billing.metering import stored_hours
from billing.models import MaketCode, MeterMonth, Settlement, Site, Upload
from billing.readers.headers import Direction
from billing.readers.hourly import plausibility, subjects
from billing.readers.hourly.findings import MISSING, Batch, OnProgress, Report
from billing.readers.hourly.reading import Reading
from billing.readers.options import ReadOptions
from billing.readers.table import Source
from billing.rules.hours import Month
from billing.rules.messages import Message, Refusal, _
from billing.rules.series import Readings, to_wh
from billing.settling import corrections

SUBJECTS = {
    Upload.Kind.METER: subjects.METER,
    Upload.Kind.PRICES: subjects.DAY_AHEAD,
    Upload.Kind.IMBALANCE: subjects.IMBALANCE,
    Upload.Kind.SCHEDULE: subjects.SCHEDULE,
}
LISTED = 50
_MONTHS_OF_HABITS = 12
_SLIP_OF_UNITS = 300
"""A month this many times the one before, or that much smaller, is likely in another unit."""


@dataclass
class Loaded:
    new: int = 0
    """Months that are new, or only have more hours."""
    changed: int = 0
    unchanged: int = 0
    changes: list[Message] = field(default_factory=list)
    touched: int = 0
    already_settled: list[Settlement] = field(default_factory=list)
    """The first of the `touched` settlements."""
    slips: list[Message] = field(default_factory=list)
    report: Report = field(default_factory=Report)
    sample: list[Message] = field(default_factory=list)
    """The first few series in figures, to hold against the file."""
    doubts: list[Message] = field(default_factory=list)
    """Those that take a site's past to raise."""

    @property
    def stored(self) -> int:
        return self.new + self.changed

    @property
    def summary(self) -> Message:
        return _(
            "Months that are new or longer: %(new)s. Changed: %(changed)s. "
            "Already there: %(unchanged)s. Issued acts touched: %(touched)s.",
            new=self.new,
            changed=self.changed,
            unchanged=self.unchanged,
            touched=self.touched,
        )

    @property
    def warnings(self) -> list[Message]:
        return [*self.report.warnings, *self.slips, *self.doubts]

    @property
    def acts(self) -> list[Message]:
        return [
            _(
                "%(settlement)s is already settled, and may need a correction.",
                settlement=_month_of(one.contract.number, one.month),
            )
            for one in self.already_settled
        ]


def load(
    kind: Upload.Kind,
    source: Source | Path,
    options: ReadOptions,
    *,
    now: datetime,
    by: audit.Actor = None,
    lenient: bool = False,
    dry_run: bool = False,
    progress: OnProgress | None = None,
    preliminary: bool = False,
) -> Loaded:
    """One fault refuses the file.

    If `lenient`, a fault leaves out only its site's month, and a gap only its days.
    """
    if preliminary and kind is not Upload.Kind.METER:
        raise Refusal(_("Only meter data can be marked as preliminary."))
    subject = SUBJECTS[kind]
    options = layouts.with_saved(kind, options)
    options = options if subject.is_price else _with_our_sites(options)
    reading = Reading(source, subject, options, lenient=lenient, progress=progress)
    loaded = _store(
        kind, reading, source, now=now, by=by, dry_run=dry_run, is_preliminary=preliminary
    )
    loaded.report = reading.report
    return loaded


def load_meter(
    source: Source | Path, options: ReadOptions, *, now: datetime, by: audit.Actor = None
) -> Loaded:
    return load(Upload.Kind.METER, source, options, now=now, by=by)


def load_prices(
    source: Source, options: ReadOptions, *, now: datetime, by: audit.Actor = None
) -> Loaded:
    return load(Upload.Kind.PRICES, source, options, now=now, by=by)


def load_schedules(
    source: Source, options: ReadOptions, *, now: datetime, by: audit.Actor = None
) -> Loaded:
    return load(Upload.Kind.SCHEDULE, source, options, now=now, by=by)


def load_imbalance_prices(
    source: Source, options: ReadOptions, *, now: datetime, by: audit.Actor = None
) -> Loaded:
    return load(Upload.Kind.IMBALANCE, source, options, now=now, by=by)


def store(
    kind: Upload.Kind,
    months: Mapping[tuple[str, Month], Sequence[Readings]],
    source: Source | None,
    *,
    now: datetime,
    by: audit.Actor,
) -> Loaded:
    """For hours that are already read and checked. The EIC of prices is empty."""
    batches = [
        Batch(month, [eic], stored_hours.as_values(channels)[np.newaxis])
        for (eic, month), channels in months.items()
    ]
    return _store(kind, batches, source, now=now, by=by, dry_run=False)


@transaction.atomic
def _store(
    kind: Upload.Kind,
    batches: Iterable[Batch],
    source: Source | Path | None,
    *,
    now: datetime,
    by: audit.Actor,
    dry_run: bool,
    is_preliminary: bool = False,
) -> Loaded:
    loaded, upload = Loaded(), None
    touched: dict[Month, set[str]] = defaultdict(set)
    if not dry_run:
        uploads.one_at_a_time(kind)
    for batch in batches:
        fresh = list(stored_hours.next_versions(kind, batch, is_preliminary=is_preliminary))
        _count(loaded, batch, fresh)
        if not loaded.sample:
            loaded.sample = list(sample(SUBJECTS[kind], batch))
        touched[batch.month] |= {version.eic for version in fresh if version.number > 1}
        if kind is Upload.Kind.METER:
            loaded.slips += _slips(batch.month, fresh)
            loaded.doubts += _new_at_night(batch)
        if fresh and not dry_run:
            if source and not upload:
                upload = uploads.keep(source, kind, now=now, by=by)
            stored_hours.store(kind, fresh, upload)
    ids = [pk for month, eics in touched.items() if eics for pk in _settled(kind, month, eics)]
    settled = Settlement.objects.filter(pk__in=ids)
    loaded.touched = len(ids)
    loaded.already_settled = list(settled.select_related("contract").order_by("pk")[:LISTED])
    if not dry_run:
        corrections.flag(settled, now=now)
    return loaded


def _count(loaded: Loaded, batch: Batch, fresh: Sequence[stored_hours.Version]) -> None:
    changed = [version for version in fresh if version.changed_hours]
    loaded.new += len(fresh) - len(changed)
    loaded.changed += len(changed)
    loaded.unchanged += len(batch.eics) - len(fresh)
    loaded.changes += [
        _(
            "%(what)s: hours that change: %(count)s.",
            what=_month_of(one.eic, one.month),
            count=one.changed_hours,
        )
        for one in changed[: LISTED - len(loaded.changes)]
    ]


def _month_of(owner: str, month: Month) -> Message | Month:
    """Prices are nobody's."""
    return _("%(first)s, %(rest)s", first=owner, rest=month) if owner else month


def _new_at_night(batch: Batch) -> list[Message]:
    """Storage, wind and gas all export in the dark, so only a change of habit is doubted."""
    if not (doubts := plausibility.night_exports(batch)):
        return []
    with_storage = Site.objects.filter(eic__in=list(doubts)).exclude(storage=Site.Storage.NONE)
    used_to = set(with_storage.values_list("eic", flat=True))
    for back in range(_MONTHS_OF_HABITS + 1):
        month = batch.month - back
        if not (eics := list(doubts.keys() - used_to)):
            break
        if past := stored_hours.latest(MeterMonth, eics, [month])[month]:
            values = np.stack([stored_hours.as_values(one.channels) for one in past.values()])
            used_to.update(plausibility.night_exports(Batch(month, list(past), values)))
    return [doubt for eic, doubt in doubts.items() if eic not in used_to]


def _settled(kind: Upload.Kind, month: Month, eics: set[str]) -> list[int]:
    standing = Settlement.objects.standing().filter(month=month)
    if kind is Upload.Kind.PRICES:
        standing = standing.exclude(price_month=None)
    elif kind is not Upload.Kind.METER:
        standing = standing.exclude(imbalance_month=None)
    return [
        pk
        for pk, its in standing.values_list("pk", "site_volumes")
        if "" in eics or eics & its.keys()
    ]


def _slips(month: Month, fresh: Sequence[stored_hours.Version]) -> Iterable[Message]:
    eics = [version.eic for version in fresh]
    before = Settlement.objects.filter(month=month - 1, contract__sites__eic__in=eics)
    known = {
        eic: volume
        for its in before.order_by("pk").values_list("site_volumes", flat=True)
        for eic, volume in its.items()
    }
    for version in fresh:
        if version.eic in known:
            kwh, days = known[version.eic]
            hours = version.values[0][version.values[0] != MISSING]
            smaller, larger = sorted(
                [to_wh(Decimal(kwh)) * len(hours), int(hours.sum()) * days * 24]
            )
            if smaller and larger >= _SLIP_OF_UNITS * smaller:
                yield _(
                    "%(eic)s: import in %(month)s is hundreds of times off the month before. "
                    "Is the unit right?",
                    eic=version.eic,
                    month=month,
                )


def _with_our_sites(options: ReadOptions) -> ReadOptions:
    sites = Site.objects.order_by().values_list(
        "eic", "connected_kw", "export_limit_kw", "installed_kw"
    )
    peaks = {eic: to_wh(max(filter(None, limits))) for eic, *limits in sites if limits[0]}
    codes = {
        code: None if meaning == MaketCode.Meaning.SKIP else (eic, Direction(meaning))
        for code, eic, meaning in MaketCode.objects.values_list("code", "eic", "meaning")
    }
    return replace(
        options,
        known_eics=frozenset(eic for eic, *_limits in sites),
        maket_codes={**codes, **options.maket_codes},
        usual_peaks_wh=peaks,
    )
