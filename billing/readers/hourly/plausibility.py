"""Warnings of values that look a thousand times too large or too small."""

from collections.abc import Iterator, Mapping

import numpy as np
import numpy.typing as npt

from billing.readers.hourly.findings import Batch
from billing.readers.hourly.gaps import start_in_month
from billing.readers.hourly.intake import of_site
from billing.rules.messages import Message, _
from billing.rules.series import to_kwh, to_uah

# A usual day's highest value lies within these; a thousand times more or less does not.
_USUAL_KOPECKS = (50_00, 100_000_00)
_USUAL_WH = (50, 2_000_000)
# Real sites do differ tenfold from day to day, so a slip need not show as a full thousand.
_SUSPICIOUS_RATIO = 200

Peaks = npt.NDArray[np.int64]


def price_warnings(batch: Batch) -> Iterator[Message]:
    peaks, typical = _daily_peaks(batch)
    if not _USUAL_KOPECKS[0] <= typical[0] <= _USUAL_KOPECKS[1]:
        yield _(
            "%(month)s: prices reach about %(price)s UAH/MWh. Are they off by 1,000?",
            month=batch.month,
            price=to_uah(typical[0]),
        )
    yield from _odd_days(batch, peaks, typical)


def volume_warnings(batch: Batch, usual_peaks_wh: Mapping[str, int]) -> Iterator[Message]:
    peaks, typical = _daily_peaks(batch)
    for eic, peak in zip(batch.eics, typical.tolist(), strict=True):
        usual = usual_peaks_wh.get(eic)
        low, high = (usual // _SUSPICIOUS_RATIO, usual * 50) if usual else _USUAL_WH
        if peak and not low <= peak <= high:
            warning = _(
                "%(month)s: volumes reach about %(volume)s kWh an hour. Are they off by 1,000?",
                month=batch.month,
                volume=to_kwh(peak),
            )
            yield of_site(eic, warning)
    yield from _odd_days(batch, peaks, typical)


def _daily_peaks(batch: Batch) -> tuple[Peaks, Peaks]:
    """For each site, the highest value of each day, and the median of those above zero."""
    starts = [start_in_month(day)[1] for day in batch.month.period.days()]
    highest = np.maximum.reduceat(batch.values.max(axis=1), starts, axis=1)
    peaks = highest.clip(min=0).astype(np.int64)
    middle = len(starts) - 1 - (peaks > 0).sum(axis=1) // 2
    return peaks, np.sort(peaks, axis=1)[np.arange(len(peaks)), middle]


def _odd_days(batch: Batch, peaks: Peaks, typical: Peaks) -> Iterator[Message]:
    usual = typical[:, np.newaxis]
    is_odd = (peaks > usual * _SUSPICIOUS_RATIO) | (peaks > 0) & (peaks * _SUSPICIOUS_RATIO < usual)
    for site in np.flatnonzero(is_odd.any(axis=1)):
        day = batch.month.day(int(is_odd[site].argmax()) + 1)
        warning = _("%(day)s differs from the rest of its month. Is it off by 1,000?", day=day)
        yield of_site(batch.eics[site], warning)
