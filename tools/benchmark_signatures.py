"""Time sealing and verifying one act: python -m tools.benchmark_signatures [ACT.pdf]

Each run verifies a new signer under an authority under a root, with both revocation lists.
The lists are made beforehand, so the network's time is not in the figures.
"""

import argparse
import random
import statistics
import sys
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple, TypeVar

from acts.signatures import Hash, Outcome, oids, seal, verify
from acts.signatures.certificates import Usage
from acts.signatures.demo_authority import OWN_LIST, DemoAuthority, authority_extension

ACT_BYTES = 58_000  # more than an act for one site, with its attachments
TARGET_SEAL_MS, TARGET_VERIFY_MS = 10, 100

Result = TypeVar("Result")


class Medians(NamedTuple):
    seal_ms: float
    verify_ms: float


def measure(document: bytes, hash: Hash, *, runs: int = 50) -> Medians:
    now = datetime.now(UTC)
    until = now + timedelta(days=1)
    root = DemoAuthority(DemoAuthority.create(now=now).key, crl_url="urn:root", hash=hash)
    usage, extensions = Usage.CERTIFICATES | Usage.REVOCATION_LISTS, [authority_extension(0)]
    key = root.issue({oids.COMMON_NAME: "TEST"}, now, until, usage=usage, extensions=extensions)
    authority = DemoAuthority(key, crl_url="urn:authority", hash=hash)
    lists = {each.crl_url: each.fetcher(now=now)(OWN_LIST) for each in (root, authority)}

    def fetch(url: str, _query: object = None, /) -> bytes:
        return lists[url]

    def run() -> tuple[float, float]:
        signer = authority.issue_seal("Вимір", edrpou="12345678", not_before=now, not_after=until)
        sealing, signature = _timed(lambda: seal(document, signer, now=now, hash=hash))
        verifying, verdict = _timed(
            lambda: verify(signature, document, trust=root.trust, at=now, fetch=fetch)
        )
        if verdict.outcome is not Outcome.VALID:
            raise RuntimeError(f"the seal is {verdict.outcome}: {verdict.refusal}")
        return sealing, verifying

    return Medians(*map(statistics.median, zip(*(run() for _ in range(runs)), strict=True)))


def _timed(action: Callable[[], Result]) -> tuple[float, Result]:
    start = time.perf_counter()
    result = action()
    return 1000 * (time.perf_counter() - start), result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("act", nargs="?", type=Path, help=f"else {ACT_BYTES} random bytes")
    act = parser.parse_args().act
    if act and not act.is_file():
        parser.error(f"{act} is not a file")
    document = act.read_bytes() if act else random.Random(1).randbytes(ACT_BYTES)
    figures = {hash: measure(document, hash) for hash in (Hash.KUPYNA256, Hash.GOST34311)}
    for hash, (sealing, verifying) in figures.items():
        sys.stdout.write(f"{hash.name}: seal {sealing:.1f} ms, verify {verifying:.1f} ms\n")
    sealing, verifying = figures[Hash.KUPYNA256]
    if sealing >= TARGET_SEAL_MS or verifying >= TARGET_VERIFY_MS:
        sys.exit(f"The targets with Kupyna are {TARGET_SEAL_MS} ms and {TARGET_VERIFY_MS} ms.")


if __name__ == "__main__":
    main()
