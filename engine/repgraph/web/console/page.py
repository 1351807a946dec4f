"""The page and its assets. They hold no data, so anyone may have them."""

import gzip
import hashlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from string import Template

from fastapi import APIRouter, Request, Response

from repgraph.report import bundle
from repgraph.web.errors import Refusal

ASSETS = Path(__file__).parent / "assets"
SCRIPTS = (
    *("server", "region", "keys", "walk", "rulings", "decision", "members"),
    *("case", "person", "queue", "overview", "signin", "console"),
)
STYLES = ("console", "decision")
PAGE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "X-Frame-Options": "DENY",
}

router = APIRouter()


@dataclass(frozen=True)
class Asset:
    media_type: str
    body: bytes
    zipped: bytes


@router.api_route("/", methods=["GET", "HEAD"])
def console() -> Response:
    page = Template((ASSETS / "page.html").read_text(encoding="utf-8")).substitute(edition=_edition())
    return Response(page, headers=PAGE_HEADERS, media_type="text/html")


@router.get("/assets/{name}")
def asset(request: Request, name: str, edition: str = "") -> Response:
    found = _assets().get(name)
    if found is None:
        raise Refusal(404, "there is no such asset")
    keeping = "public, max-age=31536000, immutable" if edition == _edition() else "no-cache"
    headers = {"Cache-Control": keeping, "Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(found.zipped, headers=headers | {"Content-Encoding": "gzip"}, media_type=found.media_type)
    return Response(found.body, headers=headers, media_type=found.media_type)


@cache
def _assets() -> dict[str, Asset]:
    texts = {
        "console.js": ("text/javascript", bundle.scripts(bundle.VIEW_SCRIPTS) + bundle.scripts(SCRIPTS, ASSETS)),
        "console.css": ("text/css", bundle.styles(bundle.STYLES) + bundle.styles(STYLES, ASSETS)),
        "cytoscape.js": ("text/javascript", bundle.LIBRARY.read_text(encoding="utf-8")),
        "icon.svg": ("image/svg+xml", (ASSETS / "icon.svg").read_text(encoding="utf-8")),
    }
    return {name: Asset(kind, text.encode(), gzip.compress(text.encode())) for name, (kind, text) in texts.items()}


@cache
def _edition() -> str:
    """It changes with any asset, so a browser may keep them for good."""
    return hashlib.sha256(b"".join(each.body for each in _assets().values())).hexdigest()[:16]
