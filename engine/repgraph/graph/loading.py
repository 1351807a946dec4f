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
    descriptions = changed_details(database, ratings.details, ratings.volumes)
    facts = _facts(store, ratings) | {"lastLoadAt": datetime.now(UTC)}
    others = [other for other in store.unfinished_loads if other != name]

    if importer and bulk.is_replaceable(database) and bulk.is_importable(ratings):
        imported = store.values | facts | {"revision": store.revision + 1, "unfinishedLoads": [*others, name]}
        if bulk.import_ratings(importer, hold, ratings, imported):
            write_details(database, descriptions)
            update_store(database, unfinishedLoads=others)
            return Written(len(ratings), described=len(descriptions))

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


def preview(database: Database, ratings: Ratings) -> Written:
    """What `store_ratings` would write. Addresses are not hashed for it, so only blocked users are counted."""
    store = read_store(database)
    new, changed = load.new_and_changed(database, store, ratings)
    blocked = blocklist.from_blocked_sources(database, store, replace(new, address=None))
    described = changed_details(database, ratings.details, ratings.volumes)
    return Written(len(new), len(changed), int(blocked.sum()), len(described))


def _facts(store: Store, ratings: Ratings) -> Row:
    """What a snapshot must know to read these ratings back."""
    facts: Row = {"scale": bounds(ratings.scale)} if len(ratings) else {}
    if ratings.aspects:
        facts |= {"aspects": sorted({*store.aspects, *ratings.aspects}), "aspectScale": bounds(ratings.aspect_scale)}
    if ratings.address is not None:
        facts["hasMarks"] = True
    return facts
