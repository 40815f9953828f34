from io import StringIO

import pytest
import time_machine
from django.core.management import CommandError, call_command
from django.db import connection

from acts import signatures
from acts.apps import seal_key_opens
from acts.esign import authorities, seal_key, sealing
from acts.models import Act, Document, Provider, Seal
from acts.month_close import closing
from acts.signatures import demo_authority, oids
from billing.models import Email
from billing.rules.messages import Refusal
from portal.cabinet.acts import acts_of
from portal.signing.tasks import seal_waiting_acts
from tests import build, keys
from tests.acts.signatures.kit import DAY, HOUR
from tests.build import ISSUED_AT

pytestmark = pytest.mark.django_db


@pytest.fixture
def served():
    with keys.trusted_provider() as served:
        yield served


@pytest.fixture
def install(settings, tmp_path, served):
    return lambda **options: keys.install_seal(settings, tmp_path, served, **options)


def why_blocked():
    contract = build.ready()
    build.member(contract.consumer)
    assert closing.close(contract, build.JULY, now=ISSUED_AT) is None
    assert not Act.objects.exists()
    assert not Email.objects.exists()
    return str(contract.blockers.get().messages[0])


def warnings(now=ISSUED_AT):
    seal_key.check(now=now)
    return " ".join(map(str, sealing.warnings(now)))


def test_act_is_sealed_and_time_stamped_and_the_audit_checks_it(install, served, settings):
    key = install()
    settings.TIME_STAMP_URL, settings.SEAL_IS_REQUIRED = served.stamp_server.url, True
    act = build.act()
    file, document = bytes(act.seal.file.content), bytes(act.document.content)
    verdict = signatures.verify(
        file, document, trust=served.trust, at=ISSUED_AT, fetch=served.fetch
    )
    assert verdict.outcome == "valid"
    assert (verdict.signers[0].certificate, verdict.signers[0].stamped_at) == (
        key.certificate,
        ISSUED_AT,
    )
    assert warnings() == ""
    call_command("audit", stdout=StringIO())

    def faults():
        with pytest.raises(CommandError, match="Faults found: 1"):
            call_command("audit", stderr=(said := StringIO()))
        return said.getvalue()

    def swap(document, key):
        forged = signatures.seal(document, key, now=ISSUED_AT)
        Seal.objects.update(file=Document.objects.store("forged.p7s", forged))

    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
    swap(b"%PDF other", key)
    assert "over another document" in faults()
    swap(document, key)
    assert "has no time-stamp" in faults()
    swap(document, install(edrpou="87654321"))
    assert "is not the supplier's" in faults()
    Seal.objects.all().delete()
    assert f"Act {act} has no seal" in faults()


def test_without_a_key_acts_go_unsealed_unless_the_seal_is_required(settings):
    settings.SEAL_IS_REQUIRED = True
    assert "the seal has no key" in why_blocked()
    assert "No act can be issued" in warnings()
    settings.SEAL_IS_REQUIRED = False
    assert not hasattr(build.act(), "seal")
    assert "go out unsealed" in warnings()


def test_time_stamp_server_that_is_down_holds_the_act_until_it_is_back(install, served, settings):
    install()
    settings.TIME_STAMP_URL, served.down = served.stamp_server.url, {"tsp"}
    assert "HTTP 503" in why_blocked()
    assert "HTTP 503" in warnings()
    served.down = set()
    assert build.close(closing.unclosed(build.JULY).get()).seal.is_time_stamped


@pytest.mark.parametrize(
    ("options", "changes", "cause"),
    [
        ({}, {"SEAL_KEY_PASSWORD": "not it"}, "password"),
        ({}, {"SEAL_KEY_FILE": "no-such-key.pfx"}, "no-such-key.pfx cannot be read"),
        ({}, {"SEAL_CERTIFICATE_FILE": ""}, "certificate of this key is missing"),
        ({}, {"TRUST_TEST_AUTHORITIES": False}, "Load the certificate bundle"),
        ({"days_left": -1}, {}, "and so not on 05.08.2025"),
        ({"edrpou": "87654321"}, {}, "87654321, which is not the supplier's"),
    ],
)
def test_unusable_key_seals_nothing_and_staff_are_told_why(
    install, served, settings, options, changes, cause
):
    install(**options)
    for name, value in changes.items():
        setattr(settings, name, value)
    with pytest.raises(Refusal, match=cause):
        seal_key.ready(authorities.trust(), now=ISSUED_AT)
    assert cause in warnings()


def test_revoked_key_stays_unusable_when_the_provider_falls_silent(install, served):
    served.revoke(install().certificate, ISSUED_AT - DAY)
    assert "revoked" in warnings()
    served.down = {"ocsp", "full"}
    assert "revoked or on hold" in warnings()
    assert "revoked or on hold" in why_blocked()
    install()
    assert seal_key.ready(authorities.trust(), now=ISSUED_AT)


def test_revoked_key_stays_unusable_after_a_check_that_could_not_open_it(install, served, settings):
    served.revoke(install().certificate, ISSUED_AT - DAY)
    assert "revoked" in warnings()
    settings.SEAL_KEY_PASSWORD = "not it"
    assert "password" in warnings()
    settings.SEAL_KEY_PASSWORD = keys.KEY_PASSWORD
    assert "revoked or on hold" in why_blocked()
    install()
    served.down = {"ocsp", "full"}
    assert "revoked or on hold" not in warnings()
    assert seal_key.ready(authorities.trust(), now=ISSUED_AT)


def test_staff_hear_of_an_unchecked_key_of_near_expiry_and_of_a_silent_worker(install, served):
    install(days_left=31)
    assert "No worker has checked" in str(sealing.warnings(ISSUED_AT)[0])
    assert warnings() == ""
    assert "not been checked for hours" in str(sealing.warnings(ISSUED_AT + 4 * HOUR)[0])
    served.now += 2 * DAY
    assert warnings(served.now).startswith("The seal's certificate ends on 2025-09-05.")


def test_key_is_opened_once_and_the_deployment_check_opens_it(install, settings):
    install()
    assert seal_key.open_file() is seal_key.open_file()
    assert seal_key_opens() == []
    settings.SEAL_KEY_PASSWORD = "not it"
    assert [error.id for error in seal_key_opens()] == ["acts.E001"]


class TestCertificateThatIsLookedUp:
    @pytest.fixture
    def key(self, install, served, settings):
        key = install(days_left=31)
        settings.SEAL_CERTIFICATE_FILE = ""
        served.publish(key)
        Provider.objects.create(name="Надавач", lookup_url=f"{served.url}/ca/cmp")
        return key

    def test_it_is_found_by_the_check_and_outlasts_a_silent_provider(self, key, served):
        assert seal_key_opens() == []
        assert warnings() == ""
        served.directory.clear()
        assert warnings() == ""
        assert build.act().seal.serial == key.certificate.serial_hex
        served.now += 2 * DAY
        assert warnings(served.now).startswith("The seal's certificate ends on 2025-09-05.")

    def test_it_is_not_taken_for_that_of_the_next_key(self, key, install, settings):
        assert warnings() == ""
        install()
        settings.SEAL_CERTIFICATE_FILE = ""
        assert "the list of providers" in why_blocked()
        assert "the list of providers" in warnings()

    def test_one_that_leads_to_no_trusted_root_is_not_kept(self, key, settings):
        settings.TRUST_TEST_AUTHORITIES = False
        assert "no provider has given one that is trusted" in warnings()

    def test_renewed_one_takes_over_before_the_end(self, key, served):
        assert warnings() == ""
        renewed = served.authority.issue(
            {oids.COMMON_NAME: "ТЕСТ Приклад Енерго"},
            ISSUED_AT,
            ISSUED_AT + 365 * DAY,
            extensions=[
                demo_authority._codes({oids.EDRPOU: build.supplier().code}),
                demo_authority.purpose_extension(oids.SEAL),
                demo_authority.qualified_extension(),
            ],
            private=key.private,
        ).certificate
        served.publish(key, certificate=renewed)
        served.now += 2 * DAY
        assert warnings(served.now) == ""
        assert seal_key.load().certificate == renewed


def test_correction_goes_out_only_once_a_worker_has_sealed_it(install, settings):
    install()
    original, later = build.act(), ISSUED_AT + DAY
    member = build.signer(original)
    build.load_meter(original.settlement.contract, imported=2)
    settings.SEAL_KEY_PASSWORD = "the request has no use for the key"
    act = build.correct(original, later)
    with time_machine.travel(later):
        seal_waiting_acts.delay()
        assert (list(acts_of(member)), act.notices.count()) == ([original], 0)
        assert "wait for the seal, unsent: 1" in str(sealing.warnings(later + HOUR)[-1])
        settings.SEAL_KEY_PASSWORD = keys.KEY_PASSWORD
        seal_waiting_acts.delay()
    assert acts_of(member).get(pk=act.pk).seal
    assert list(act.notices.values_list("kind", flat=True)) == ["issued"]
