"""The scripts and styles that the report and the console share."""

from collections.abc import Iterable
from pathlib import Path

ASSETS = Path(__file__).parent / "assets"
LIBRARY = ASSETS / "vendor" / "cytoscape.min.js"

# A page's scripts are joined into one scope, these first. Each uses only those before it.
VIEW_SCRIPTS = (
    *("dom", "format", "source", "parts", "table", "chart"),
    *("history", "steps", "grid", "timeline", "links", "network"),
    *("ring", "service", "user", "router"),
)
STYLES = ("base", "layout", "parts", "tables", "charts")


def scripts(names: Iterable[str], assets: Path = ASSETS) -> str:
    return "\n".join((assets / "scripts" / f"{name}.js").read_text(encoding="utf-8") for name in names)


def styles(names: Iterable[str], assets: Path = ASSETS) -> str:
    return "\n".join((assets / "styles" / f"{name}.css").read_text(encoding="utf-8") for name in names)
