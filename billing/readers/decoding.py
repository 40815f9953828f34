"""Text out of bytes, in the encodings that Ukrainian offices use."""

import codecs
import re

from billing.rules.messages import Refusal, _

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # Begins like the next one, so it comes first.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CYRILLIC_IN_UTF8 = re.compile(rb"(?:[\xd0\xd1][\x80-\xbf]){4}")
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_END_OF_DOS_FILE = "\x1a"


def decode(content: bytes) -> str:
    for encoding in _candidates(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text and not _BINARY.search(text, 0, 4096):
            # Files that were joined end to end have a mark at every seam.
            return text.replace("\N{BOM}", "").removesuffix(_END_OF_DOS_FILE)
    raise Refusal(_("this is not a text file. Save it as CSV."))


def _candidates(content: bytes) -> list[str]:
    if marked := [name for mark, name in _MARKS.items() if content.startswith(mark)]:
        return marked[:1]
    head = content[:4096]
    if b"\0" in head:
        return ["utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"]
    # Damaged UTF-8 would pass for cp1251, and garble every name.
    return ["utf-8"] if _CYRILLIC_IN_UTF8.search(head) else ["utf-8", "cp1251"]
