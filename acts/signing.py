"""Signing an act with the contract's simple electronic signature."""

from dataclasses import dataclass
from datetime import datetime

from django.utils.translation import gettext_noop

from acts import clock, notices, pdf
from acts.errors import ActClosed, require_signer
from acts.models import Act, Document, Notice, Signature, Status
from billing import audit
from billing.models import Membership
from billing.rules.messages import Refusal, _


@dataclass(frozen=True, kw_only=True)
class Proof:
    """How the signer has just shown who they are, and which bytes they were shown."""

    method: Signature.Method
    sha256: str
    ip_address: str
    user_agent: str


def sign(act: Act, member: Membership, proof: Proof, *, now: datetime) -> Signature:
    require_signer(member, act)
    if proof.sha256 != act.document.sha256:
        raise Refusal(_("This is not the document that you were shown. Open the act again."))
    with clock.up_to_date(act, now=now, is_seen=True) as current:
        if current.is_awaiting:
            return _sign(current, member, proof, now=now)
    # Raised outside the transaction, so that an approval found to be due is kept.
    raise ActClosed.of(current)


def _sign(act: Act, member: Membership, proof: Proof, *, now: datetime) -> Signature:
    signature = Signature(
        act=act,
        user=member.user,
        email=member.user.email,
        full_name=member.full_name,
        post=member.post,
        signed_at=now,
        method=proof.method,
        sha256=proof.sha256,
        ip_address=proof.ip_address,
        user_agent=proof.user_agent[:300],
    )
    context = {**act.particulars, "act": act, "signature": signature}
    sheet = pdf.render("acts/evidence_pdf.html", context, created_at=now)
    signature.evidence = Document.objects.store(f"act-{act.number}-evidence.pdf", sheet)
    signature.save()
    act.status, act.decided_at = Status.SIGNED, now
    clock.save_state(act)
    audit.record(gettext_noop("act signed"), act, now=now, by=member.user, sha256=proof.sha256)
    notices.tell_consumer(act, Notice.Kind.SIGNED, now=now)
    return signature
