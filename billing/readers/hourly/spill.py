"""Hours set aside on disk until a file ends, so that its rows may come in any order."""

from collections import defaultdict
from collections.abc import Iterator
from typing import IO

import numpy as np
import numpy.typing as npt

MONTHS_IN_A_GROUP = 1024

Records = npt.NDArray[np.void]


def record_type(channels: int) -> np.dtype[np.void]:
    """`month` is the number given to a site's month, and `hour` an index in it."""
    return np.dtype([("month", "i4"), ("hour", "i2"), ("row", "i4"), ("values", "i4", (channels,))])


class Spill:
    """Records filed by groups of months, each small enough to be put together in memory."""

    def __init__(self, scratch: IO[bytes], channels: int) -> None:
        self._scratch, self._type = scratch, record_type(channels)
        self._pieces: dict[int, list[tuple[int, int]]] = defaultdict(list)

    def add(self, records: Records) -> None:
        groups = records["month"] // MONTHS_IN_A_GROUP
        if (groups[1:] < groups[:-1]).any():
            order = np.argsort(groups, kind="stable")
            records, groups = records.take(order), groups[order]
        for piece in np.split(records, np.flatnonzero(np.diff(groups)) + 1):
            if len(piece):
                group = int(piece["month"][0]) // MONTHS_IN_A_GROUP
                self._pieces[group].append((self._scratch.tell(), piece.nbytes))
                self._scratch.write(piece.tobytes())

    def pieces(self, group: int) -> Iterator[Records]:
        """In file order."""
        for start, size in self._pieces[group]:
            self._scratch.seek(start)
            yield np.frombuffer(self._scratch.read(size), dtype=self._type)
