"""A demo keeps to a store of its own, which a file in it marks."""

from pathlib import Path

from repgraph.config import home_folder
from repgraph.errors import UsageError
from repgraph.jobs.connect import DEMO_MARK
from repgraph.server import LocalServer


def claim_store(home: Path | str | None, seed: int, *, live: bool = False) -> Path:
    """`home`, or a folder inside the usual store. A live demo may go on from a plain one, but not the reverse."""
    folder = home_folder(home) if home else home_folder() / ("demo-live" if live else "demo")
    mark, own = folder / DEMO_MARK, f"{seed} live" if live else str(seed)
    if LocalServer(folder).exists and not mark.exists():
        raise UsageError(f"{folder} holds a store that is no demo's; choose another --home")
    if mark.exists() and (found := mark.read_text(encoding="utf-8")) not in (own, str(seed)):
        other = "a live demo" if found == f"{seed} live" else "the demo of another seed"
        raise UsageError(f"{folder} holds {other}; choose another --home")
    folder.mkdir(parents=True, exist_ok=True)
    mark.write_text(own, encoding="utf-8")
    return folder
