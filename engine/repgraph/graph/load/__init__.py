"""One load from start to end: compare with the graph, mark it as under way, write, and unmark it."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import polars as pl

from repgraph.graph.database import Database, Row
from repgraph.graph.load import bolt, bulk, sync
from repgraph.graph.load.sync import Difference
from repgraph.graph.lock import Hold
from repgraph.graph.source import blocklist, links
from repgraph.graph.source.details import changed_details, write_details
from repgraph.graph.state import State, bounds, read_state, update_state
from repgraph.server import LocalServer
from repgraph.values.ratings import Ratings, as_ids

AS_SYNC = " with --sync"
"""After the name of an unfinished load that also removes, and that a plain load therefore does not finish."""


@dataclass(frozen=True)
class Written:
    added: int = 0
    replaced: int = 0
    """Stored ratings that took a later row's score."""
    blocked: int = 0
    """Of those added, the ones from a blocked source: kept and marked, but not counted."""
    described: int = 0
    """Services whose details or volumes changed."""
    linked: int = 0
    """Links that users gained."""


def store_ratings(
    hold: Hold, ratings: Ratings, name: str, importer: LocalServer | None = None, difference: Difference | None = None
) -> Written:
    """Add what is new in `ratings`, which `name` stands for if the load is cut short.

    With an `importer`, an empty database is replaced by an offline import instead of being written to.
    With the `difference` between the graph and `ratings`, what they lack is removed.
    """
    database = hold.database
    state = read_state(database)
    replaceable = importer and bulk.is_replaceable(database) and bulk.is_importable(ratings)
    if importer and replaceable and bulk.import_ratings(importer, hold, ratings, _imported(state, ratings, name)):
        return finish_import(database, ratings, name)

    descriptions = changed_details(database, ratings.details, ratings.volumes)
    facts, others = _facts(state, ratings), _other_loads(state, name)
    new, changed = _new_and_changed(database, state, ratings, difference)
    blocked = blocklist.from_blocked_sources(database, state, new)
    uses = _new_uses(database, state, ratings, difference)
    removes = difference is not None and len(difference.gone) + len(difference.unlinked) > 0
    if difference:  # it does all that an earlier sync left undone
        name, others = name + AS_SYNC, [other for other in others if not other.endswith(AS_SYNC)]
    rescales = len(ratings) > 0 and state.scale != ratings.scale
    if len(new) or len(changed) or len(uses) or removes or descriptions or rescales:
        facts |= {"hasMarks": True} if blocked.any() else {}
        update_state(database, revised=True, unfinishedLoads=[*others, name], **facts)
        write_details(database, descriptions)
        bolt.amend(database, changed)
        bolt.add_ratings(database, new, blocked)
        bolt.add_nodes(database, "users", as_ids(sorted(set(uses["user"]) - set(new.user_ids[new.user_degree > 0]))))
        links.add_uses(database, uses)
        if difference:  # last, so that an edited rating is never missing
            sync.clear_blanks(database, changed)
            sync.remove(database, difference.gone)
            links.remove_uses(database, difference.unlinked)
    update_state(database, unfinishedLoads=others)
    return Written(len(new), len(changed), int(blocked.sum()), len(descriptions), len(uses))


def import_as_new_store(importer: LocalServer, ratings: Ratings, name: str) -> bool:
    """Create the local store from `ratings` if there is none, and say whether it did. `finish_import` is next."""
    needs_key = ratings.address is not None or bool(ratings.links)  # which is checked against the graph
    if importer.exists or needs_key or not bulk.is_importable(ratings):
        return False
    return bulk.create_store(importer, ratings, _imported(State({}, edges=0), ratings, name))


def finish_import(database: Database, ratings: Ratings, name: str) -> Written:
    descriptions = changed_details(database, ratings.details, ratings.volumes)
    write_details(database, descriptions)
    update_state(database, unfinishedLoads=_other_loads(read_state(database), name))
    return Written(len(ratings), described=len(descriptions), linked=ratings.n_uses)


def preview(database: Database, ratings: Ratings, difference: Difference | None = None) -> Written:
    """What `store_ratings` would write. Addresses are not hashed for it, so only blocked users are counted."""
    state = read_state(database)
    new, changed = _new_and_changed(database, state, ratings, difference)
    blocked = blocklist.from_blocked_sources(database, state, replace(new, address=None))
    described = changed_details(database, ratings.details, ratings.volumes)
    uses = _new_uses(database, state, ratings, difference)
    return Written(len(new), len(changed), int(blocked.sum()), len(described), len(uses))


def _new_and_changed(
    database: Database, state: State, ratings: Ratings, difference: Difference | None
) -> tuple[Ratings, Ratings]:
    return (difference.new, difference.changed) if difference else bolt.new_and_changed(database, state, ratings)


def _new_uses(database: Database, state: State, ratings: Ratings, difference: Difference | None) -> pl.DataFrame:
    if difference:
        return difference.linked
    uses = links.as_uses(ratings)
    if not state.uses:
        return uses
    stored, _ = links.read_uses(database, ratings.user_ids[links.linked_users(ratings.links)])
    return uses.join(stored, on=links.USE, how="anti", maintain_order="left")


def _imported(state: State, ratings: Ratings, name: str) -> Row:
    """The store's node as an import writes it."""
    under_way = {"revision": state.revision + 1, "unfinishedLoads": [*_other_loads(state, name), name]}
    return state.values | _facts(state, ratings) | under_way


def _other_loads(state: State, name: str) -> list[str]:
    return [other for other in state.unfinished_loads if other != name]


def _facts(state: State, ratings: Ratings) -> Row:
    """What a snapshot must know to read these ratings back."""
    facts: Row = {"lastLoadAt": datetime.now(UTC)}
    if len(ratings):
        facts["scale"] = bounds(ratings.scale)
    if ratings.aspects:
        facts |= {"aspects": sorted({*state.aspects, *ratings.aspects}), "aspectScale": bounds(ratings.aspect_scale)}
    if ratings.address is not None:
        facts["hasMarks"] = True
    return facts
