"""Splitting clean CSV into columns, and reading its numbers, a whole block at a time.

Nothing here explains a fault: whatever is not perfectly plain is left to the general reader.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt

Integers = npt.NDArray[np.int64]

_LONGEST_NUMBER = 12  # With six more places, this still fits 64 bits.
_LONGEST_TEXT = 32
_WORD = 8  # Texts are compared this many bytes at a time.
_POWERS = 10 ** np.arange(_LONGEST_NUMBER, dtype=np.int64)
_NEWLINE, _ZERO = b"\n0"


class Unclean(Exception):
    """The block needs the general reader."""


def require(condition: object) -> None:
    if not condition:
        raise Unclean


class Block:
    """Whole lines, each with the same number of unquoted cells."""

    def __init__(self, lines: bytes, *, separator: str, width: int) -> None:
        require(b'"' not in lines and b"\0" not in lines)
        if b"\r" in lines:
            lines = lines.replace(b"\r\n", b"\n")
        self._content = lines + bytes(_LONGEST_TEXT)  # So that any cell can be read at full width.
        self._bytes = np.frombuffer(self._content, dtype=np.uint8)
        is_end = self._bytes == _NEWLINE
        self.count = int(np.count_nonzero(is_end))
        is_end |= self._bytes == ord(separator)
        ends = np.flatnonzero(is_end)
        require(len(ends) == self.count * width)
        self._ends = ends.reshape(self.count, width).T.copy()
        require((self._bytes.take(self._ends[-1]) == _NEWLINE).all())

    def _extent(self, column: int) -> tuple[Integers, Integers]:
        """Where the column's cells start, and how long they are."""
        before = self._ends[column - 1] if column else np.concatenate(([-1], self._ends[-1, :-1]))
        starts = before + 1
        return starts, self._ends[column] - starts

    def _at_every_byte(self, kind: str) -> npt.NDArray[Any]:
        count = len(self._content) - np.dtype(kind).itemsize + 1
        return np.ndarray(count, kind, self._content, strides=(1,))

    def meanings(self, column: int, meaning: Callable[[bytes], int]) -> Integers:
        """For cells of one length, as codes and dates are. Asks once for a run of equal cells."""
        starts, lengths = self._extent(column)
        length = int(lengths[0])
        require(_WORD <= length <= _LONGEST_TEXT and (lengths == length).all())
        is_head = np.zeros(self.count, dtype=np.bool_)
        is_head[0] = True
        for offset in (*range(0, length - _WORD, _WORD), length - _WORD):
            words = self._at_every_byte("u8")[starts + offset]
            is_head[1:] |= words[1:] != words[:-1]
        heads = np.flatnonzero(is_head)
        texts = self._at_every_byte(f"S{length}")[starts[heads]].tolist()
        found = np.fromiter(map(meaning, texts), np.int64, len(heads))
        return np.repeat(found, np.diff(heads, append=self.count))

    def integers(self, column: int, *, places: int = 0, mark: str = ".") -> Integers:
        """Unsigned decimal numbers, times ten to the power of `places`, exactly."""
        starts, widths = self._extent(column)
        require(widths.min() > 0 and widths.max() <= _LONGEST_NUMBER)
        lengths = widths.astype(np.uint8)
        values = np.zeros(self.count, dtype=np.int64)
        digits, marks, decimals = np.zeros((3, self.count), dtype=np.uint8)
        for offset in range(lengths.max()):
            characters, is_inside = self._bytes[offset:].take(starts), lengths > offset
            digit = characters - _ZERO  # Anything below "0" wraps round to above 9.
            is_digit = ((digit < 10) & is_inside).view(np.uint8)
            values *= is_digit * 9 + 1
            values += is_digit * digit
            digits += is_digit
            decimals += is_digit * marks
            marks += ((characters == ord(mark)) & is_inside).view(np.uint8)
        is_sound = (digits + marks == lengths) & (marks == (decimals > 0)) & (decimals <= places)
        require(is_sound.all())
        return values * _POWERS.take(places - decimals)
