"""Everybody's e-mail, open to anybody. Only the demo's settings route here."""

import email
import email.policy
from email.message import EmailMessage

from csp.constants import UNSAFE_INLINE
from csp.decorators import csp_update
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from portal.local.maildir import open_maildir

_SHOWN = 100


@login_not_required
def inbox(request: HttpRequest) -> HttpResponse:
    maildir = open_maildir()
    keys = sorted(maildir.keys(), key=lambda key: maildir[key].get_date(), reverse=True)
    letters = [
        {"key": key, "subject": it["Subject"], "recipient": it["To"], "text": _body(it, "plain")}
        for key in keys[:_SHOWN]
        for it in [_read(key)]
    ]
    return render(request, "demo/mail.html", {"letters": letters})


@login_not_required
@csp_update({"style-src": [UNSAFE_INLINE]})  # type: ignore[arg-type]
def letter(_request: HttpRequest, key: str) -> HttpResponse:
    return HttpResponse(_body(_read(key), "html"))


def _read(key: str) -> EmailMessage:
    try:
        return email.message_from_bytes(open_maildir().get_bytes(key), policy=email.policy.default)
    except KeyError as error:
        raise Http404 from error


def _body(message: EmailMessage, kind: str) -> str:
    part = message.get_body([kind])
    return str(part.get_content()) if part else ""
