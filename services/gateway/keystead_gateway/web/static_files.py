"""Scripts, styles and catalogues, under an address that changes whenever one of them does."""

import hashlib
from functools import cache
from pathlib import Path

import msgspec
from litestar import Response, get
from litestar.exceptions import NotFoundException
from litestar.params import FromPath

from keystead_shared.translations import LANGUAGES, catalogue

_FOLDER = Path(__file__).with_name("static")
_MEDIA_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".json": "application/json",
    ".txt": "text/plain",
}


@cache
def _files() -> dict[str, bytes]:
    found = {
        f"/{file.relative_to(_FOLDER)}": file.read_bytes()
        for file in sorted(_FOLDER.rglob("*"))
        if file.suffix in _MEDIA_TYPES
    }
    return found | {f"/text/{each}.json": msgspec.json.encode(dict(catalogue("pages", each))) for each in LANGUAGES}


@cache
def edition() -> str:
    return hashlib.sha256(msgspec.msgpack.encode(_files())).hexdigest()[:12]


@get("/static/{wanted:str}/{name:path}")
async def static_file(wanted: FromPath[str], name: FromPath[str]) -> Response[bytes]:
    if name not in _files():
        raise NotFoundException
    # During an upgrade, a page from one release can ask a replica of another. That answer must not be kept.
    headers = {"Cache-Control": "public, max-age=31536000, immutable"} if wanted == edition() else None
    return Response(_files()[name], media_type=_MEDIA_TYPES[Path(name).suffix], headers=headers)
