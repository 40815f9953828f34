"""Checking a signature under any supported key: DSTU 4145, RSA or ECDSA."""

from __future__ import annotations

from dataclasses import dataclass

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.serialization import load_der_public_key

from acts.signatures import der, dstu4145, oids
from acts.signatures.errors import Unsupported
from acts.signatures.hashes import Hash
from billing.rules.messages import _

PublicKey = dstu4145.PublicKey | rsa.RSAPublicKey | ec.EllipticCurvePublicKey

RSA_BITS = range(2040, 8193)  # a key sold as 2048 bits may come out a little shorter
MIN_EC_BITS = 256


@dataclass(frozen=True)
class Algorithm:
    family: str
    hash: Hash

    @classmethod
    def named(cls, oid: str) -> Algorithm:
        """The signature's identifier chooses the hash. The key's does not."""
        if oid not in _ALGORITHMS:
            raise Unsupported.algorithm(oid)
        return _ALGORITHMS[oid]

    @classmethod
    def of_signer(cls, oid: str, digest: Hash) -> Algorithm:
        """In CMS, RSA and ECDSA may name only the key, and leave the hash to the digest."""
        family = {oids.RSA: "RSA", oids.EC: "ECDSA"}.get(oid)
        algorithm = cls(family, digest) if family else cls.named(oid)
        if algorithm not in _ALGORITHMS.values() or algorithm.hash is Hash.SHA1:
            raise Unsupported.algorithm(oid)
        return algorithm

    @property
    def oid(self) -> str:
        return next(oid for oid, algorithm in _ALGORITHMS.items() if algorithm == self)

    def __str__(self) -> str:
        return f"{self.family}, {self.hash.name}"

    def verify(self, key: PublicKey, data: bytes, signature: bytes) -> bool:
        if isinstance(key, dstu4145.PublicKey):
            return self.family == DSTU and key.verify(self.hash.of(data, key.dke), signature)
        try:
            if isinstance(key, rsa.RSAPublicKey) and self.family == "RSA":
                key.verify(signature, data, padding.PKCS1v15(), getattr(hashes, self.hash.name)())
            elif isinstance(key, ec.EllipticCurvePublicKey) and self.family == "ECDSA":
                key.verify(signature, data, ec.ECDSA(getattr(hashes, self.hash.name)()))
            else:
                return False
        except InvalidSignature:
            return False
        return True


DSTU = "DSTU 4145"
_ALGORITHMS = {
    oids.DSTU4145: Algorithm(DSTU, Hash.GOST34311),
    f"{oids.UA}.3.6.1.1": Algorithm(DSTU, Hash.KUPYNA256),
    f"{oids.UA}.3.6.3.1": Algorithm(DSTU, Hash.KUPYNA512),
    "1.2.840.113549.1.1.5": Algorithm("RSA", Hash.SHA1),
    "1.2.840.113549.1.1.11": Algorithm("RSA", Hash.SHA256),
    "1.2.840.113549.1.1.12": Algorithm("RSA", Hash.SHA384),
    "1.2.840.113549.1.1.13": Algorithm("RSA", Hash.SHA512),
    "1.2.840.10045.4.3.1": Algorithm("ECDSA", Hash.SHA224),
    "1.2.840.10045.4.3.2": Algorithm("ECDSA", Hash.SHA256),
    "1.2.840.10045.4.3.3": Algorithm("ECDSA", Hash.SHA384),
    "1.2.840.10045.4.3.4": Algorithm("ECDSA", Hash.SHA512),
}


def read_public_key(info: der.Node) -> PublicKey:
    """From a SubjectPublicKeyInfo."""
    oid = info[0][0].oid()
    if oid in dstu4145.BYTE_ORDERS:
        return dstu4145.PublicKey.read(info)
    if oid not in (oids.RSA, oids.EC):
        raise Unsupported.algorithm(oid)
    try:
        key = load_der_public_key(info.raw)
    except (ValueError, UnsupportedAlgorithm):
        raise Unsupported.algorithm(oid) from None
    if isinstance(key, rsa.RSAPublicKey) and key.key_size in RSA_BITS:
        return key
    if isinstance(key, ec.EllipticCurvePublicKey) and key.key_size >= MIN_EC_BITS:
        return key
    raise Unsupported(
        _("The key's length is not accepted. Get a current key from a qualified provider.")
    )


def is_signed(structure: der.Node, key: PublicKey, *, allow_sha1: bool = False) -> bool:
    """For a certificate, a revocation list or an OCSP answer: data, algorithm, signature."""
    algorithm = Algorithm.named(structure[1][0].oid())
    if algorithm.hash is Hash.SHA1 and not allow_sha1:
        raise Unsupported.algorithm(algorithm.oid)
    return algorithm.verify(key, structure[0].raw, structure[2].bits())
