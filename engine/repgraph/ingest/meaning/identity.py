"""Notes on ids that may not be what they seem: a book's author, a number that several kinds of thing share, 17.0."""

from collections.abc import Collection, Mapping

import numpy as np
import polars as pl

from repgraph.ingest.account import Remark
from repgraph.ingest.cells.ids import as_integers
from repgraph.ingest.cells.matching import folded
from repgraph.ingest.coding import Coded
from repgraph.ingest.columns import Roles, type_column
from repgraph.ingest.meaning.flags import typed
from repgraph.ingest.names import AUTHOR
from repgraph.ingest.rows import Rows
from repgraph.ingest.table import Table
from repgraph.support.wording import count, shown
from repgraph.values.ratings import Mask


def type_columns(table: Table, roles: Roles, taken: Collection[int]) -> dict[str, int]:
    """The columns that `note_shared_ids` looks at, each under a role."""
    found = {
        f"{role} type": type_column(table, roles.columns[role], taken, own_only=role == "user")
        for role in ("user", "service")
        if role in roles.columns and role not in roles.joined
    }
    return {role: index for role, index in found.items() if index is not None}


def note_shared_ids(rows: Rows, ids: Mapping[str, Coded]) -> None:
    for role in ("user", "service"):
        if (kind := f"{role} type") in rows.columns:
            kinds = rows.coded(kind)
            kinds = Coded(folded(kinds.texts), kinds.codes)
            pairs = _pairs(ids[role], kinds, rows.good & kinds.rows_where(kinds.texts != ""))
            names = (rows.table.names[rows.columns[each]] for each in (kind, role))
            rows.notes.append(Remark(_on_shared_ids, (role, *names), (pairs,)))


def _on_shared_ids(role: str, kind: str, name: str, pairs: pl.DataFrame) -> str | None:
    if not (shared := _with_several(pairs)):
        return None
    return (
        f"took {count(shared, 'id')} with more than one {shown(kind)} for one {role} each; "
        f"to keep them apart, pass --{role}-column {typed(f'{kind},{name}')}"
    )


def note_authors(rows: Rows, ids: Mapping[str, Coded]) -> None:
    """Where no service has two authors, they are more likely its makers than its raters."""
    name = rows.table.names[rows.columns["user"]]
    if AUTHOR.knows(name):
        pairs = _pairs(ids["service"], ids["user"], rows.good).group_by("id").head(2)
        rows.notes.append(Remark(_on_authors, (name,), (int(rows.good.sum()), pairs)))


def _on_authors(name: str, rows: int, pairs: pl.DataFrame) -> str | None:
    if rows < 2 or _with_several(pairs):
        return None
    return (
        f"took {shown(name)} for who rated, though no service has two; "
        "if these are one person's ratings of their works, pass --one-user NAME"
    )


def spelling_notes(role: str, twins: pl.Series | None, respelled: int) -> list[str]:
    """On ids such as 17.0 that have 17 beside them, and on the rows whose id was given another form."""
    notes = [f"Composed the accents of the {role} in {count(respelled, 'row')}, as other rows have them."]
    notes = notes if respelled else []
    if twins is None or twins.is_empty():
        return notes
    more = f", as are {count(len(twins) - 1, 'more such pair')}" if len(twins) > 1 else ""
    pair = f"{shown(as_integers(twins)[0])} and {shown(twins[0])}"
    return [*notes, f"The ids {pair} are two {role}s{more}. If an export added the decimals, pass --integer-ids."]


def _pairs(ids: Coded, others: Coded, counted: Mask) -> pl.DataFrame:
    """Each id with each of the others that it occurs with."""
    pairs = np.unique(ids.codes[counted].astype(np.int64) * len(others.texts) + others.codes[counted])
    first, second = np.divmod(pairs, max(1, len(others.texts)))
    return pl.DataFrame({"id": ids.texts.gather(first), "other": others.texts.gather(second)}).unique()


def _with_several(pairs: pl.DataFrame) -> int:
    return int((pairs.group_by("id").len()["len"] > 1).sum())
