"""Files for the browser to save."""

import re
from collections.abc import Iterable

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header

_TYPES = {
    "xml": "application/xml",
    "xsd": "application/xml",
    "csv": "text/csv",
    "pdf": "application/pdf",
    "zip": "application/zip",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def download(content: bytes | Iterable[bytes], name: str, extension: str) -> StreamingHttpResponse:
    """`name` may be a user's text: only its letters, digits and a few plain marks reach the header."""
    stem = re.sub(r"[^\w .-]+", "_", name).strip(" .")[:120] or "download"
    disposition = content_disposition_header(True, f"{stem}.{extension}") or "attachment"
    return StreamingHttpResponse(
        [content] if isinstance(content, bytes) else content,
        content_type=_TYPES.get(extension, "application/octet-stream"),
        headers={"Content-Disposition": disposition},
    )
