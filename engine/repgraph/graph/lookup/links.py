"""The links of users and of rings, as they are stored now. A hub is counted and never expanded."""

import re
from collections import defaultdict

from repgraph.graph.database import Database
from repgraph.values.explanation import LinkLine, SharedLink, Sharer

MOST_SHARERS = 50
"""A link with more accounts is a hub, whose users are not listed."""
_HASH = re.compile("[0-9a-f]{32,}")


def links_by(database: Database, users: list[str]) -> defaultdict[str, list[LinkLine]]:
    """Each user's links: the shared ones, rarest first, and then those that are theirs alone."""
    lines: defaultdict[str, list[LinkLine]] = defaultdict(list)
    rows = database.read("lookup/links/of_users", ids=users, most=MOST_SHARERS)
    for row in sorted(rows, key=lambda row: (row["accounts"] == 1, row["accounts"], row["kind"], row["key"])):
        sharers = [Sharer(**sharer) for sharer in row["sharers"]]
        sharers.sort(key=lambda sharer: (sharer.verdict != "fraud", not sharer.flagged, sharer.user))
        is_hub = row["accounts"] > MOST_SHARERS
        accounts = row["accounts"] if is_hub else len(sharers)  # a platform may have written an edge twice
        for user in row["users"]:
            others = [sharer for sharer in sharers if sharer.user != user]
            lines[user].append(LinkLine(row["kind"], shown_key(row["key"]), accounts, is_hub, others))
    return lines


def links_within(database: Database, ring: str) -> list[SharedLink]:
    """The links that several members used: first those that few others use, and among them the widest."""
    rows = database.read("lookup/links/of_ring", id=ring)
    rows.sort(key=lambda row: (-len(row["members"]) / row["accounts"], -row["accounts"], row["kind"], row["key"]))
    return [SharedLink(row["kind"], shown_key(row["key"]), row["accounts"], sorted(row["members"])) for row in rows]


def shown_key(key: str) -> str | None:
    """None for what is no hash, since a platform may have written the value itself."""
    return key if _HASH.fullmatch(key) else None
