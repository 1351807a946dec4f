"""Everything that one command reads: ratings, service details and volumes, with an account of every row."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from repgraph import ingest
from repgraph.errors import UsageError
from repgraph.ingest import (
    Reading,
    ReadOptions,
    Source,
    StoredScales,
    read_ratings,
    write_rejects,
)
from repgraph.ingest.formats.sql.url import find_url
from repgraph.support import progress
from repgraph.support.wording import shown
from repgraph.values.ratings import Details, Ratings, Scale, Volumes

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
        file = rejects_file(path, folder, self.rejected, self.reading.left_out if self.reading else 0)
        if file and self.reading:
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
    details, periods = read_beside(sources, options, services, volumes)
    unread = [source for source in sources if not isinstance(source, Ratings)]
    if not unread and len(sources) <= 1:
        nothing = Ratings.of([], [], [], scale=options.scale or Scale(0, 1))
        ready = next((source for source in sources if isinstance(source, Ratings)), nothing)
        return Intake(name, ready.describing({**ready.details, **details}, {**ready.volumes, **periods}))
    if len(unread) < len(sources):
        raise UsageError("a `Ratings` value must be the only source")
    with progress.task("Reading the input"):
        reading = read_ratings(unread, options, stored=stored, link_values=link_values)
    require_database(options, [layout.format for layout in reading.layouts])
    if reading.scale_inferred:
        tell_scale(reading.ratings.scale)
    return Intake(name, reading.ratings.describing(details, periods), reading)


def read_beside(
    sources: Sequence[Source | Ratings], options: ReadOptions, services: Source | None, volumes: Source | None
) -> tuple[Details, Volumes]:
    """What describes the shape of a ratings file says nothing of the files beside it."""
    options = replace(options, separator=None, sheet=None, table=None, sql=None) if sources else options
    details = {} if services is None else ingest.read_details(services, options)
    return details, {} if volumes is None else ingest.read_volumes(volumes, options)


def require_database(options: ReadOptions, formats: Sequence[str]) -> None:
    if not (options.table or options.sql):
        return
    from repgraph.ingest.formats.sql.database import FORMATS

    if not any(each in FORMATS for each in formats):
        raise UsageError("--table and --sql go with an SQLite file, or a postgresql:// or mysql:// URL")


def tell_scale(scale: Scale) -> None:
    progress.note(f"Scale: {scale} (inferred; set it with --scale)")


def rejects_file(path: Path | str | None, folder: Path, rejected: int, left_out: int) -> Path | None:
    """Where the rejected rows go, if anywhere."""
    if not rejected or (not path and rejected == left_out):
        return None  # or an hourly load with --where would leave a file each time
    file = Path(path) if path else folder / REJECTS_FILE
    copies = 1
    while not path and file.exists():
        copies += 1
        file = file.with_name(REJECTS_FILE.replace(".", f"-{copies}."))
    return file


def _name(source: Source | Ratings) -> str:
    if url := find_url(source):
        return url.name
    return Path(source).name if isinstance(source, str | Path) else "rows in memory"
