"""USED edges and Link nodes, whoever wrote them.

They pass as a frame of uses, each a `user` id, a `kind` and a `key`.
"""

from collections.abc import Mapping
from itertools import chain

import numpy as np
import polars as pl

from repgraph.errors import ServerError
from repgraph.graph.database import Database, Transaction, batches, halving, in_parallel
from repgraph.graph.source.edges import positions
from repgraph.ingest.coding import Coded
from repgraph.support import progress
from repgraph.values.links import Links
from repgraph.values.ratings import Ids, Indices, Ratings

USE = ["user", "kind", "key"]
NO_USES = pl.DataFrame(schema=dict.fromkeys(USE, pl.String))
USERS_PER_BATCH = 10_000
USES_PER_BATCH = 10_000


def read_uses(reader: Database | Transaction, user_ids: Ids) -> tuple[pl.DataFrame, int]:
    """These users' distinct uses, and how many further edges end at a link whose kind or key is blank or no text."""

    def read(ids: Ids) -> pl.DataFrame:
        names = ids.tolist()
        row = reader.one("source/links/read", users=names)
        advance(len(names))
        users = pl.Series(names, dtype=pl.String).gather(np.array(row["users"], dtype=np.int32))
        return pl.DataFrame({"user": users, "kind": row["kinds"], "key": row["keys"]}, schema=NO_USES.schema)

    with progress.task("Reading links from the graph", len(user_ids)) as advance:
        shares = [user_ids[batch] for batch in batches(len(user_ids), USERS_PER_BATCH)]
        if isinstance(reader, Transaction):
            found = pl.concat([NO_USES, *map(read, shares)])
        else:
            found = pl.concat([NO_USES, *chain.from_iterable(in_parallel(halving(read, smallest=1), shares))])
    sound = found.filter(pl.col("kind") != "", pl.col("key") != "")
    return sound.unique(maintain_order=True), len(found) - len(sound)


def as_links(uses: pl.DataFrame, user_ids: Ids) -> dict[str, Links]:
    """The uses as `Ratings.links` over these users. Those of others are left out."""
    if uses.is_empty():
        return {}
    numbered = uses.with_columns(user=positions(uses["user"], user_ids)).drop_nulls("user")
    links = {}
    for (kind,), part in sorted(numbered.partition_by("kind", as_dict=True).items()):
        keys = Coded.of(part["key"])
        texts = keys.texts.to_numpy().astype(object, copy=False)
        links[kind] = Links.of(part["user"].to_numpy(), keys.codes, texts, hashed=True)
    return links


def as_uses(ratings: Ratings) -> pl.DataFrame:
    """The ratings' links, whose keys must have been hashed."""
    parts = [NO_USES]
    for kind, links in ratings.links.items():
        users, keys = (pl.Series(ids.tolist(), dtype=pl.String) for ids in (ratings.user_ids, links.hashes))
        uses = pl.DataFrame({"user": users.gather(links.user), "key": keys.gather(links.link)})
        parts.append(uses.select("user", pl.lit(kind).alias("kind"), "key"))
    return pl.concat(parts)


def linked_users(links: Mapping[str, Links]) -> Indices:
    return np.unique(np.concatenate([np.zeros(0, dtype=np.int32), *(each.user for each in links.values())]))


def add_uses(database: Database, uses: pl.DataFrame) -> None:
    """Write uses by users who have a node, in batches that each commit on their own.

    One session does it all, since two would wait for each other at every hub.
    """

    def write(rows: Indices) -> None:
        by_link = uses[rows].group_by("kind", "key", maintain_order=True).agg("user")
        users, kinds, keys = (by_link[name].to_list() for name in USE)

        def add(transaction: Transaction) -> None:
            # A MATCH that misses drops its row in silence.
            if transaction.one("source/links/add", users=users, kinds=kinds, keys=keys)["written"] != len(rows):
                raise ServerError("someone deleted users during the load; run the same command again")

        database.writing(add)
        advance(len(rows))

    with progress.task("Writing links", len(uses)) as advance:
        for batch in batches(len(uses), USES_PER_BATCH):
            halving(write)(np.arange(batch.start, batch.stop))


def remove_uses(database: Database, uses: pl.DataFrame) -> None:
    """In batches that each commit on their own."""

    def remove(rows: Indices) -> None:
        database.writing(lambda transaction: _remove(transaction, uses[rows]))
        advance(len(rows))

    with progress.task("Removing links", len(uses)) as advance:
        for batch in batches(len(uses), USES_PER_BATCH):
            halving(remove, smallest=1)(np.arange(batch.start, batch.stop))


def erase_uses(transaction: Transaction, user_ids: Ids) -> pl.DataFrame:
    """Remove all of these users' uses, and return them."""
    uses, _ = read_uses(transaction, user_ids)
    _remove(transaction, uses)
    return uses


def _remove(transaction: Transaction, uses: pl.DataFrame) -> None:
    users, kinds, keys = (uses[name].to_list() for name in USE)
    transaction.run("source/links/remove", users=users, kinds=kinds, keys=keys)
