from collections.abc import Container
from dataclasses import dataclass
from zoneinfo import ZoneInfo

from billing.readers.headers import Edge, Unit
from billing.rules.hours import KYIV, Month


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a person tells the reader, because the file does not."""

    month: Month | None = None
    """Read this month only."""
    eic: str = ""
    """The site of a file that has no EIC column."""
    known_eics: Container[str] | None = None
    """If given, every row must belong to one of these sites."""
    stamped_at: Edge | None = None
    unit: Unit | None = None
    time_zone: ZoneInfo = KYIV
