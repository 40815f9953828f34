"""Point multiplication by the system's OpenSSL: some twenty times faster than Python's,
and its ladder does not branch on the scalar. Some systems build it without binary curves.
"""

import ctypes
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ctypes import c_char_p, c_int, c_void_p
from functools import cache

from acts.signatures.binary_curve import Curve, Point

# Only versioned names: macOS ends a process that loads the bare one.
_NAMES = (
    "libcrypto.so.3",
    "libcrypto.so.4",
    "libcrypto.so.1.1",
    "/opt/homebrew/opt/openssl@3/lib/libcrypto.3.dylib",
    "/usr/local/opt/openssl@3/lib/libcrypto.3.dylib",
)
_PROTOTYPES: dict[str, tuple[type | None, list[type]]] = {
    "BN_bin2bn": (c_void_p, [c_char_p, c_int, c_void_p]),
    "BN_bn2binpad": (c_int, [c_void_p, c_char_p, c_int]),
    "BN_clear_free": (None, [c_void_p]),
    "EC_GROUP_new_curve_GF2m": (c_void_p, [c_void_p] * 4),
    "EC_GROUP_set_generator": (c_int, [c_void_p] * 4),
    "EC_POINT_new": (c_void_p, [c_void_p]),
    "EC_POINT_clear_free": (None, [c_void_p]),
    "EC_POINT_set_affine_coordinates": (c_int, [c_void_p] * 5),
    "EC_POINT_get_affine_coordinates": (c_int, [c_void_p] * 5),
    "EC_POINT_is_at_infinity": (c_int, [c_void_p] * 2),
    "EC_POINT_mul": (c_int, [c_void_p] * 6),
}
_WIDTH = 64  # bytes: enough for every curve


@cache
def library() -> ctypes.CDLL | None:
    for name in _NAMES:
        try:
            loaded = ctypes.CDLL(name)
            for symbol, (result, arguments) in _PROTOTYPES.items():
                function = getattr(loaded, symbol)
                function.restype, function.argtypes = result, arguments
        except (OSError, AttributeError):
            continue
        return loaded
    return None


def times(lib: ctypes.CDLL, curve: Curve, scalar: int, point: Point) -> Point | None:
    group = _group(lib, curve)
    with _scratch(lib) as scratch:
        product, factor = scratch.point(group), scratch.point(group, point)
        _checked(lib.EC_POINT_mul(group, product, None, factor, scratch.number(scalar), None))
        if lib.EC_POINT_is_at_infinity(group, product):
            return None
        x, y = scratch.number(0), scratch.number(0)
        _checked(lib.EC_POINT_get_affine_coordinates(group, product, x, y, None))
        return scratch.read(x), scratch.read(y)


@cache
def _group(lib: ctypes.CDLL, curve: Curve) -> int:
    """Kept for the life of the process, and only read, so threads may share it."""
    with _scratch(lib) as scratch:
        equation = map(scratch.number, (curve.field.modulus, curve.a, curve.b))
        group = _checked(lib.EC_GROUP_new_curve_GF2m(*equation, None))
        # OpenSSL takes its ladder only for a group whose order and cofactor it knows.
        sizes = map(scratch.number, (curve.order, curve.cofactor))
        _checked(lib.EC_GROUP_set_generator(group, scratch.point(group, curve.base), *sizes))
        return group


class _Scratch:
    """OpenSSL's objects for one calculation, wiped and freed after it."""

    def __init__(self, lib: ctypes.CDLL, cleanup: ExitStack) -> None:
        self._lib, self._cleanup = lib, cleanup

    def number(self, value: int) -> int:
        handle = _checked(self._lib.BN_bin2bn(value.to_bytes(_WIDTH), _WIDTH, None))
        self._cleanup.callback(self._lib.BN_clear_free, handle)
        return handle

    def point(self, group: int, value: Point | None = None) -> int:
        handle = _checked(self._lib.EC_POINT_new(group))
        self._cleanup.callback(self._lib.EC_POINT_clear_free, handle)
        if value:
            x, y = map(self.number, value)
            _checked(self._lib.EC_POINT_set_affine_coordinates(group, handle, x, y, None))
        return handle

    def read(self, number: int) -> int:
        buffer = ctypes.create_string_buffer(_WIDTH)
        self._lib.BN_bn2binpad(number, buffer, _WIDTH)
        return int.from_bytes(buffer.raw)


@contextmanager
def _scratch(lib: ctypes.CDLL) -> Iterator[_Scratch]:
    with ExitStack() as cleanup:
        yield _Scratch(lib, cleanup)


def _checked(result: int | None) -> int:
    if not result:
        raise RuntimeError("libcrypto failed on a point that lies on its curve")
    return result
