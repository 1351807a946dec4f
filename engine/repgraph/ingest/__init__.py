"""Files, frames and rows in; checked values out. Each name loads on first use, so importing this is free."""

from importlib import import_module
from typing import TYPE_CHECKING

from repgraph.ingest.options import ReadOptions

if TYPE_CHECKING:
    from repgraph.ingest.formats.sources import read_table
    from repgraph.ingest.reader import read_ratings
    from repgraph.ingest.results import Layout, Reading, Reject, Source, StoredScales, TextTable, write_rejects
    from repgraph.ingest.services import read_details, read_volumes

__all__ = [
    "Layout",
    "ReadOptions",
    "Reading",
    "Reject",
    "Source",
    "StoredScales",
    "TextTable",
    "read_details",
    "read_ratings",
    "read_table",
    "read_volumes",
    "write_rejects",
]

_MODULES = {
    "read_ratings": "reader",
    "read_details": "services",
    "read_volumes": "services",
    "read_table": "formats.sources",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'results')}"), name)
