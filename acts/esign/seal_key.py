"""The key of the supplier's seal: opening it, and trying it out. For workers, not requests."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext_noop

from acts import signatures
from acts.esign import authorities, providers
from acts.models import SealCheck
from acts.signatures import Certificate, Identity, Revocation, SigningKey, Trust
from acts.signatures.creation import certifies
from acts.signatures.errors import UnknownAuthority
from acts.signatures.key_files import KeyFile, open_key_file
from billing.common import audit
from billing.models import Supplier
from billing.rules.messages import Message, Refusal, _

EXPIRY_NOTICE = timedelta(days=30)
NO_KEY = _("No act can be issued: the seal has no key. Set SALDO_SEAL_KEY_FILE for the workers.")
_NO_CERTIFICATE = _(
    "The certificate of this key is missing, and no provider has given one that is trusted and in "
    "force. Load the roots and the list of providers, and check the seal again; or set "
    "SALDO_SEAL_CERTIFICATE_FILE for the workers."
)
_REVOKED = _("Its certificate is revoked or on hold. Get a new key from the provider.")
_NOT_QUALIFIED = _("The seal's certificate is not qualified. Get one from a qualified provider.")
_TRIAL = b"A trial of the seal. This is no document."


def is_expected() -> bool:
    return bool(settings.SEAL_KEY_FILE or settings.SEAL_IS_REQUIRED)


def open_file() -> KeyFile:
    """It needs no database, and no certificate unless a file of one is set."""
    if not settings.SEAL_KEY_FILE:
        raise Refusal(NO_KEY)
    certificates = settings.SEAL_CERTIFICATE_FILE and _read(settings.SEAL_CERTIFICATE_FILE)
    opened = _open(_read(settings.SEAL_KEY_FILE), settings.SEAL_KEY_PASSWORD, certificates or b"")
    if not isinstance(opened, KeyFile):
        raise unusable(opened)
    return opened


def load() -> SigningKey:
    """With the certificate in its files, or else the one that the last check found."""
    file = open_file()
    if file.is_certified:
        return file.signing_key()
    if remembered := _remembered(file):
        return file.signing_key([remembered])
    raise unusable(_NO_CERTIFICATE)


def ready(trust: Trust, *, now: datetime) -> SigningKey:
    """The key with its whole chain, if what it seals now would be accepted."""
    key = _judged(load(), trust, now=now)
    if SealCheck.objects.filter(certificate=key.certificate.raw, is_revoked=True).exists():
        raise unusable(_REVOKED)
    return key


def unusable(cause: Message) -> Refusal:
    return Refusal(_("The supplier's seal cannot be used. %(cause)s", cause=cause))


def check(*, now: datetime) -> SealCheck:
    """Seal something and verify it, asking the provider, and note the result for staff."""
    found = SealCheck(id=1, checked_at=now)
    try:
        problems = _trial(found, now=now) if is_expected() else ()
    except Refusal as refusal:
        problems = refusal.reasons
    found.problems = [problem.to_json() for problem in problems]
    with transaction.atomic():
        same = SealCheck.objects.filter(certificate=found.certificate, problems=found.problems)
        is_news = not same.exists()
        # Two workers may both make the first check.
        SealCheck.objects.bulk_create(
            [found],
            update_conflicts=True,
            unique_fields=["id"],
            update_fields=["checked_at", "certificate", "is_revoked", "problems"],
        )
        if is_news and is_expected():
            said = list(map(str, problems))
            audit.record(gettext_noop("seal checked"), found, now=now, problems=said)
    return found


def _trial(found: SealCheck, *, now: datetime) -> tuple[Message, ...]:
    # A revocation stands until the provider says otherwise. It outlasts the provider's silence,
    # and a check in which the key does not open.
    revoked = SealCheck.objects.filter(is_revoked=True)
    if last := revoked.first():
        found.certificate = last.certificate
        found.is_revoked = True
    trust = authorities.trust()
    key = _looked_up(now=now) or load()
    found.certificate = key.certificate.raw
    found.is_revoked = revoked.filter(certificate=found.certificate).exists()
    key = _judged(key, trust, now=now)
    sealed = signatures.seal(_TRIAL, key, now=now)
    fetch = authorities.fetcher()
    verdict = signatures.verify(sealed, _TRIAL, trust=trust, at=now, fetch=fetch, now=now)
    if verdict.revocation is not Revocation.UNKNOWN:
        found.is_revoked = verdict.revocation is Revocation.REVOKED
    if found.is_revoked:
        raise unusable(_REVOKED)
    if server := authorities.stamp_server(trust):
        try:
            server.stamp(_TRIAL, now=now)
        except Refusal as refusal:
            raise unusable(refusal.reasons[0]) from refusal
    if not Identity.of(key.certificate).is_qualified:
        return (*verdict.problems, _NOT_QUALIFIED)
    return verdict.problems


def _looked_up(*, now: datetime) -> SigningKey | None:
    """Providers are asked until one gives a certificate, and again once that nears its end."""
    file = open_file()
    if file.is_certified:
        return None
    remembered = _remembered(file)
    if remembered and remembered.not_after - now >= EXPIRY_NOTICE:
        return None
    try:
        certificate, *_issuers = providers.find_chain([], list(file.keys), now=now)
    except Refusal:
        return None
    return file.signing_key([certificate])


def _remembered(file: KeyFile) -> Certificate | None:
    stored = SealCheck.objects.values_list("certificate", flat=True).first()
    certificate = Certificate(bytes(stored)) if stored else None
    return certificate if certificate and certifies(certificate, file.keys) else None


def _judged(key: SigningKey, trust: Trust, *, now: datetime) -> SigningKey:
    try:
        key.require_usable(trust, now=now)
        code = Identity.of(key.certificate).edrpou
    except UnknownAuthority as refusal:
        cause = _(
            "Its certificate comes from an unknown authority, “%(issuer)s”. Load the certificate "
            "bundle, and trust the root of that authority.",
            issuer=str(key.certificate.issuer),
        )
        raise unusable(cause) from refusal
    except Refusal as refusal:
        raise unusable(refusal.reasons[0]) from refusal
    if Supplier.objects.exclude(code=code or "").exists():
        cause = _("Its ЄДРПОУ is %(code)s, which is not the supplier's.", code=code or "—")
        raise unusable(cause)
    return replace(key, issuers=trust.chain(key.certificate, now, key.issuers)[1:])


def _read(path: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        cause = _("%(path)s cannot be read: %(error)s.", path=path, error=error.strerror)
        raise unusable(cause) from error


@lru_cache(maxsize=1)
def _open(file: bytes, password: str, certificates: bytes) -> KeyFile | Message:
    """It takes seconds, so a process does it once for these bytes, even if it fails."""
    if not signatures.can_sign():
        return _("This system's OpenSSL lacks binary curves. Use Debian's or Ubuntu's.")
    try:
        known = signatures.read_certificates(certificates) if certificates else []
        opened = open_key_file(file, password, known)
        if known:
            opened.signing_key()  # refuses the certificate of another key
    except Refusal as refusal:
        return refusal.reasons[0]
    return opened
