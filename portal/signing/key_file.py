"""Signing with a key file: the page, and the three calls that static/signer/page.js makes."""

from base64 import b64encode
from collections.abc import Callable

from django.forms import Form
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from acts.esign import browser
from acts.models import Signature
from billing.common.translation import in_one_line
from billing.models import Membership
from billing.rules.messages import Refusal
from portal.accounts import limits
from portal.cabinet.acts import opened_by_signer, proof_of
from portal.cabinet.scope import for_members, require_signer
from portal.signing.cabinet import others_to_sign, outcome_of
from portal.signing.forms import AttributesForm, CertificateForm, SignatureForm

Reply = dict[str, object]


@for_members
def key_page(request: HttpRequest, member: Membership, number: str) -> HttpResponse:
    act = opened_by_signer(member, number)
    if not (act.is_awaiting and act.takes_qualified_signature):
        return redirect(act)
    context = {"member": member, "act": act, "acts": [act, *others_to_sign(member, act)]}
    return render(request, "signing/key.html", context)


@for_members
def certificate(request: HttpRequest, member: Membership) -> HttpResponse:
    require_signer(member)

    def introduce(public_keys: str, certificates: list[bytes]) -> Reply:
        found = browser.introduce(member, public_keys.split(), certificates, now=timezone.now())
        return {"certificate": b64encode(found.raw).decode(), "fingerprint": found.fingerprint}

    return _answer(request, CertificateForm, introduce)


@for_members
def attributes(request: HttpRequest, member: Membership, number: str) -> HttpResponse:
    act = opened_by_signer(member, number)

    def prepare(fingerprint: str) -> Reply:
        made = browser.attributes_for(act, member, fingerprint, now=timezone.now())
        return {"attributes": b64encode(made).decode()}

    return _answer(request, AttributesForm, prepare, limit="prepare_signature")


@for_members
def signature(request: HttpRequest, member: Membership, number: str) -> HttpResponse:
    act = opened_by_signer(member, number)

    def finish(fingerprint: str, **signed: bytes) -> Reply:
        proof = proof_of(request, Signature.Method.KEY_FILE, act.document.sha256)
        submission = browser.finish(
            act, member, proof, fingerprint=fingerprint, now=timezone.now(), **signed
        )
        return {"status": submission.status, "said": outcome_of(submission)}

    return _answer(request, SignatureForm, finish)


def _answer(
    request: HttpRequest,
    kind: type[Form],
    do: Callable[..., Reply],
    *,
    limit: str = "send_signature",
) -> HttpResponse:
    """A refusal is an ordinary answer here: the page shows its words, and acts on its code."""
    if request.method != "POST":
        return HttpResponse(status=405, headers={"Allow": "POST"})
    if not (form := kind(request.POST)).is_valid():
        return JsonResponse({"errors": form.errors}, status=400)
    if not limits.allows(request, limit):
        return JsonResponse({"refusal": _("Wait a few minutes and try again.")}, status=429)
    try:
        return JsonResponse(do(**form.cleaned_data))
    except Refusal as refusal:
        code = getattr(refusal, "code", "refused")
        return JsonResponse({"refusal": in_one_line(refusal), "code": code})
