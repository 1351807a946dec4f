"""Read what users and services hold now, whoever put it there. A figure is infinite where a node holds no number."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from repgraph.graph.database import Database, Row, Transaction, batches, halving
from repgraph.graph.failures import TransactionTooLargeError, TransactionTooSlowError
from repgraph.graph.publish.nodes import ON_BOTH
from repgraph.graph.publish.tables import as_arrays, positions, stacked, take
from repgraph.graph.queries import query
from repgraph.scoring.columns import Columns
from repgraph.values.mapping import quoted
from repgraph.values.ratings import Floats, Ids

NODES_PER_QUERY = 25_000
SMALLEST_PAGE = 100
OVERLAP = 1 / 50
"""Of one page with the next, since each node that a platform deletes meanwhile moves the later ones forward."""
NOT_FIGURES = {
    "user": ("flagged", "reasons", "ringId", "evidence", "scoredBy"),
    "service": ("stepCauses", "stepShifts", "provisional", "scoredBy"),
}
"""In the order in which the queries return them."""


def read_all_nodes(database: Database, kind: str, names: Iterable[str], method: str | None) -> Columns:
    """These properties of each scored `user` or `service`. Most are expected to be scored by `method`.

    Pages of a scan cost half of what seeking each id does.
    """
    figures, pages, skip, size = _figures(kind, names), [], 0, NODES_PER_QUERY
    while True:
        try:
            row = _ask(database, kind, figures, method=method, ids=[], skip=skip, limit=size)
        except (TransactionTooLargeError, TransactionTooSlowError):
            if (size := size // 2) < SMALLEST_PAGE:
                raise
            continue
        pages.append(_as_table(row["nodes"], kind, figures, method))
        if row["seen"] < size:
            break
        skip += size - int(size * OVERLAP)
    table = stacked(pages)
    return take(table, positions(table["id"], table["id"]) == np.arange(len(table["id"])))


def read_nodes(database: Database, kind: str, ids: Sequence[str], names: Iterable[str], method: str | None) -> Columns:
    """The same, of those among these ids."""
    figures, wanted = _figures(kind, names), np.array(ids, dtype=object)

    def read(some: Ids) -> Columns:
        row = _ask(database, kind, figures, method=method, ids=some.tolist(), skip=0, limit=0)
        return _as_table(row["nodes"], kind, figures, method)

    parts = [part for rows in batches(len(wanted), NODES_PER_QUERY) for part in halving(read)(wanted[rows])]
    return stacked(parts or [no_nodes(kind)])


def no_nodes(kind: str) -> Columns:
    return _as_table([], kind, _figures(kind, ()), None)


def _figures(kind: str, names: Iterable[str]) -> list[str]:
    always = ["reputation"] if kind == "service" else []
    return sorted({*names, *always} - {"ratingCount", *ON_BOTH.values(), *NOT_FIGURES[kind]})


def _ask(database: Database, kind: str, figures: list[str], **parameters: Any) -> Row:
    mapping = database.mapping
    text = query(f"publish/standing/{kind}s", mapping)
    if kind == "user":
        ours = [mapping.prefix + name for name in (*figures, "ratingCount", *ON_BOTH.values(), *NOT_FIGURES[kind])]
        head, _, tail = text.rpartition("{}")
        text = f"{head}{{{', '.join(f'.{quoted(name)}' for name in (mapping.user_id, *ours))}}}{tail}"

    def ask(transaction: Transaction) -> Row:
        [record] = transaction.raw.run(text, parameters, figures=[mapping.prefix + name for name in figures])
        return dict(record)

    return database.reading(ask)


def _as_table(nodes: list[list[Any]], kind: str, figures: list[str], method: str | None) -> Columns:
    """A node whose id is not text cannot be found again, so it is left out."""
    width, others = 3 + len(figures), NOT_FIGURES[kind]
    cells = list(chain.from_iterable(node for node in nodes if isinstance(node[0], str)))
    ids, counts, labels, *numbers = (cells[place::width] for place in range(width))
    usual: tuple[object, ...] = (False, [], None, None, method)
    return as_arrays(
        {"id": ids, "ratingCount": _as_figures(counts)}
        | dict(zip(figures, map(_as_figures, numbers), strict=True))
        | {name: [(own or usual)[place] for own in labels] for place, name in enumerate(others)}
    )


def _as_figures(values: Sequence[Any]) -> Floats:
    numeric = {float, int, type(None)}
    if not numeric.issuperset(map(type, values)):
        values = [value if type(value) in numeric else np.inf for value in values]
    return np.array(values, dtype=float)
