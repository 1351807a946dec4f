"""Two numbers for each user, by which a change to their edges shows without reading them."""

from itertools import chain

import numpy as np
from numpy.typing import NDArray

from repgraph.graph.database import Database, batches, halving, in_parallel
from repgraph.graph.state import State
from repgraph.graph.wire import ASPECT_PREFIX
from repgraph.values.ratings import Ids, Indices, as_ids

Tallies = NDArray[np.int64]
"""A row for each user, with the two columns below."""
DEGREE, CHECKSUM = 0, 1
USERS_PER_BATCH = 5_000


def read_tallies(database: Database, state: State, user_ids: Ids) -> Tallies:
    """Zeros for a user who is not there."""
    aspects = [ASPECT_PREFIX + name for name in state.aspects]

    def read(ids: Ids) -> Tallies:
        row = database.one(
            "live/checksums", users=ids.tolist(), aspects=aspects, marks=state.has_marks, links=state.uses > 0
        )
        tallies = np.zeros((len(ids), 2), dtype=np.int64)
        found = np.array([row["degrees"], row["checksums"]], dtype=np.int64).T
        np.add.at(tallies, np.array(row["users"], dtype=np.intp), found)  # on a mapped graph, nodes may share an id
        return tallies

    shares = [user_ids[batch] for batch in batches(len(user_ids), USERS_PER_BATCH)]
    parts = chain.from_iterable(in_parallel(halving(read, smallest=1), shares))
    return np.concatenate([np.zeros((0, 2), dtype=np.int64), *parts])


def read_degrees(database: Database) -> tuple[Ids, Indices, int]:
    """The users who have any edge, their degrees, and how many ratings come from users whose id is not text."""
    row = database.one("live/degrees")
    return as_ids(row["ids"]), np.array(row["degrees"], dtype=np.int64), row["unnamed"]
