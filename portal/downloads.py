from django.http import HttpResponse
from django.utils.http import content_disposition_header

_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
}


def download(
    name: str, content: bytes | memoryview, *, inline: bool = False, charset: str = "utf-8"
) -> HttpResponse:
    content_type = _TYPES.get(name.rpartition(".")[2], "application/octet-stream")
    if content_type.startswith("text/"):
        content_type += f"; charset={charset}"
    disposition = content_disposition_header(not inline, name)
    return HttpResponse(
        bytes(content), content_type=content_type, headers={"Content-Disposition": disposition}
    )
