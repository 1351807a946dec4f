"""The input as the whole truth: which stored ratings and links it lacks, whether they may go, and their removal."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import polars as pl

from repgraph.graph.database import Database, batches, halving
from repgraph.graph.load import bolt
from repgraph.graph.source import links
from repgraph.graph.source.edges import IDENTITY, as_frame, positions, read_all_edges
from repgraph.graph.state import State
from repgraph.ingest.results import BadRow
from repgraph.support import progress
from repgraph.support.wording import count
from repgraph.values.ratings import UNMARKED, Indices, Mask, Ratings
from repgraph.values.times import as_datetime

LARGEST_SHARE = 1 / 5
"""Of the stored ratings. An input that lacks more is likelier to be cut off than right."""
FEW_LINKS = 20
"""So few may always go: where few accounts have a link, a person or two are a fifth of them."""
LISTED_REMOVALS = 10_000
RATINGS_PER_BATCH = 5_000
_STORED = "\0stored"
# Both ids outweigh the time, since a bad row may be an edit of the stored rating.
_MATCHES = (("user", "service"), ("user", "time"), ("service", "time"), ("user",), ("service",))


@dataclass(frozen=True)
class Removal:
    """A stored rating that the input lacks."""

    user: str
    service: str
    score: float | None
    at: datetime | None


@dataclass(frozen=True, eq=False)
class Difference:
    """What it takes to make the graph's ratings equal the input's."""

    new: Ratings
    changed: Ratings
    """Rows that are stored with other scores or another mark. A blank where the graph has a value counts."""
    gone: pl.DataFrame
    """The stored ratings to remove, in order: `user` and `service` as ids, `time` and `score`."""
    stored: int
    spared: int
    """Stored ratings that the good rows lack, but that a bad row may stand for."""
    nameless: list[str]
    """Where the bad rows are that could stand for any rating at all."""
    linked: pl.DataFrame
    """The uses of links to add."""
    unlinked: pl.DataFrame
    """The uses to remove. Only the kinds that the input has a column for are compared."""
    stored_uses: int

    @property
    def objection(self) -> str | None:
        """Why this should not be done without `--force`."""
        if len(self.gone) > LARGEST_SHARE * self.stored:
            return (
                f"the input lacks {len(self.gone):,} of the graph's {count(self.stored, 'rating')}, which is more "
                "than a fifth, so it may be cut off"
            )
        if len(self.unlinked) > max(LARGEST_SHARE * self.stored_uses, FEW_LINKS):
            return (
                f"the input lacks {len(self.unlinked):,} of the graph's {count(self.stored_uses, 'link')} of its "
                "kinds, which is more than a fifth, so a column may be blank or written another way"
            )
        if (len(self.gone) or len(self.unlinked)) and self.nameless:
            lacking = count(len(self.gone), "rating") if len(self.gone) else count(len(self.unlinked), "link")
            return (
                f"the input lacks {lacking}, but the bad row at {self.nameless[0]} "
                "names no user or service, so it may be one of them"
            )
        return None

    @property
    def removals(self) -> list[Removal]:
        listed = self.gone.head(LISTED_REMOVALS).select("user", "service", "score", "time")
        return [
            Removal(user, service, score if np.isfinite(score) else None, as_datetime(time))
            for user, service, score, time in listed.iter_rows()
        ]


def compare(database: Database, state: State, ratings: Ratings, bad_rows: Sequence[BadRow]) -> Difference:
    """Edges whose ids or time are malformed are no ratings to repgraph, so they are neither counted nor removed."""
    user_ids, edges, _ = read_all_edges(database, state, marks=False)
    users = pl.Series(user_ids.tolist(), dtype=pl.String)
    edges = edges.filter(pl.col("service") != "", ~pl.col("time").is_infinite())
    stored = edges.with_row_index("edge").with_columns(
        user=positions(users, ratings.user_ids).gather(edges["user"]),
        service=positions(edges["service"], ratings.service_ids),
    )
    incoming = bolt.with_marks(ratings)
    both = incoming.join(stored, on=IDENTITY, suffix=_STORED)
    # An aspect that the graph has never had is blank on every edge.
    differs = pl.any_horizontal(
        pl.col(name) != (pl.col(name + _STORED) if name in stored else np.nan) for name in _scores(incoming)
    )
    absent = edges.filter(_all_but(both["edge"], len(edges)))
    absent = absent.select("service", "time", "score", user=users.gather(absent["user"]))
    clues = _clues(bad_rows, users, edges["service"])
    gone = _unaccounted(absent, clues)
    uses = links.as_uses(ratings)
    stored_uses = links.read_uses(database, user_ids)[0] if ratings.links and state.uses else links.NO_USES
    stored_uses = stored_uses.filter(pl.col("kind").is_in(list(ratings.links)))
    # A bad row's links were not read, so whoever it may be by keeps theirs.
    unread = pl.concat([clues.select("user"), absent.join(gone, on=IDENTITY, how="anti").select("user")])
    return Difference(
        new=ratings.where(_all_but(both["row"], len(ratings))),
        changed=ratings.take(both.filter(differs)["row"].unique().sort().to_numpy()),
        gone=gone.sort(IDENTITY),
        stored=len(edges),
        spared=len(absent) - len(gone),
        nameless=clues.filter(pl.col("user").is_null(), pl.col("service").is_null())["place"].to_list(),
        linked=uses.join(stored_uses, on=links.USE, how="anti", maintain_order="left"),
        unlinked=stored_uses.join(uses, on=links.USE, how="anti").join(unread, on="user", how="anti"),
        stored_uses=len(stored_uses),
    )


def clear_blanks(database: Database, changed: Ratings) -> None:
    """Take off the stored ratings each score and mark that these rows leave blank."""
    for name, column in _scores(as_frame(changed)).items():
        bolt.amend(database, changed.take(np.isnan(column.to_numpy())), {name: None})
    if changed.verified is not None:
        bolt.amend(database, changed.take(changed.verified == UNMARKED), {"verified": None})


def remove(database: Database, gone: pl.DataFrame) -> None:
    """Delete these ratings, in batches that each commit on their own. Their users and services stay."""

    def delete(rows: Indices) -> None:
        _delete(database, gone[rows])
        advance(len(rows))

    with progress.task("Removing ratings", len(gone)) as advance:
        for batch in batches(len(gone), RATINGS_PER_BATCH):
            halving(delete, smallest=1)(np.arange(batch.start, batch.stop))


def _delete(database: Database, ratings: pl.DataFrame) -> None:
    users, services, times = (ratings[name].to_list() for name in IDENTITY)
    database.write("load/sync", users=users, services=services, times=times)


def _scores(frame: pl.DataFrame) -> dict[str, pl.Series]:
    return frame.drop("row", *IDENTITY).to_dict()


def _all_but(rows: pl.Series, size: int) -> Mask:
    others = np.ones(size, dtype=bool)
    others[rows.to_numpy()] = False
    return others


def _clues(bad_rows: Sequence[BadRow], users: pl.Series, services: pl.Series) -> pl.DataFrame:
    """What each bad row says of its rating, with null for what it leaves open."""
    schema = {"place": pl.String, "user": pl.String, "service": pl.String, "time": pl.Float64, "misshapen": pl.Boolean}
    rows = pl.DataFrame({name: [getattr(row, name) for row in bad_rows] for name in schema}, schema=schema)
    if rows.is_empty():
        return rows
    # A misshapen row's cells may have slid or been cut, so only an id that the graph knows is believed.
    intact = ~pl.col("misshapen")
    return rows.with_columns(
        user=pl.when(intact | pl.col("user").is_in(users.implode())).then("user"),
        service=pl.when(intact | pl.col("service").is_in(services.unique().implode())).then("service"),
        time=pl.when(intact).then(pl.col("time").fill_nan(None)),
    )


def _unaccounted(absent: pl.DataFrame, clues: pl.DataFrame) -> pl.DataFrame:
    """The ratings that no bad row may stand for. Each row speaks through the first of `_MATCHES` that it fills."""
    for names in _MATCHES:
        is_filled = pl.all_horizontal(pl.col(*names).is_not_null())
        absent, clues = absent.join(clues.filter(is_filled), on=names, how="anti"), clues.filter(~is_filled)
    return absent
