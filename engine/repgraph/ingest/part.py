"""One piece of the input, read to the end: its good rows as columns, and an account of the others."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from numpy.typing import NDArray

from repgraph.errors import InputError
from repgraph.ingest.accord import Accord, Answers
from repgraph.ingest.account import Account
from repgraph.ingest.cells.links import SEED, Tokens
from repgraph.ingest.coding import Coded
from repgraph.ingest.options import ReadOptions
from repgraph.ingest.parsing import ParsedSource
from repgraph.ingest.pieces import Piece
from repgraph.ingest.results import BadRow, Layout, Reject, StoredScales
from repgraph.ingest.scaling import Scaling, choose_scalings
from repgraph.values.ratings import Floats, Marks


@dataclass(frozen=True)
class Request:
    """How all pieces are to be read."""

    options: ReadOptions
    stored: StoredScales = field(default_factory=StoredScales)
    link_values: bool = False
    seed: int = SEED
    """Of the hashes that stand for links, which must be the same in every process."""


@dataclass(frozen=True, eq=False)
class Part:
    ids: Mapping[str, Coded]
    score: Floats
    time: Floats
    aspects: Mapping[str, Floats]
    links: Mapping[str, Tokens]
    verified: Marks | None
    scaling: Scaling
    account: Account
    layout: Layout
    rejects: Sequence[Reject]
    bad_rows: Sequence[BadRow]


def parse(piece: Piece, request: Request, stack: ExitStack, accord: Accord) -> ParsedSource:
    return ParsedSource(piece, request.options, stack, accord, None if request.link_values else request.seed)


def read_part(
    piece: Piece, request: Request, answers: Answers, parsed: ParsedSource | None = None
) -> tuple[Accord, Part | None]:
    """The part, unless a fault stopped it. `parsed` is the piece if it is open already, and is left as it is."""
    accord = Accord(piece.table, answers)
    try:
        with ExitStack() as stack:
            return accord, _finished(parsed.fork(accord) if parsed else parse(piece, request, stack, accord), request)
    except InputError as fault:
        accord.fault = InputError(str(fault))  # its traceback would keep the rows alive
        return accord, None


def _finished(source: ParsedSource, request: Request) -> Part:
    rows, options = source.rows, request.options
    choose = partial(choose_scalings, options, request.stored)
    scaling = rows.accord.apportion("scales", source.scores(), choose, all_tables=True)
    source.enforce(scaling)
    all_good, goes_on = rows.good.all(), scaling.scale and (options.skip_bad or not rows.stopping)

    def good(column: NDArray[Any]) -> NDArray[Any]:
        return column if all_good else column[rows.good]

    return Part(
        ids={role: Coded(ids.texts, good(ids.codes)) for role, ids in source.ids.items()},
        score=good(source.score),
        time=good(source.time),
        aspects=dict(sorted(zip(source.aspect_names, map(good, source.aspects), strict=True), key=_name)),
        links={
            kind: Tokens(good(column.tokens.codes), column.tokens.texts)
            for kind, column in sorted(zip(source.link_kinds, source.links, strict=True), key=_name)
        },
        verified=None if source.verified is None else good(source.verified),
        scaling=scaling,
        account=rows.account(),
        layout=source.layout(),
        rejects=rows.rejects() if goes_on else (),
        bad_rows=source.bad_rows() if goes_on else (),
    )


def _name(named: tuple[str, object]) -> str:
    return named[0]
