"""A stored letter as the message that the mail server gets."""

import re
import secrets
from base64 import b64encode
from collections.abc import Mapping
from copy import copy
from email.mime.base import MIMEBase
from email.utils import formataddr, parseaddr
from typing import Any

from django.conf import settings
from django.core import mail
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.encoding import force_bytes

from billing.common.brand import Brand
from billing.mail import enclosures, unsubscribing
from billing.models import Email

_TYPES = {"pdf": "application/pdf", "p7s": "application/pkcs7-signature"}
_LINE = 76
"""Characters of base64, by RFC 2045."""


class _Letter(mail.EmailMultiAlternatives):
    def message(self, **options: Any) -> Any:
        """Python would copy each attachment about as text, and search it to choose boundaries."""
        encoded = copy(self)
        encoded.attachments = [_part(*attachment) for attachment in self.attachments]
        whole = super(_Letter, encoded).message(**options)
        for part in whole.walk():
            if part.is_multipart():
                part.set_boundary(f"=_{secrets.token_hex(16)}")
        return whole


def of(email: Email, brand: Brand, files: Mapping[str, enclosures.Files]) -> mail.EmailMessage:
    """`files` has those of its enclosure."""
    name, address = parseaddr(settings.DEFAULT_FROM_EMAIL)
    sender = formataddr((name or brand.name, address))
    domain = address.rpartition("@")[2]
    headers = {
        "From": sender,
        "Message-ID": f"<{email.uuid}@{domain}>",
        "Auto-Submitted": "auto-generated",
    }
    if email.preference:
        headers["List-Unsubscribe"] = f"<{unsubscribing.link(email)}>"
        headers["List-Unsubscribe-Post"] = "List-Unsubscribe=One-Click"
    message = _Letter(
        email.subject,
        email.text,
        from_email=settings.BOUNCE_ADDRESS or sender,
        to=[email.recipient],
        headers=headers,
    )
    message.attach_alternative(email.html or as_html(email, brand), "text/html")
    for name, content in files[email.enclosure].items():
        message.attach(name, content, _TYPES.get(name.rpartition(".")[2]))
    return message


def as_html(email: Email, brand: Brand) -> str:
    """The same words. A paragraph that is a link to this site becomes a button, and no other."""
    link = re.compile(rf"{re.escape(settings.SITE_URL)}/\S*")
    paragraphs = [(part, link.fullmatch(part)) for part in re.split(r"\n{2,}", email.text.strip())]
    context = {"subject": email.subject, "paragraphs": paragraphs, "brand": brand}
    with translation.override(settings.LANGUAGE_CODE):
        return render_to_string("email/letter.html", context | {"site_url": settings.SITE_URL})


def _part(name: str, content: bytes, media_type: str) -> MIMEBase:
    part = MIMEBase(*media_type.split("/"))
    text = b64encode(force_bytes(content)).decode()
    part.set_payload("".join(f"{text[at : at + _LINE]}\n" for at in range(0, len(text), _LINE)))
    part["Content-Transfer-Encoding"] = "base64"
    part.add_header("Content-Disposition", "attachment", filename=name)
    return part
