"""Files as responses."""

import re
from pathlib import PurePath
from urllib.parse import quote

from fastapi import Response

from api.documents import layout

MEDIA_TYPES = {f".{ending}": media_type for ending, media_type in layout.MEDIA_TYPES.items()}


def attachment(filename: str) -> dict[str, str]:
    """The header of RFC 6266. A tank's name cannot break out of it."""
    plain = re.sub(r"[^A-Za-z0-9._-]", "_", filename)
    exact = quote(re.sub(r"[/\\]", "_", filename), safe="")
    return {"Content-Disposition": f"attachment; filename=\"{plain}\"; filename*=UTF-8''{exact}"}


def download(content: bytes, filename: str) -> Response:
    media_type = MEDIA_TYPES.get(PurePath(filename).suffix, "application/octet-stream")
    return Response(content, media_type=media_type, headers=attachment(filename))
