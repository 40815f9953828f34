"""The GOST 28147 cipher and the GOST 34.311 hash built on it. Everything is little-endian.

A 50 kB act takes 200,000 cipher rounds, so the inner loops trade some plainness for speed.
"""

import struct
from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import itemgetter

# The substitution table (ДКЕ): eight rows of sixteen nibbles, the first for a word's lowest.
DEFAULT_DKE = bytes.fromhex(
    "a9d6eb45f13c708280c4967b231f5eadf658eba4c037291d38d96bf025ca4e17"
    "f8e9720dc615b43a28975f0bc1dea36438b564ea2c179fd0123e6db8fac57904"
)

Tables = tuple[list[int], list[int], list[int]]

_WORD, _QUARTER, _BLOCK = 2**32 - 1, 2**64 - 1, 2**256 - 1
_C3 = 0xFF00FFFF000000FFFF0000FF00FFFF0000FF00FF00FF00FFFF00FF00FF00FF00
_EIGHT_WORDS, _SIXTEEN_HALVES = struct.Struct("<8I"), struct.Struct("<16H")
_TRANSPOSE = itemgetter(*(8 * (index % 4) + index // 4 for index in range(32)))


@lru_cache(maxsize=8)
def _tables(dke: bytes) -> Tables:
    """Substitution and rotation in one look-up, for a word's low 12, next 12 and top 8 bits."""
    nibbles = [int(digit, 16) for digit in dke.hex()]

    def table(*rows: int) -> list[int]:
        words = [0]
        for row in rows:
            outputs = nibbles[16 * row : 16 * row + 16]
            words = [output << 4 * row | word for output in outputs for word in words]
        return [(word << 11 | word >> 21) & _WORD for word in words]

    # The top table is doubled so that the carry of an addition needs no mask.
    return table(0, 1, 2), table(3, 4, 5), table(6, 7) * 2


def _rounds(tables: Tables, schedule: Sequence[int], block: int) -> int:
    low, middle, top = tables
    a, b = block & _WORD, block >> 32
    for key in schedule:
        word = a + key
        a, b = b ^ low[word & 4095] ^ middle[word >> 12 & 4095] ^ top[word >> 24], a
    return a << 32 | b


def _schedule(key: bytes) -> tuple[int, ...]:
    words = _EIGHT_WORDS.unpack(key)
    return words * 3 + words[::-1]


def _crypt(dke: bytes, schedule: Sequence[int], block: bytes) -> bytes:
    return _rounds(_tables(dke), schedule, int.from_bytes(block, "little")).to_bytes(8, "little")


def decrypt_ecb(key: bytes, data: bytes) -> bytes:
    schedule = _schedule(key)[::-1]
    return b"".join(
        _crypt(DEFAULT_DKE, schedule, data[at : at + 8]) for at in range(0, len(data), 8)
    )


def cfb(key: bytes, iv: bytes, data: bytes, *, decrypt: bool, dke: bytes = DEFAULT_DKE) -> bytes:
    schedule, output = _schedule(key), bytearray()
    for at in range(0, len(data), 8):
        block = data[at : at + 8]
        result = bytes(a ^ b for a, b in zip(block, _crypt(dke, schedule, iv), strict=False))
        iv = block if decrypt else result
        output += result
    return bytes(output)


def _psi(value: int) -> int:
    taps = value ^ value >> 16 ^ value >> 32 ^ value >> 48 ^ value >> 192 ^ value >> 240
    return value >> 16 | (taps & 0xFFFF) << 240


def _psi_power(times: int) -> list[int]:
    """ψ is linear in 16-bit words. These are its columns: the words that each word reaches."""
    columns = [1 << 16 * word for word in range(16)]
    for _ in range(times):
        columns = [_psi(column) for column in columns]
    return columns


_PSI_12, _PSI_61 = _psi_power(12), _psi_power(61)


def _mix(columns: list[int], value: int) -> int:
    result = 0
    words = _SIXTEEN_HALVES.unpack(value.to_bytes(32, "little"))
    for word, column in zip(words, columns, strict=True):
        result ^= word * column
    return result


def _a(value: int) -> int:
    return value >> 64 | ((value ^ value >> 64) & _QUARTER) << 192


def _step(tables: Tables, state: int, block: int) -> int:
    u, v, encrypted = state, block, 0
    for shift in (0, 64, 128, 192):
        if shift:
            u, v = _a(u) ^ (_C3 if shift == 128 else 0), _a(_a(v))
        key = bytes(_TRANSPOSE((u ^ v).to_bytes(32, "little")))
        encrypted |= _rounds(tables, _schedule(key), state >> shift & _QUARTER) << shift
    return _mix(_PSI_61, state ^ _psi(block ^ _mix(_PSI_12, encrypted)))


def _finish(tables: Tables, data: bytes, state: int = 0, total: int = 0, done: int = 0) -> bytes:
    for at in range(0, len(data), 32):
        block = int.from_bytes(data[at : at + 32], "little")
        state = _step(tables, state, block)
        total += block
    state = _step(tables, state, 8 * (done + len(data)))
    return _step(tables, state, total & _BLOCK).to_bytes(32, "little")


def gost34311(data: bytes, dke: bytes = DEFAULT_DKE) -> bytes:
    return _finish(_tables(dke), data)


def hmac(key: bytes) -> Callable[[bytes], bytes]:
    """The key's two blocks are hashed once, for a key file asks for 10,000 rounds."""
    tables, number = _tables(DEFAULT_DKE), _short_key(key)
    pads = (number ^ int.from_bytes(bytes([byte]) * 32) for byte in (0x36, 0x5C))
    inner, outer = ((_step(tables, 0, pad), pad, 32) for pad in pads)
    return lambda message: _finish(tables, _finish(tables, message, *inner), *outer)


def _short_key(key: bytes) -> int:
    return int.from_bytes(gost34311(key) if len(key) > 32 else key, "little")
