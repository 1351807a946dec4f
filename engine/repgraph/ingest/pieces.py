"""Sources as pieces that are each read by themselves. A folder is one table, whose pieces are its files."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from repgraph.errors import InputError, UsageError
from repgraph.ingest.formats.partitions import Partition, partition_of
from repgraph.ingest.results import Source
from repgraph.ingest.table import Span
from repgraph.support.wording import printable, reason

_NO_DATA = (".", "_", "~$")
"""How the names start of checksums, of marks such as `_SUCCESS`, of unfinished files, and of Excel's locks."""


@dataclass(frozen=True, eq=False)
class Piece:
    source: Source
    table: int
    """Which of several sources this belongs to, from 1; 0 where there is only one."""
    folder: str | None = None
    """The name of the folder that was given in its place."""
    partition: Partition = field(default_factory=dict)
    span: Span | None = None
    """None for all of the source."""


def pieces_of(sources: Sequence[Source]) -> list[Piece]:
    if isinstance(sources, str | os.PathLike) or not isinstance(sources, Sequence) or not sources:
        raise UsageError("ratings are read from a list of one or more sources")
    pieces = []
    for table, source in enumerate(sources, start=len(sources) > 1):
        if isinstance(source, str | os.PathLike) and source != "-" and os.path.isdir(source):  # noqa: PTH112
            name = printable(os.fspath(source))
            if not (files := list(_files(Path(source), ()))):
                raise InputError(f"{name} is a folder with no file to read")
            pieces += [Piece(file, table, name, partition_of(file.relative_to(source))) for file in files]
        else:
            pieces.append(Piece(source, int(table)))
    return pieces


def _files(folder: Path, above: tuple[Path, ...]) -> Iterator[Path]:
    """In order of name, and without the empty files that Spark writes for a partition without rows."""
    try:
        if (real := folder.resolve()) in above:
            return
        for path in sorted(folder.iterdir()):
            if path.name.startswith(_NO_DATA):
                continue
            if path.is_dir():
                yield from _files(path, (*above, real))
            elif path.stat().st_size:
                yield path
    except OSError as error:
        raise InputError(f"cannot read {printable(str(error.filename or folder))}: {reason(error)}") from None
