"""The flags and rings in a folder that `score-file` or `export` wrote."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from repgraph.errors import InputError
from repgraph.ingest.formats.sources import read_table
from repgraph.support.tables import revive
from repgraph.support.wording import shown


@dataclass(frozen=True)
class WrittenFindings:
    suspected: list[str]
    """The users that the method flagged. One that only a verdict flagged is not among them."""
    rings: dict[str, list[str]]
    columns: frozenset[str]


def read_findings(folder: Path) -> WrittenFindings:
    file = folder / "users.csv"
    if not file.is_file():
        raise InputError(f"{folder} holds no users.csv; --previous takes the --out folder of an earlier run")
    table = read_table(file, names=("user", "flagged", "ring"))
    suspected, rings = [], defaultdict(list)
    columns = map(table.column, ("user", "flagged", "ring", "reasons"))
    for line, user, flagged, ring, reasons in zip(table.lines, *columns, strict=True):
        if flagged.lower() not in ("true", "false"):
            raise InputError(f"{file}, line {line}: flagged is {shown(flagged)}, and not true or false")
        if flagged.lower() == "true" and reasons != "verdict-fraud":
            suspected.append(revive(user))
        if ring:
            rings[ring].append(revive(user))
    return WrittenFindings(suspected, dict(rings), frozenset(name.casefold() for name in table.columns))
