"""Chains from a certificate to a pinned root."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import lru_cache

from acts.signatures import oids
from acts.signatures.certificates import Certificate, Name, Usage
from acts.signatures.errors import SignatureRefusal, UnknownAuthority, Unsupported, Untrusted
from billing.rules.messages import _

Chain = tuple[Certificate, ...]  # from the holder up to the root

MAX_CHAIN = 6
MAX_LINKS_TRIED = 16

_UNDERSTOOD = {
    oids.ALTERNATIVE_NAME,
    oids.BASIC_CONSTRAINTS,
    oids.CRL_POINTS,
    oids.EXTENDED_KEY_USAGE,
    oids.KEY_USAGE,
    oids.POLICIES,
    oids.QC_STATEMENTS,
}


class Trust:
    """The pinned roots, and a pool of certificates that count only if they lead to one."""

    def __init__(self, roots: Iterable[Certificate], pool: Iterable[Certificate] = ()) -> None:
        self.roots, self.pool = tuple(roots), tuple(pool)
        self._by_name: dict[Name, list[Certificate]] = defaultdict(list)
        for certificate in self.certificates:
            self._by_name[certificate.subject].append(certificate)

    @classmethod
    def pinning(cls, certificates: Sequence[Certificate]) -> Trust:
        """The self-issued ones are the roots. If there are none, each was meant as a root."""
        roots = [certificate for certificate in certificates if certificate.is_self_issued]
        return cls(roots or certificates, certificates)

    def without_test_roots(self) -> Trust:
        return Trust((root for root in self.roots if not root.is_test), self.pool)

    @property
    def certificates(self) -> tuple[Certificate, ...]:
        return self.roots + self.pool

    def chain(self, holder: Certificate, at: datetime, extra: Sequence[Certificate] = ()) -> Chain:
        """A chain that holds at this moment. An authority may have several certificates."""
        holder.require_valid_at(at)
        refusal: SignatureRefusal | None = None
        for chain in self._paths(holder, extra):
            try:
                _require_sound(chain, at)
            except SignatureRefusal as error:
                refusal = refusal or error
            else:
                return chain
        raise refusal or UnknownAuthority(
            _(
                "The certificate comes from an unknown authority, “%(issuer)s”. Sign with a key "
                "from a Ukrainian qualified provider. If this is one, tell the supplier.",
                issuer=str(holder.issuer),
            )
        )

    def _paths(self, holder: Certificate, extra: Sequence[Certificate]) -> Iterator[Chain]:
        """Each way up by signatures that verify, the shortest first, with bounded work."""
        queue: deque[Chain] = deque([(holder,)])
        tried = 0
        while queue:
            path = queue.popleft()
            if path[-1] in self.roots:
                yield path
                continue
            for issuer in self._possible_issuers(path[-1], extra):
                if issuer in path or len(path) == MAX_CHAIN or tried == MAX_LINKS_TRIED:
                    continue
                tried += 1
                if _is_link(path[-1], issuer):
                    queue.append((*path, issuer))

    def _possible_issuers(
        self, holder: Certificate, extra: Sequence[Certificate]
    ) -> Iterable[Certificate]:
        wanted = holder.authority_key_identifier
        named = [other for other in extra if other.subject == holder.issuer]
        return dict.fromkeys(
            other
            for other in [*self._by_name.get(holder.issuer, []), *named]
            if wanted is None or other.key_identifier in (wanted, None)
        )


@lru_cache(maxsize=512)  # the links between authorities come up in every chain
def _is_link(holder: Certificate, issuer: Certificate) -> bool:
    try:
        return holder.is_signed_by(issuer)
    except Unsupported:
        return False


def _require_sound(chain: Chain, at: datetime) -> None:
    for certificate in chain:
        certificate.require_valid_at(at)
        require_understood(certificate)
    for below, issuer in enumerate(chain[1:]):
        limit = issuer.max_authorities_below
        may_issue = issuer.is_authority and Usage.CERTIFICATES in issuer.usage
        if not may_issue or (limit is not None and below > limit):
            raise Untrusted(
                _(
                    "“%(name)s” has no right to issue this certificate. "
                    "Sign with a key from a qualified provider.",
                    name=str(issuer.subject),
                )
            )


def require_understood(certificate: Certificate) -> None:
    if unknown := certificate.extensions.critical - _UNDERSTOOD:
        raise Untrusted(
            _(
                "The certificate of “%(name)s” has a restriction that cannot be checked here "
                "(%(oid)s). Sign with another key.",
                name=str(certificate.subject),
                oid=min(unknown),
            )
        )
