"""The analyst's page: one HTML file that holds its data, scripts and styles, and may load nothing else."""

import base64
import hashlib
import html
from dataclasses import dataclass
from pathlib import Path
from string import Template

from repgraph.graph.database import Database
from repgraph.report.bundle import ASSETS, LIBRARY, STYLES, VIEW_SCRIPTS, scripts, styles
from repgraph.report.contents import Coverage, gather
from repgraph.support import progress
from repgraph.support.tables import replacing

MAX_BYTES = 9_500_000
SCRIPTS = (*VIEW_SCRIPTS, "data", "shell", "verdict", "lists", "overview", "changes", "search", "about", "report")


@dataclass(frozen=True)
class ReportSummary:
    path: Path
    size: int
    """In bytes."""
    rings: Coverage
    services: Coverage
    users: Coverage
    """Those with a flag or a verdict."""


def write_report(database: Database, out: Path, home: Path | None = None, max_bytes: int = MAX_BYTES) -> ReportSummary:
    """Write the page for the published run. The commands that it offers name the store in `home`."""
    template, parts = Template((ASSETS / "page.html").read_text(encoding="utf-8")), _parts()
    with progress.task("Writing the report"):
        contents = gather(database, max_bytes - len(template.substitute(parts, data="").encode()), home)
    with replacing(out) as draft:
        size = draft.write_bytes(template.substitute(parts, data=contents.json).encode())
    return ReportSummary(out, size, contents.rings, contents.services, contents.users)


def _parts() -> dict[str, str]:
    library, script, style = LIBRARY.read_text(encoding="utf-8"), scripts(SCRIPTS), styles(STYLES)
    policy = (
        f"default-src 'none'; script-src {_digest(library)} {_digest(script)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    licence = html.escape(LIBRARY.with_name("cytoscape.LICENSE").read_text(encoding="utf-8"))
    return {"policy": policy, "library": library, "script": script, "style": style, "licence": licence}


def _digest(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
