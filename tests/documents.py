from io import BytesIO

from pypdf import PdfReader


def opened(document):
    return PdfReader(BytesIO(bytes(document.content)))


def text_of(document):
    """With single plain spaces, wherever the lines happen to break."""
    return " ".join(" ".join(page.extract_text() for page in opened(document).pages).split())
