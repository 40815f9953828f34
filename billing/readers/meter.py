"""Hourly import and export, in watt-hours."""

from billing.readers.hourly.findings import Findings, OnProgress
from billing.readers.hourly.reading import Reading
from billing.readers.hourly.subjects import METER
from billing.readers.options import ReadOptions
from billing.readers.table import Source
from billing.rules.assembly import Channels
from billing.rules.hours import Month


def read_meter(source: Source, options: ReadOptions) -> dict[tuple[str, Month], Channels]:
    """Each site's months. The EIC is empty if neither the file nor the options give one."""
    months = examine_meter(source, options).months()
    return {key: (imported, exported) for key, (imported, exported) in months.items()}


def examine_meter(
    source: Source,
    options: ReadOptions,
    *,
    lenient: bool = False,
    progress: OnProgress | None = None,
) -> Findings:
    """The months with a report. If `lenient`, a fault in a site's month leaves out only that."""
    return Reading(source, METER, options, lenient=lenient, progress=progress).findings()
