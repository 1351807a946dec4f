"""Everything that one command reads: ratings, service details and volumes, with an account of every row."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from repgraph.errors import UsageError
from repgraph.ingest import (
    Reading,
    ReadOptions,
    Source,
    StoredScales,
    read_details,
    read_ratings,
    read_volumes,
    write_rejects,
)
from repgraph.ingest.formats.sql.database import FORMATS
from repgraph.ingest.formats.sql.url import find_url
from repgraph.support import progress
from repgraph.support.wording import shown
from repgraph.values.ratings import Ratings, Scale

REJECTS_FILE = "rejects.csv"


@dataclass(frozen=True, eq=False)
class Intake:
    name: str
    """The sources, for messages. It holds no password."""
    ratings: Ratings
    reading: Reading | None = None
    """How the ratings were read, unless there were none to read."""

    @property
    def notes(self) -> tuple[str, ...]:
        return self.reading.notes if self.reading else ()

    @property
    def rejected(self) -> int:
        return len(self.reading.rejects) if self.reading else 0

    def keep_rejects(self, path: Path | str | None, folder: Path) -> Path | None:
        """Write the rejected rows, if any, to `path` or else to a new file in `folder`."""
        if not (self.reading and self.reading.rejects):
            return None
        if not path and len(self.reading.rejects) == self.reading.left_out:
            return None  # or an hourly load with --where would leave a file each time
        file = Path(path) if path else folder / REJECTS_FILE
        copies = 1
        while not path and file.exists():
            copies += 1
            file = file.with_name(REJECTS_FILE.replace(".", f"-{copies}."))
        write_rejects(self.reading.rejects, file)
        return file


def take_in(
    sources: Sequence[Source | Ratings],
    options: ReadOptions,
    services: Source | None = None,
    volumes: Source | None = None,
    stored: StoredScales | None = None,
    *,
    link_values: bool = False,
) -> Intake:
    """`link_values` keeps what the links stand for, which only a load needs."""
    given = [source for source in (*sources, services, volumes) if source is not None]
    if not given:
        raise UsageError("there is nothing to read: name a ratings file, --services or --volumes")
    name = ", ".join(_name(source) for source in given)
    if options.table is not None:
        name += f" (table {shown(options.table)})"
    # What describes the shape of a ratings file says nothing of the files beside it.
    side_options = replace(options, separator=None, sheet=None, table=None, sql=None) if sources else options
    details = {} if services is None else read_details(services, side_options)
    periods = {} if volumes is None else read_volumes(volumes, side_options)
    unread = [source for source in sources if not isinstance(source, Ratings)]
    if not unread and len(sources) <= 1:
        nothing = Ratings.of([], [], [], scale=options.scale or Scale(0, 1))
        ready = next((source for source in sources if isinstance(source, Ratings)), nothing)
        return Intake(name, ready.describing({**ready.details, **details}, {**ready.volumes, **periods}))
    if len(unread) < len(sources):
        raise UsageError("a `Ratings` value must be the only source")
    with progress.task("Reading the input"):
        reading = read_ratings(unread, options, stored=stored, link_values=link_values)
    if (options.table or options.sql) and not any(layout.format in FORMATS for layout in reading.layouts):
        raise UsageError("--table and --sql go with an SQLite file, or a postgresql:// or mysql:// URL")
    if reading.scale_inferred:
        progress.note(f"Scale: {reading.ratings.scale} (inferred; set it with --scale)")
    return Intake(name, reading.ratings.describing(details, periods), reading)


def _name(source: Source | Ratings) -> str:
    if url := find_url(source):
        return url.name
    return Path(source).name if isinstance(source, str | Path) else "rows in memory"
