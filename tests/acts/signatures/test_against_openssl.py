"""RSA and ECDSA, with certificates, answers and signatures that none of our code wrote."""

import subprocess

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from cryptography.x509 import ocsp

from acts.signatures import Outcome, Trust, read_certificates, verify
from tests import needs
from tests.acts.signatures.kit import ACT, DAY, HOUR, NOW, RNOKPP

KEYS = {
    "RSA": lambda: rsa.generate_private_key(65537, 2048),
    "ECDSA": lambda: ec.generate_private_key(ec.SECP256R1()),
}
OCSP, CRL = "http://127.0.0.1/ocsp", "http://127.0.0.1/crl"  # answered in this process


class Foreign:
    def __init__(self, folder, new_key):
        self.folder, self.root_key, self.key = folder, KEYS["ECDSA"](), new_key()
        self.name = x509.Name.from_rfc4514_string("CN=TEST root")
        self.root = self._certificate(self.name, self.root_key, is_root=True)
        subject = x509.Name.from_rfc4514_string(f"CN=TEST person,2.5.4.5=TINUA-{RNOKPP}")
        self.holder = self._certificate(subject, self.key, is_root=False)
        self.trust = Trust(read_certificates(self.root.public_bytes(Encoding.PEM)))

    def _certificate(self, subject, key, *, is_root):
        uri = x509.UniformResourceIdentifier
        access = x509.AccessDescription(x509.AuthorityInformationAccessOID.OCSP, uri(OCSP))
        point = x509.DistributionPoint([uri(CRL)], None, None, None)
        builder = x509.CertificateBuilder(
            self.name, subject, key.public_key(), 1 + (not is_root), NOW - DAY, NOW + DAY
        )
        for value, critical in [
            (x509.BasicConstraints(is_root, None), True),
            (x509.KeyUsage(not is_root, *[False] * 4, is_root, is_root, False, False), True),
            (x509.AuthorityInformationAccess([access]), False),
            (x509.CRLDistributionPoints([point]), False),
        ]:
            builder = builder.add_extension(value, critical)
        return builder.sign(self.root_key, hashes.SHA256())

    def sign(self, *options):
        file = self.folder / "signer.pem"
        private = self.key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
        file.write_bytes(private + self.holder.public_bytes(Encoding.PEM))
        openssl = needs.program("openssl", package="openssl")
        command = [openssl, "cms", "-sign", "-cades", "-binary", "-signer", file, *options]
        return subprocess.run(command, input=ACT, capture_output=True, check=True).stdout

    def ocsp(self, query, since):
        request = ocsp.load_der_ocsp_request(query.body)
        status = ocsp.OCSPCertStatus.REVOKED if since else ocsp.OCSPCertStatus.GOOD
        builder = ocsp.OCSPResponseBuilder().add_response(
            self.holder,
            self.root,
            request.hash_algorithm,
            status,
            NOW - HOUR,
            NOW + HOUR,
            since,
            None,
        )
        builder = builder.responder_id(ocsp.OCSPResponderEncoding.HASH, self.root)
        return builder.sign(self.root_key, hashes.SHA256()).public_bytes(Encoding.DER)

    def crl(self, since, *extensions):
        entries = [x509.RevokedCertificateBuilder(2, since).build()] if since else []
        builder = x509.CertificateRevocationListBuilder(self.name, NOW, NOW + DAY, [], entries)
        for value in extensions:
            builder = builder.add_extension(value, critical=True)
        return builder.sign(self.root_key, hashes.SHA256()).public_bytes(Encoding.DER)

    def judge(self, signature, fetch=None, document=ACT):
        return verify(signature, document, trust=self.trust, at=NOW, fetch=fetch)


@pytest.fixture(scope="module", params=KEYS)
def foreign(request, tmp_path_factory):
    return Foreign(tmp_path_factory.mktemp("openssl"), KEYS[request.param])


@pytest.mark.parametrize("form", ["DER", "PEM -md sha512", "DER -nodetach -stream"])
def test_its_cades_verifies(foreign, form):
    signature = foreign.sign("-outform", *form.split())
    verdict = foreign.judge(signature)
    assert (verdict.outcome, verdict.signers[0].identity.rnokpp) == (Outcome.PENDING, RNOKPP)
    assert foreign.judge(signature, document=ACT + b" ").refusal.code == "other-document"


def test_changed_signature_value_is_seen(foreign):
    signature = foreign.sign("-outform", "DER")
    assert foreign.judge(signature[:-1] + bytes([signature[-1] ^ 1])).refusal.code == "broken"


def test_sha1_and_short_keys_are_refused(foreign, tmp_path):
    assert (
        foreign.judge(foreign.sign("-outform", "DER", "-md", "sha1")).refusal.code == "unsupported"
    )
    weak = Foreign(tmp_path, lambda: rsa.generate_private_key(65537, 1024))
    assert "length is not accepted" in str(weak.judge(weak.sign("-outform", "DER")).refusal)


@pytest.mark.parametrize(("since", "revocation"), [(None, "good"), (NOW - HOUR, "revoked")])
def test_its_answers_and_lists_are_understood(foreign, since, revocation):
    signature = foreign.sign("-outform", "DER")
    by_ocsp = foreign.judge(signature, lambda _url, query: foreign.ocsp(query, since))
    by_list = foreign.judge(signature, lambda _url, query: b"" if query else foreign.crl(since))
    assert (by_ocsp.revocation, by_ocsp.evidence[0].kind) == (revocation, "ocsp")
    assert (by_list.revocation, by_list.evidence[0].kind) == (revocation, "crl")


@pytest.mark.parametrize(("url", "revocation"), [(CRL, "good"), (f"{CRL}-2", "unknown")])
def test_partial_list_counts_only_for_its_own_certificates(foreign, url, revocation):
    name = [x509.UniformResourceIdentifier(url)]
    scope = x509.IssuingDistributionPoint(name, None, False, False, None, False, False)
    signature, crl = foreign.sign("-outform", "DER"), foreign.crl(None, scope)
    assert foreign.judge(signature, lambda _url, _query: crl).revocation == revocation
