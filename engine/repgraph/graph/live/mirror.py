"""The graph's ratings and links in memory, kept up to date by reading only the users whose edges changed.

The journal names those who posted. Counts show that someone else added or deleted edges, and degrees show whose.
An edit changes no count, so a sweep compares checksums, a few users at a time.
"""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from repgraph.graph.database import Database, Row, batches
from repgraph.graph.live.tallies import DEGREE, read_degrees, read_tallies
from repgraph.graph.publish.tables import positions
from repgraph.graph.read.snapshot import read_stored
from repgraph.graph.source import links
from repgraph.graph.source.details import read_details
from repgraph.graph.source.edges import read_edges
from repgraph.graph.state import State, read_state
from repgraph.values.ratings import Ids, as_ids, find

RECOUNTS = 2
"""A count that overlaps a commit may be off by it, so a surprising one is taken again."""
USERS_PER_READ = 50_000


@dataclass
class Found:
    """What one look at the graph found."""

    changed: bool = False
    lost: bool = False
    """Whether a node may have been deleted, and its published figures with it."""


class Mirror:
    state: State
    _decisions: Row

    def __init__(self, database: Database) -> None:
        self._read_everything(database)

    def catch_up(self, database: Database, sweep: float) -> Found:
        """Afterwards it holds exactly the postings that `state` counts. It sweeps on by about `sweep` edges."""
        before, state = self.state, self._recounted(database)
        if _columns(state) != _columns(before) or _posted(state) < _posted(before):
            self._read_everything(database)
            return Found(changed=True, lost=True)
        found = Found(changed=_posted(state) > _posted(before) or state.revision != before.revision)
        posters, complete = self._posters(database, state)
        share = self._next_share(sweep)
        wraps = share.stop >= len(self.stored.user_ids)
        doubts = not complete or state.revision != before.revision or _foreign_edges(state) != _foreign_edges(before)

        others: set[str] = set()
        decisions = database.one("live/decisions") if doubts or wraps else self._decisions
        if not complete or loads(state) != loads(before) or decisions["lifted"] != self._decisions["lifted"]:
            share = slice(0, len(self.stored.user_ids))
        others.update(self._edited(database, state, share))
        if doubts or wraps:
            others.update(self._recounted_users(database, found))
            self._read_details(database, found)
        if wraps:
            others.update(self._raters_of_vanished_services(database))
        if posters or others:
            self._reread(database, state, as_ids(sorted(posters | others)), others - posters, found)
        found.changed |= decisions != self._decisions
        self.state, self._decisions, self._swept = state, decisions, 0 if wraps else share.stop
        return found

    def _read_everything(self, database: Database) -> None:
        """Tallies come before edges, so that a change in between shows later."""
        state, decisions = read_state(database), database.one("live/decisions")
        counted = read_degrees(database)[0]
        tallies = read_tallies(database, state, counted)
        stored = read_stored(database, state)
        self._tallies = np.vstack([tallies, [0, 0]])[positions(counted, stored.user_ids)]
        self.stored, self.state, self._swept = stored, state, 0
        self._decisions = decisions

    def _recounted(self, database: Database) -> State:
        state = read_state(database)
        for _ in range(RECOUNTS):
            if _foreign_edges(state) != _foreign_edges(self.state):
                state = read_state(database)
        return state

    def _posters(self, database: Database, state: State) -> tuple[set[str], bool]:
        """Who has posted since the last look, and whether that is all: another process's run prunes the journal."""
        after, until = _posted(self.state), _posted(state)
        if after == until:
            return set(), True
        row = database.one("live/postings", after=after, until=until)
        return set(row["users"]), row["postings"] == until - after

    def _next_share(self, edges: float) -> slice:
        start = 0 if edges == np.inf else self._swept
        ahead = np.cumsum(np.maximum(self._tallies[start:, DEGREE], 1))
        return slice(start, start + int(np.searchsorted(ahead, edges)) + (edges > 0))

    def _edited(self, database: Database, state: State, share: slice) -> Ids:
        ids = self.stored.user_ids[share]
        edited: Ids = ids[(read_tallies(database, state, ids) != self._tallies[share]).any(axis=1)]
        return edited

    def _recounted_users(self, database: Database, found: Found) -> list[str]:
        """Those who are new or gone, or have another number of edges."""
        ids, degrees, unnamed = read_degrees(database)
        places, known = positions(self.stored.user_ids, ids), self.stored.user_ids
        now = np.bincount(places[places >= 0], degrees[places >= 0], len(known))
        found.changed |= unnamed != self.stored.unnamed
        self.stored = replace(self.stored, unnamed=unnamed)
        return [*ids[places < 0], *known[now != self._tallies[:, DEGREE]]]

    def _read_details(self, database: Database, found: Found) -> None:
        details, volumes = read_details(database)
        found.changed |= (details, volumes) != (self.stored.details, self.stored.volumes)
        self.stored = replace(self.stored, details=details, volumes=volumes)

    def _raters_of_vanished_services(self, database: Database) -> Ids:
        """A service that was given another id has all its edges still."""
        present = pl.Series(["", *database.one("live/services")["ids"]], dtype=pl.String)
        orphans = self.stored.edges.filter(~pl.col("service").is_in(present.implode()))
        return self.stored.user_ids.take(orphans["user"].unique().to_numpy())

    def _reread(self, database: Database, state: State, ids: Ids, foreign: set[str], found: Found) -> None:
        """Replace all that these users have. Ratings that were posted after `state` are left for the next look."""
        tallies = read_tallies(database, state, ids)
        edges = _edges_with_keys(database, state, ids)
        uses = links.read_uses(database, ids)[0] if state.uses else links.NO_USES
        late_keys = pl.Series(database.one("live/late_edges", after=_posted(state))["keys"], dtype=pl.String)
        late = edges["key"].is_in(late_keys.implode())
        tallies[edges["user"].filter(late).to_numpy(), DEGREE] = -1  # so that they differ until read again
        edges = edges.filter(~late).drop("key")

        stored, places = self.stored, find(self.stored.user_ids, ids.tolist())
        is_foreign = np.array([id in foreign for id in ids], dtype=bool) & (tallies[:, DEGREE] >= 0)
        degrees_before = np.append(self._tallies[:, DEGREE], 0)[places]
        found.lost |= bool((is_foreign & (tallies[:, DEGREE] <= degrees_before)).any())
        found.changed = True

        stays, present = np.ones(len(stored.user_ids), dtype=bool), tallies[:, DEGREE] != 0
        stays[places[places >= 0]] = False
        present[edges["user"].to_numpy()] = True
        gaps = np.searchsorted(stored.user_ids[stays], ids[present])
        is_new = np.insert(np.zeros(stays.sum(), dtype=bool), gaps, True)
        old_places, new_places = np.full(len(stays), -1, dtype=np.int32), np.full(len(ids), -1, dtype=np.int32)
        old_places[stays], new_places[present] = np.flatnonzero(~is_new), np.flatnonzero(is_new)
        kept = stored.edges.with_columns(user=old_places[stored.edges["user"].to_numpy()]).filter(pl.col("user") >= 0)
        fresh = edges.with_columns(user=new_places[edges["user"].to_numpy()])
        others_uses = stored.uses.filter(~pl.col("user").is_in(pl.Series(ids.tolist(), dtype=pl.String).implode()))
        self._tallies = np.insert(self._tallies[stays], gaps, tallies[present], axis=0)
        self.stored = replace(
            stored,
            user_ids=np.insert(stored.user_ids[stays], gaps, ids[present]),
            edges=_compact(pl.concat([kept, fresh.select(kept.columns)])),
            uses=_compact(pl.concat([others_uses, uses])),
        )


def loads(state: State) -> tuple[object, ...]:
    """It changes when a load or a restore begins, and when one ends."""
    return state.values.get("lastLoadAt"), state.unfinished_loads


def _edges_with_keys(database: Database, state: State, ids: Ids) -> pl.DataFrame:
    def read(batch: slice) -> pl.DataFrame:
        edges = read_edges(database, ids[batch], aspects=state.aspects, marks=state.has_marks, keys=True)
        return edges.with_columns(pl.col("user") + batch.start)

    return pl.concat(map(read, batches(len(ids), USERS_PER_READ)))


def _compact(frame: pl.DataFrame) -> pl.DataFrame:
    """Polars keeps the bytes of long texts that no row has any more, unless the column is made anew."""
    return frame.rechunk().with_columns(pl.col(pl.String) + "")


def _columns(state: State) -> tuple[object, ...]:
    return state.aspects, state.has_marks


def _posted(state: State) -> int:
    return int(state.values.get("posted", 0))


def _foreign_edges(state: State) -> int:
    return state.edges + state.uses - int(state.values.get("postedEdges", 0))
