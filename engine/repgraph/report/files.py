"""`users.csv` and `services.csv`, the same from a file as from the graph, and from one process as from many."""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import compress
from pathlib import Path
from typing import IO, TYPE_CHECKING
from uuid import uuid4

import polars as pl

from repgraph.scoring.columns import Columns
from repgraph.support.tables import as_csv, as_frame, replacing

if TYPE_CHECKING:
    from repgraph.shards.backend import Sharded

_USER_HEADERS = {"id": "user", "ringId": "ring", "ratingCount": "ratings"}
_SERVICE_HEADERS = {"id": "service", "ratingCount": "ratings"}


def write_scores(out: Path, users: Columns, services: Columns) -> None:
    with _users_file(out, services) as file:
        as_frame(_user_table(users)).write_csv(file)


def write_scores_spread(out: Path, users: Sharded[Columns], services: Columns) -> None:
    """Each worker writes its users into a hidden folder in `out`, and this process joins those parts end to end."""
    folder = out.absolute() / f".users.{uuid4().hex[:8]}.parts"
    with _users_file(out, services) as file:
        folder.mkdir()
        try:
            unwritten = users.map(_write_part, users.beside(range(len(users))), folder)
            for number in range(len(users)):
                if (text := unwritten.only([number]).values()[0]) is not None:
                    file.write(text)
                    continue
                with (folder / f"{number}.csv").open("rb") as part:
                    shutil.copyfileobj(part, file)
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def snake_case(name: str) -> str:
    """`meanRating` as `mean_rating`. What follows an underscore is the user's own name for an aspect, and stays."""
    ours, underscore, theirs = name.partition("_")
    return re.sub("[A-Z]", lambda capital: f"_{capital[0].lower()}", ours) + underscore + theirs


@contextmanager
def _users_file(out: Path, services: Columns) -> Iterator[IO[bytes]]:
    """Neither earlier file is replaced until both new ones are whole."""
    with replacing(out / "services.csv") as services_draft, replacing(out / "users.csv") as users_draft:
        with services_draft.open("wb") as file:
            as_frame(_headed(services, _SERVICE_HEADERS)).write_csv(file)
        with users_draft.open("wb") as file:
            yield file


def _write_part(users: Columns, number: int, folder: Path) -> bytes | None:
    """A worker that cannot write there returns the text instead."""
    text, draft = as_csv(_user_table(users), header=number == 0), folder / uuid4().hex
    try:
        draft.write_bytes(text)
        draft.replace(folder / f"{number}.csv")
    except OSError:
        return text
    return None


def _user_table(users: Columns) -> Columns:
    given = list(compress(range(len(users["id"])), users["reasons"]))
    reasons = pl.repeat(None, len(users["id"]), dtype=pl.String, eager=True)
    if given:
        reasons = reasons.scatter(given, [";".join(users["reasons"][row]) for row in given])
    return _headed({**users, "reasons": reasons}, _USER_HEADERS)


def _headed(columns: Columns, headers: dict[str, str]) -> Columns:
    return {headers.get(key) or snake_case(key): cells for key, cells in columns.items()}
