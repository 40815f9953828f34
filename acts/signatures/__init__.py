"""Ukrainian electronic signatures (КЕП): verifying, sealing, and the server's half of signing.

Nothing here knows Django or reads the clock. See docs/signature-checks.md.
"""

from acts.signatures.certificates import Certificate, read_certificates
from acts.signatures.creation import SigningKey, assemble, find_certificate, seal, signed_attributes
from acts.signatures.dstu4145 import can_sign
from acts.signatures.envelopes import MAX_DOCUMENT_BYTES, MAX_SIGNATURE_BYTES
from acts.signatures.errors import SignatureRefusal
from acts.signatures.fetching import Fetch, HttpFetcher
from acts.signatures.hashes import Hash
from acts.signatures.identity import Identity
from acts.signatures.key_files import load_key
from acts.signatures.status import Evidence, Revocation
from acts.signatures.timestamps import TimeStampServer
from acts.signatures.trust import Trust
from acts.signatures.verdict import Outcome, Signer, Verdict
from acts.signatures.verification import verify

__all__ = [
    "MAX_DOCUMENT_BYTES",
    "MAX_SIGNATURE_BYTES",
    "Certificate",
    "Evidence",
    "Fetch",
    "Hash",
    "HttpFetcher",
    "Identity",
    "Outcome",
    "Revocation",
    "SignatureRefusal",
    "Signer",
    "SigningKey",
    "TimeStampServer",
    "Trust",
    "Verdict",
    "assemble",
    "can_sign",
    "find_certificate",
    "load_key",
    "read_certificates",
    "seal",
    "signed_attributes",
    "verify",
]
