"""An uploaded file, opened into the signatures in it and what each says that it signs."""

from dataclasses import dataclass

from acts.signatures import asic, der
from acts.signatures.cms import MAX_SIGNERS, Content, SignedData
from acts.signatures.errors import Malformed, NoDocument, OtherDocument, TooLarge
from billing.rules.messages import _

MAX_DOCUMENT_BYTES = 5 * 2**20
MAX_SIGNATURE_BYTES = 8 * 2**20  # room for the largest document, enveloped and in base64


@dataclass(frozen=True)
class Envelope:
    cms: SignedData
    signed: Content | None = None  # None in a detached signature
    documents: tuple[bytes, ...] = ()

    def content_for(self, document: Content | None) -> Content:
        """The bytes that the signers must have signed, if they signed this document."""
        content = self.signed or document
        if content is None:
            raise NoDocument(_("This signature is apart from its document. Give the document too."))
        if self.signed and document and document.data not in self.documents:
            raise OtherDocument
        if self.signed and not self.documents:
            raise Malformed
        return content


def open_envelopes(data: bytes) -> list[Envelope]:
    if len(data) > MAX_SIGNATURE_BYTES:
        raise TooLarge.over(MAX_SIGNATURE_BYTES)
    if data.startswith(asic.MAGIC):
        envelopes = [
            Envelope(_read_cms(entry.signature), entry.signed, tuple(entry.documents))
            for entry in asic.read_container(data)
        ]
    elif (cms := _read_cms(data)).content is None:
        envelopes = [Envelope(cms)]
    else:
        envelopes = [Envelope(cms, Content(cms.content), (cms.content,))]
    if sum(len(envelope.cms.signers) for envelope in envelopes) > MAX_SIGNERS:
        raise TooLarge.in_parts()
    for envelope in envelopes:
        for document in envelope.documents:
            require_signable(document)
    return envelopes


def require_signable(document: bytes) -> None:
    if not document:  # implementations of GOST 34.311 disagree on it
        raise NoDocument(_("The document is empty. Choose the act's PDF."))
    if len(document) > MAX_DOCUMENT_BYTES:
        raise TooLarge.over(MAX_DOCUMENT_BYTES)


def _read_cms(data: bytes) -> SignedData:
    first, *others = der.unarmour(data)
    if others:
        raise Malformed
    return SignedData(der.parse(first))
