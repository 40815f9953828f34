"""Drawing documents as PDF/A-3."""

import atexit
import threading
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any

from django.contrib.staticfiles import finders
from django.template.loader import render_to_string
from django.utils import translation

from billing.rules.hours import KYIV

DOCUMENT_LANGUAGE = "uk"

# Pango's font map is shared between documents, and is not safe between threads.
_drawing = threading.Lock()


def render(
    template: str,
    context: Mapping[str, object],
    *,
    created_at: datetime,
    attachments: Mapping[str, bytes] | None = None,
) -> bytes:
    with translation.override(DOCUMENT_LANGUAGE):
        created = created_at.astimezone(KYIV).isoformat(timespec="seconds")
        html = render_to_string(template, {**context, "created": created})

    import weasyprint  # noqa: PLC0415 - slow to load, and needs Pango, which `calculate` does not

    stamp = created_at.astimezone(UTC)
    files = [
        weasyprint.Attachment(
            file_obj=BytesIO(content), name=name, created=stamp, modified=stamp, relationship="Data"
        )
        for name, content in (attachments or {}).items()
    ]
    with _drawing:
        stylesheets, fonts = _style()
        # A document fetches nothing: all that it needs comes with the stylesheets.
        nothing = weasyprint.URLFetcher(allowed_protocols=(), fail_on_errors=True)
        pdf: bytes = weasyprint.HTML(string=html, url_fetcher=nothing).write_pdf(
            stylesheets=stylesheets, font_config=fonts, attachments=files, pdf_variant="pdf/a-3b"
        )
    return pdf


@cache
def _style() -> tuple[list[Any], Any]:
    from weasyprint import CSS, URLFetcher  # noqa: PLC0415
    from weasyprint.text.fonts import FontConfiguration  # noqa: PLC0415

    fonts, local = FontConfiguration(), URLFetcher(allowed_protocols=["file"], fail_on_errors=True)
    atexit.register(_style.cache_clear)  # so that its temporary folder goes while it still can
    paths = [Path(str(finders.find(f"css/{name}.css"))) for name in ("fonts", "document", "print")]
    return [CSS(filename=path, font_config=fonts, url_fetcher=local) for path in paths], fonts
