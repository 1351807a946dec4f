"""Ids for rings and bursts. They follow from what was found, so a file and a graph give the same ones."""

import hashlib
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from repgraph.scoring.scored import Scored

ID_DIGITS = 6


@dataclass(frozen=True)
class Names:
    """The id of each of `Scores.rings` and `Scores.bursts`, in their order."""

    rings: list[str]
    bursts: list[str]


def name_findings(scored: Scored, earlier_rings: Mapping[str, Collection[str]] | None = None) -> Names:
    """Name rings and bursts. A ring keeps the id of an earlier one, given by its members, that it mostly is."""
    ratings, earlier = scored.ratings, earlier_rings or {}
    groups = [sorted(ratings.user_ids[ring.members]) for ring in scored.scores.rings]
    inherited = _inherit(groups, earlier)
    taken = set(earlier)
    return Names(
        [inherited.get(position) or _fresh("r", members, taken) for position, members in enumerate(groups)],
        [
            _fresh("b", (ratings.service_ids[burst.service], burst.direction, repr(float(burst.start))), taken)
            for burst in scored.scores.bursts
        ],
    )


def _inherit(groups: list[list[str]], earlier: Mapping[str, Collection[str]]) -> dict[int, str]:
    """Pair rings old and new that share over half of the smaller one, the largest overlaps first."""
    ring_of = {member: ring for ring, members in earlier.items() for member in members}
    overlaps = Counter(
        (position, ring_of[member])
        for position, members in enumerate(groups)
        for member in members
        if member in ring_of
    )
    inherited: dict[int, str] = {}
    unclaimed = set(earlier)
    for (position, ring), shared in overlaps.most_common():
        mostly_same = 2 * shared > min(len(groups[position]), len(earlier[ring]))
        if mostly_same and position not in inherited and ring in unclaimed:
            inherited[position] = ring
            unclaimed.remove(ring)
    return inherited


def _fresh(prefix: str, parts: Iterable[str], taken: set[str]) -> str:
    digest = hashlib.sha256("\0".join(parts).encode())
    while (name := f"{prefix}-{digest.hexdigest()[:ID_DIGITS]}") in taken:
        digest.update(b"\0")
    taken.add(name)
    return name
