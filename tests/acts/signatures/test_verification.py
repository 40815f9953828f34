import base64
import zipfile
from dataclasses import replace

import pytest

from acts.signatures import (
    MAX_DOCUMENT_BYTES,
    MAX_SIGNATURE_BYTES,
    Hash,
    Outcome,
    assemble,
    der,
    oids,
    seal,
    signed_attributes,
    verify,
)
from acts.signatures.certificates import Usage
from acts.signatures.demo_authority import (
    DemoAuthority,
    authority_extension,
    extension,
    purpose_extension,
)
from acts.signatures.dstu4145 import PublicKey
from acts.signatures.errors import BrokenSignature, Expired, OtherDocument, OtherPerson
from acts.signatures.named_curves import M257
from tests.acts.signatures import kit
from tests.acts.signatures.kit import ACT, DAY, EDRPOU, NOW, RNOKPP, YEAR


@pytest.fixture
def judge(authority):
    def judge(signature, document=ACT, at=NOW):
        fetch = authority.fetcher(now=at)
        return verify(signature, document, trust=authority.trust, at=at, fetch=fetch)

    return judge


def assert_refused(verdict, code, words=""):
    assert (verdict.outcome, verdict.refusal.code) == (Outcome.REFUSED, code)
    assert words in str(verdict.refusal)


def detached(key):
    return seal(ACT, key, now=NOW)


def pem(key):
    return b"-----BEGIN CMS-----\r\n%b-----END CMS-----\r\n" % base64.encodebytes(detached(key))


def named_by_key(wrap):
    def make(key):
        identifier = wrap(key.certificate.key_identifier)
        return kit.edited(detached(key), [-1, 0, 1], lambda _node: identifier)

    return make


FORMS = {
    "detached": detached,
    "enveloping": lambda key: kit.with_content(detached(key), ACT),
    "PEM": pem,
    "base64": lambda key: base64.b64encode(detached(key)),
    "GOST": lambda key: seal(ACT, key, now=NOW, hash=Hash.GOST34311),
    "unsorted attributes": lambda key: kit.cms(key, ACT),
    "wrapped": lambda key: kit.edited(detached(key), [-1, 0, 5], lambda n: der.octets(n.raw)),
    "key identifier": named_by_key(lambda value: der.encode(0x80, value)),
    "explicit key identifier": named_by_key(lambda value: der.tagged(0, der.octets(value))),
    "ASiC-E": lambda key: kit.zipped(kit.asic_files(key)),
    "ASiC-E, GOST": lambda key: kit.zipped(
        kit.asic_files(key, method="gost34311", hash=Hash.GOST34311)
    ),
    "ASiC-S": lambda key: kit.zipped({"a.pdf": ACT, "META-INF/signature.p7s": detached(key)}),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_holds_over_its_document_and_no_other(judge, key, form):
    signature = FORMS[form](key)
    assert judge(signature).outcome is Outcome.VALID

    other = judge(signature, ACT.replace(b"345", b"346"))
    assert_refused(other, "other-document")
    assert not other.intact
    assert other.signers[0].identity.rnokpp == RNOKPP


def test_enclosed_document_serves_when_none_is_given(judge, key):
    for form in ("enveloping", "ASiC-E"):
        verdict = judge(FORMS[form](key), None)
        assert (verdict.outcome, verdict.documents) == (Outcome.VALID, (ACT,))
    assert_refused(judge(detached(key), None), "no-document")


def test_swapping_the_enclosed_document_is_seen(judge, key):
    assert_refused(judge(kit.with_content(detached(key), b"other"), b"other"), "other-document")
    assert_refused(judge(kit.with_content(detached(key), b"other")), "other-document")


def test_every_signer_must_hold(judge, authority, key):
    colleague, stranger = kit.person(authority), kit.person(DemoAuthority.create(now=NOW))
    assert judge(kit.together(detached(key), detached(colleague))).outcome is Outcome.VALID
    assert_refused(judge(kit.together(detached(key), detached(stranger))), "unknown-authority")
    elsewhere = seal(b"other", colleague, now=NOW)
    assert_refused(judge(kit.together(detached(key), elsewhere)), "other-document")


def test_another_certificate_of_the_same_key_cannot_be_put_in(judge, authority, key):
    twin = kit.issue(authority, "ТЕСТ двійник", private=key.private).certificate
    name = der.sequence(twin.issuer.raw, twin.encoded_serial)
    swapped = kit.edited(detached(key), [3], lambda _node: der.tagged(0, twin.raw))
    assert_refused(judge(kit.edited(swapped, [-1, 0, 1], lambda _node: name)), "broken")


@pytest.mark.parametrize(
    ("attributes", "code"),
    [
        ({oids.SIGNING_CERTIFICATE_V2: None}, "unsupported"),
        ({oids.MESSAGE_DIGEST: None}, "broken"),
        ({oids.CONTENT_TYPE: der.oid(oids.TIME_STAMP_INFO)}, "broken"),
    ],
)
def test_signed_attributes_are_required(judge, key, attributes, code):
    assert_refused(judge(kit.cms(key, ACT, attributes)), code)


def test_claimed_signing_time_counts_for_nothing(judge, key):
    assert_refused(judge(detached(key), at=NOW + YEAR + DAY), "expired", "06.08.2027 12:00")
    assert_refused(judge(detached(key), at=NOW - YEAR - DAY), "expired")


def test_root_that_comes_with_the_signature_is_not_trusted(judge):
    namesake = DemoAuthority.create(now=NOW)
    forged = replace(kit.person(namesake), issuers=(namesake.key.certificate,))
    assert_refused(judge(detached(forged)), "unknown-authority")


def subordinate(authority, *extensions, usage=Usage.CERTIFICATES, name="ТЕСТ надавач"):
    return DemoAuthority(kit.issue(authority, name, usage=usage, extensions=extensions))


def test_only_an_authority_issues_certificates(judge, authority):
    proper = subordinate(authority, authority_extension(0))
    assert judge(detached(kit.person(proper))).trusted
    for issuer in [
        subordinate(authority),
        subordinate(authority, authority_extension(), usage=Usage.DIGITAL_SIGNATURE),
        subordinate(proper, authority_extension(), name="ТЕСТ нижчий"),
    ]:
        assert_refused(judge(detached(kit.person(issuer))), "untrusted", "no right to issue")


def test_expired_authority_ends_its_certificates(judge, authority):
    key = kit.person(subordinate(authority, authority_extension()), not_after=NOW + 5 * YEAR)
    assert_refused(judge(detached(key), at=NOW + 3 * YEAR), "expired", "ТЕСТ надавач")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"usage": Usage.KEY_AGREEMENT}, "not for signing documents"),
        ({"extensions": [purpose_extension(oids.TIME_STAMPING)]}, "not for signing documents"),
        ({"extensions": [extension("2.999.5", der.sequence(), critical=True)]}, "2.999.5"),
    ],
)
def test_certificate_must_be_for_documents(judge, authority, options, words):
    assert_refused(judge(kit.cms(kit.issue(authority, **options), ACT)), "untrusted", words)


def test_key_outside_the_group_verifies_nothing(key):
    # Adding the point of order 2, which is (0, √b), changes r·Q only when r is odd.
    root = M257.b
    for _ in range(M257.field.m - 1):
        root = M257.field.square(root)
    proper = key.private.public
    outside = PublicKey(M257, M257.compress(M257.add(M257.expand(proper.compressed), (0, root))))

    signature = next(each for each in map(key.private.sign, [b"digest"] * 99) if each[0] % 2 == 0)
    assert proper.verify(b"digest", signature)
    assert not outside.verify(b"digest", signature)


def test_authorised_signer_needs_both_codes(judge, key):
    verdict = judge(detached(key))
    for allowed in ([("0000000000", EDRPOU), (RNOKPP, EDRPOU)], [(RNOKPP, None)]):
        assert verdict.authorised_signer(allowed).certificate == key.certificate
    for allowed in ([], [(RNOKPP, "87654321")], [("", EDRPOU)], [("0000000000", EDRPOU)]):
        with pytest.raises(OtherPerson, match=RNOKPP):
            verdict.authorised_signer(allowed)


def test_refused_signature_has_no_authorised_signer(judge, key):
    with pytest.raises(OtherDocument):
        judge(detached(key), b"other").authorised_signer([(RNOKPP, EDRPOU)])


def test_seal_is_not_a_person(judge, authority):
    key = authority.issue_seal("ТОВ «Вигадка»", edrpou=EDRPOU, not_before=NOW, not_after=NOW + DAY)
    verdict = judge(detached(key))
    assert (verdict.outcome, verdict.signers[0].identity.is_seal) == (Outcome.VALID, True)
    with pytest.raises(OtherPerson, match="seal"):
        verdict.authorised_signer([(RNOKPP, EDRPOU)])


def test_codes_in_the_name_count_with_their_prefix_and_must_agree(judge, authority, key):
    def signed(serial, extensions=()):
        subject = {oids.SERIAL_NUMBER: serial, oids.ORGANIZATION_IDENTIFIER: f"NTRUA-{EDRPOU}"}
        return judge(detached(authority.issue(subject, NOW, NOW + DAY, extensions=extensions)))

    assert signed(f"TINUA-{RNOKPP}").signers[0].identity.is_person(RNOKPP, EDRPOU)
    assert signed(RNOKPP).signers[0].identity.rnokpp is None
    oid = oids.DIRECTORY_ATTRIBUTES
    codes = extension(oid, key.certificate.extensions.values[oid])
    assert_refused(signed("TINUA-0000000000", [codes]), "untrusted", "different codes")


def test_two_halves_of_signing_in_a_browser(judge, authority, key):
    attributes = signed_attributes(ACT, key.certificate, now=NOW)
    signature = assemble(attributes, key.sign(attributes), key.certificate, now=NOW)
    assert judge(signature).outcome is Outcome.VALID

    for wrong in (kit.person(authority).sign(attributes), b"", bytes(64), b"\xff" * 64):
        with pytest.raises(BrokenSignature, match="does not belong"):
            assemble(attributes, wrong, key.certificate, now=NOW)
    with pytest.raises(Expired):
        signed_attributes(ACT, key.certificate, now=NOW + 2 * YEAR)


def test_nonce_is_never_repeated(key):
    assert len({key.sign(ACT)[:32] for _ in range(20)}) == 20


MANIFEST = "META-INF/ASiCManifest001.xml"


def test_container_with_a_changed_file_or_manifest(judge, key):
    files = kit.asic_files(key)
    assert_refused(judge(kit.zipped(files | {"акт 1.pdf": b"other"}), b"other"), "broken")
    resigned = kit.asic_files(key, b"other") | {"META-INF/signature001.p7s": files.popitem()[1]}
    assert_refused(judge(kit.zipped(resigned), b"other"), "other-document")


def test_file_that_the_manifest_does_not_list_is_not_signed(judge, key):
    files = kit.asic_files(key, b"other") | {"act.pdf": ACT}
    assert_refused(judge(kit.zipped(files)), "other-document")


def test_containers_that_are_refused(judge, key):
    files = kit.asic_files(key)
    xades = {"a.pdf": ACT, "META-INF/signatures001.xml": b"<a/>"}
    entity = b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'
    twice = kit.zipped(files | {"a.pdf": b"1", "b.pdf": b"2"}).replace(b"b.pdf", b"a.pdf")
    assert_refused(judge(kit.zipped(xades)), "unsupported", "XAdES")
    assert_refused(judge(kit.zipped(files | {MANIFEST: entity})), "unsupported")
    assert_refused(judge(kit.zipped(files, zipfile.ZIP_BZIP2)), "unsupported")
    assert_refused(judge(twice), "unsupported")
    assert_refused(judge(kit.zipped(files | {"bomb": bytes(9 * 2**20)})), "too-large")
    assert_refused(judge(kit.zipped(files | dict.fromkeys(map(str, range(40)), b""))), "too-large")


def test_limits(judge, key):
    signature = detached(key)
    crowd = kit.edited(signature, [-1], lambda node: der.encode(der.SET, node.body * 9))
    assert_refused(judge(crowd), "too-large")
    assert_refused(judge(bytes(MAX_SIGNATURE_BYTES + 1)), "too-large")
    assert_refused(judge(signature, bytes(MAX_DOCUMENT_BYTES + 1)), "too-large")
    assert_refused(judge(b"\x30\x80" * 5000 + b"\0\0" * 5000), "too-large")
    assert_refused(judge(der.sequence(b"\x05\0" * 100_000)), "too-large")
    assert_refused(judge(signature, b""), "no-document", "empty")


def test_what_is_not_a_signature(judge, key):
    signature = detached(key)
    nobody = kit.edited(signature, [-1], lambda _node: der.set_of([]))
    for file in (b"", ACT, b"PK", key.certificate.raw, signature[:-1], signature + b"\0", nobody):
        assert_refused(judge(file), "unsupported")
    assert_refused(judge(kit.cms(key, ACT, with_certificate=False)), "unsupported", "lacks")
