"""One load from start to end: compare with the graph, mark it as under way, write, and unmark it."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

from repgraph.graph import blocklist, bulk, load
from repgraph.graph.database import Database, Row
from repgraph.graph.details import changed_details, write_details
from repgraph.graph.lock import Hold
from repgraph.graph.store import Store, bounds, read_store, update_store
from repgraph.ratings import Ratings
from repgraph.server import LocalServer


@dataclass(frozen=True)
class Written:
    added: int = 0
    replaced: int = 0
    """Stored ratings that took a later row's score."""
    blocked: int = 0
    """Of those added, the ones from a blocked source: kept and marked, but not counted."""
    described: int = 0
    """Services whose details or volumes changed."""


def store_ratings(hold: Hold, ratings: Ratings, name: str, importer: LocalServer | None = None) -> Written:
    """Add what is new in `ratings`, which `name` stands for if the load is cut short.

    With an `importer`, an empty database is replaced by an offline import instead of being written to.
    """
    database = hold.database
    store = read_store(database)
    replaceable = importer and bulk.is_replaceable(database) and bulk.is_importable(ratings)
    if importer and replaceable and bulk.import_ratings(importer, hold, ratings, _imported(store, ratings, name)):
        return finish_import(database, ratings, name)

    descriptions = changed_details(database, ratings.details, ratings.volumes)
    facts, others = _facts(store, ratings), _other_loads(store, name)
    new, changed = load.new_and_changed(database, store, ratings)
    blocked = blocklist.from_blocked_sources(database, store, new)
    if len(new) or len(changed) or descriptions or (len(ratings) and store.scale != ratings.scale):
        facts |= {"hasMarks": True} if blocked.any() else {}
        update_store(database, revised=True, unfinishedLoads=[*others, name], **facts)
        write_details(database, descriptions)
        load.amend(database, changed)
        load.add_ratings(database, new, blocked)
    update_store(database, unfinishedLoads=others)
    return Written(len(new), len(changed), int(blocked.sum()), len(descriptions))


def import_as_new_store(importer: LocalServer, ratings: Ratings, name: str) -> bool:
    """Create the local store from `ratings` if there is none, and say whether it did. `finish_import` is next."""
    if importer.exists or ratings.address is not None or not bulk.is_importable(ratings):  # addresses need the graph
        return False
    return bulk.create_store(importer, ratings, _imported(Store({}, edges=0), ratings, name))


def finish_import(database: Database, ratings: Ratings, name: str) -> Written:
    descriptions = changed_details(database, ratings.details, ratings.volumes)
    write_details(database, descriptions)
    update_store(database, unfinishedLoads=_other_loads(read_store(database), name))
    return Written(len(ratings), described=len(descriptions))


def preview(database: Database, ratings: Ratings) -> Written:
    """What `store_ratings` would write. Addresses are not hashed for it, so only blocked users are counted."""
    store = read_store(database)
    new, changed = load.new_and_changed(database, store, ratings)
    blocked = blocklist.from_blocked_sources(database, store, replace(new, address=None))
    described = changed_details(database, ratings.details, ratings.volumes)
    return Written(len(new), len(changed), int(blocked.sum()), len(described))


def _imported(store: Store, ratings: Ratings, name: str) -> Row:
    """The store's node as an import writes it."""
    under_way = {"revision": store.revision + 1, "unfinishedLoads": [*_other_loads(store, name), name]}
    return store.values | _facts(store, ratings) | under_way


def _other_loads(store: Store, name: str) -> list[str]:
    return [other for other in store.unfinished_loads if other != name]


def _facts(store: Store, ratings: Ratings) -> Row:
    """What a snapshot must know to read these ratings back."""
    facts: Row = {"lastLoadAt": datetime.now(UTC)}
    if len(ratings):
        facts["scale"] = bounds(ratings.scale)
    if ratings.aspects:
        facts |= {"aspects": sorted({*store.aspects, *ratings.aspects}), "aspectScale": bounds(ratings.aspect_scale)}
    if ratings.address is not None:
        facts["hasMarks"] = True
    return facts
