"""DSTU 4145 keys and signatures."""

from __future__ import annotations

import secrets
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from typing import Literal

from acts.signatures import der, libcrypto, oids
from acts.signatures.binary_curve import Curve, Field, Point
from acts.signatures.errors import Malformed, Unsupported, UnusableKey
from acts.signatures.gost import DEFAULT_DKE
from acts.signatures.named_curves import CURVES, M257
from billing.rules.messages import _

ByteOrder = Literal["little", "big"]
BYTE_ORDERS: dict[str, ByteOrder] = {oids.DSTU4145: "little", oids.DSTU4145_BIG_ENDIAN: "big"}


@dataclass(frozen=True)
class PublicKey:
    curve: Curve
    compressed: int
    dke: bytes = field(default=DEFAULT_DKE, compare=False)

    @classmethod
    def read(cls, info: der.Node) -> PublicKey:
        """From a SubjectPublicKeyInfo."""
        order, parameters = BYTE_ORDERS[info[0][0].oid()], info[0][1]
        compressed = int.from_bytes(der.parse(info[1].bits()).octets(), order)
        curve = _read_curve(parameters[0], order)
        if compressed >> curve.field.m:
            raise Malformed
        return cls(curve, compressed, read_dke(parameters.get(1)))

    def to_bytes(self) -> bytes:
        return self.compressed.to_bytes(self.curve.field.m // 8 + 1, "little")

    def bare(self, signature: bytes) -> bytes:
        """Certificates wrap a signature in an OCTET STRING, and so does some CMS software."""
        is_longer = len(signature) > 2 * _scalar_size(self.curve)
        return signature[2:] if is_longer and signature == der.octets(signature[2:]) else signature

    def verify(self, digest: bytes, signature: bytes) -> bool:
        """The signature is r then s, each little-endian."""
        curve, signature = self.curve, self.bare(signature)
        half = len(signature) // 2
        r, s = (int.from_bytes(part, "little") for part in (signature[:half], signature[half:]))
        if len(signature) % 2 or not (0 < r < curve.order and 0 < s < curve.order):
            return False
        key = _point(curve, self.compressed)
        point = key and curve.add(_times(curve, s, curve.base), _times(curve, r, key))
        return point is not None and _r(curve, digest, point) == r


@dataclass(frozen=True)
class PrivateKey:
    curve: Curve
    d: int = field(repr=False)

    @classmethod
    def generate(cls, curve: Curve = M257) -> PrivateKey:
        return cls(curve, _random_scalar(curve))

    @cached_property
    def public(self) -> PublicKey:
        x, y = _secret_multiple(self.curve, self.d)
        return PublicKey(self.curve, self.curve.compress((x, x ^ y)))  # minus d times the base

    def sign(self, digest: bytes) -> bytes:
        curve, n = self.curve, self.curve.order
        while True:
            nonce, mask = _random_scalar(curve), _random_scalar(curve)
            r = _r(curve, digest, _secret_multiple(curve, nonce))
            # s = nonce + d·r, masked because Python's arithmetic is not constant-time.
            s = (nonce * mask + self.d * mask % n * r) % n * pow(mask, -1, n) % n
            if r and s:
                size = _scalar_size(curve)
                return r.to_bytes(size, "little") + s.to_bytes(size, "little")


def can_sign() -> bool:
    return libcrypto.library() is not None


def read_dke(node: der.Node | None) -> bytes:
    dke = node.octets() if node else DEFAULT_DKE
    if len(dke) != len(DEFAULT_DKE):
        raise Malformed
    return dke


def identify_curve(node: der.Node) -> Curve:
    """By name, or by order: key files vary in how they write the rest of the parameters."""
    for curve in CURVES:
        if node.oid() == curve.oid if node.tag == der.OID else node[-2].integer() == curve.order:
            return curve
    raise _unsupported_curve()


def _read_curve(node: der.Node, order: ByteOrder) -> Curve:
    """Explicit parameters must equal a named curve's: a key must not choose its own group."""
    curve = identify_curve(node)
    if node.tag == der.OID:
        return curve
    polynomial = node[-5][1]
    terms = polynomial.children if polynomial.tag == der.SEQUENCE else [polynomial]
    given = (
        Field(node[-5][0].integer(), tuple(sorted(term.integer() for term in terms))),
        node[-4].integer(),
        int.from_bytes(node[-3].octets(), order),
        int.from_bytes(node[-1].octets(), order),
    )
    if given != (curve.field, curve.a, curve.b, _compressed_base(curve)):
        raise _unsupported_curve()
    return curve


def _unsupported_curve() -> Unsupported:
    return Unsupported(
        _("The key is on an unsupported curve. Get a current key from a qualified provider.")
    )


@cache
def _compressed_base(curve: Curve) -> int:
    return curve.compress(curve.base)


@lru_cache(maxsize=1024)
def _point(curve: Curve, compressed: int) -> Point | None:
    """A public key's point, provided that it lies in the base point's group."""
    point = curve.expand(compressed)
    return point if point and _times(curve, curve.order, point) is None else None


def _r(curve: Curve, digest: bytes, point: Point) -> int:
    h = int.from_bytes(digest, "little") % (1 << curve.field.m) or 1
    return curve.field.multiply(h, point[0]) % (1 << curve.order.bit_length() - 1)


def _scalar_size(curve: Curve) -> int:
    return (curve.order.bit_length() + 7) // 8


def _random_scalar(curve: Curve) -> int:
    return 1 + secrets.randbelow(curve.order - 1)


def _times(curve: Curve, scalar: int, point: Point) -> Point | None:
    lib = libcrypto.library()
    return libcrypto.times(lib, curve, scalar, point) if lib else curve.times(scalar, point)


def _secret_multiple(curve: Curve, scalar: int) -> Point:
    if not (lib := libcrypto.library()):
        raise UnusableKey(
            _(
                "This server cannot sign: its OpenSSL is missing or has no binary curves. "
                "Install libssl3 of Debian or Ubuntu."
            )
        )
    point = libcrypto.times(lib, curve, scalar, curve.base)
    assert point, "a scalar lies between 0 and the order"
    return point
