"""Large files as spans that workers can read by themselves."""

from __future__ import annotations

import os
import socket
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import accumulate, groupby, pairwise
from pathlib import Path
from typing import cast

from repgraph.errors import InputError
from repgraph.ingest.accord import Accord
from repgraph.ingest.formats.decoding import Text
from repgraph.ingest.formats.streams import NamedPath, Stream
from repgraph.ingest.limits import MIB
from repgraph.ingest.options import ReadOptions
from repgraph.ingest.pieces import Piece
from repgraph.ingest.shapes import open_ratings
from repgraph.ingest.table import Span
from repgraph.shards.backend import Backend, Sharded
from repgraph.support.wording import printable, reason

SPAN_BYTES = 16 * MIB
SPAN_ROWS = 500_000
"""Of text and of Parquet: about 100 MB of a worker's memory while it reads."""


def located(piece: Piece) -> Piece:
    """With a path that does not depend on the working directory."""
    name = os.fspath(cast("str", piece.source))
    try:
        return replace(piece, source=NamedPath(str(Path(name).absolute()), name, Path(name).stat().st_size))
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {printable(name)}: {reason(error)}") from None


def path_of(piece: Piece) -> NamedPath:
    return cast("NamedPath", piece.source)


def require_same_file(piece: Piece) -> None:
    """On a worker: it must see the file that the driver saw."""
    file, worker = path_of(piece), f"a worker on {socket.gethostname()}"
    try:
        with Path(file).open("rb") as opened:
            size = opened.seek(0, os.SEEK_END)
    except OSError as error:
        raise InputError(
            f"{worker} cannot read {printable(file.path)}: {reason(error)}. "
            "Every worker needs the input under that same path, as on a shared file system"
        ) from None
    if size != file.size:
        raise InputError(
            f"{printable(file.path)} has {size:,} bytes for {worker}, and had {file.size:,} for this process; "
            "every worker needs the same file, and it must not change during the job"
        )


def cut(backend: Backend, pieces: Sequence[Piece], options: ReadOptions) -> list[Piece]:
    """A row takes at least a byte, so a smaller file is not even opened."""
    large = [piece for piece in pieces if path_of(piece).size > min(SPAN_BYTES, SPAN_ROWS)]
    if not large:
        return list(pieces)
    plans = Sharded.of(backend, large).fetch(_spans, options, SPAN_BYTES, SPAN_ROWS)
    spans = {piece: own for piece, (own, _) in zip(large, plans, strict=True)}
    texts = [piece for piece, (own, is_text) in zip(large, plans, strict=True) if is_text and len(own) > 1]
    if texts:
        spans |= _numbered(backend, {piece: spans[piece] for piece in texts}, options)
    return [replace(piece, span=span) for piece in pieces for span in spans.get(piece, [None])]


def joined_at(pieces: Sequence[Piece], ends: Collection[int]) -> list[Piece]:
    """With each of the numbered pieces and the next as one."""
    joined: list[Piece] = []
    for number, piece in enumerate(pieces):
        if number - 1 in ends and piece.span and (before := joined[-1].span):
            joined[-1] = replace(piece, span=before._replace(stop=piece.span.stop))
        else:
            joined.append(piece)
    return joined


def _numbered(backend: Backend, files: dict[Piece, list[Span]], options: ReadOptions) -> dict[Piece, list[Span]]:
    """Each span of text with its first line, and with the code page of its whole file."""
    spans = [(piece, span) for piece, own in files.items() for span in own]
    surveys = Sharded.of(backend, spans).fetch(_survey, options)
    numbered = {}
    for piece, group in groupby(zip(spans, surveys, strict=True), key=lambda pair: pair[0][0]):
        lines, takes_guess = zip(*(survey for _, survey in group), strict=True)
        (guess,) = Sharded.of(backend, [piece]).fetch(_guess, options) if any(takes_guess) else [None]
        starts = zip(files[piece], accumulate(lines, initial=1), strict=False)
        numbered[piece] = [span._replace(line=line, guess=guess) for span, line in starts]
    return numbered


def _spans(piece: Piece, options: ReadOptions, size: int, rows: int) -> tuple[list[Span], bool]:
    """The file's spans, and whether they are text. What is wrong with a file is left for its reading to report."""
    require_same_file(piece)
    with ExitStack() as stack:
        try:
            table, _ = open_ratings(piece, options, stack, Accord())
            cuts, is_text = table.cuts(size, rows), table.separator is not None
        except InputError:
            cuts, is_text = [], False
    return [Span(start or 0, stop) for start, stop in pairwise([None, *cuts, None])], is_text


@contextmanager
def _text(piece: Piece, options: ReadOptions) -> Iterator[Text]:
    require_same_file(piece)
    with ExitStack() as stack:
        yield Text(Stream(path_of(piece), None, stack), options.encoding)


def _survey(stretch: tuple[Piece, Span], options: ReadOptions) -> tuple[int, bool]:
    piece, span = stretch
    with _text(piece, options) as text:
        return text.survey(span.start, span.stop)


def _guess(piece: Piece, options: ReadOptions) -> str | None:
    with _text(piece, options) as text:
        return text.guessed()
