from django.http import HttpResponse
from django.utils.http import content_disposition_header

_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
}


def download(name: str, content: bytes | memoryview, *, inline: bool = False) -> HttpResponse:
    content_type = _TYPES.get(name.rpartition(".")[2], "application/octet-stream")
    disposition = content_disposition_header(not inline, name)
    return HttpResponse(
        bytes(content), content_type=content_type, headers={"Content-Disposition": disposition}
    )
