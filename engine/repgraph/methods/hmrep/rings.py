"""From HMRep's clusters, each on one service in one cycle, to rings that share no member."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from repgraph.methods.cycles import column_means, run_starts
from repgraph.methods.hmrep.links import link_matrix
from repgraph.methods.hmrep.suspects import Clusters
from repgraph.methods.weighting import DIGITS
from repgraph.values.ratings import Floats, Indices, Ratings, ratio
from repgraph.values.scores import Ring, Similarities, Target

CODE = "collusive-cluster"


def ring_of_rows(ratings: Ratings, clusters: Clusters, distance: Floats) -> Indices:
    """For each rating, the ring that it is evidence of, or -1. `distance` goes with `clusters.rows`.

    A user's home is the largest cluster that they are in, and among those the most outlying; an exact tie makes one
    home of both. A cluster joins another only when more than half of its members have their home there, so one
    shared user chains nothing. A rating is evidence when its cluster holds a second member of its rater's ring.
    """
    ring_of_row = np.full(len(ratings), -1, dtype=np.intp)
    sizes = np.bincount(clusters.label)
    shared = sizes[clusters.label] > 1
    if not shared.any():
        return ring_of_row
    rows, label = clusters.rows[shared], clusters.label[shared]
    user = ratings.user[rows]
    outlying = np.round(ratio(np.bincount(clusters.label, distance), sizes), DIGITS)
    rank = np.unique(np.column_stack([sizes, outlying]), axis=0, return_inverse=True)[1][label]

    best = np.zeros(ratings.n_users, dtype=rank.dtype)
    np.maximum.at(best, user, rank)
    at_home = rank == best[user]
    home_of_user = np.zeros(ratings.n_users, dtype=label.dtype)
    home_of_user[user[at_home]] = label[at_home]
    home = home_of_user[user]
    tied = _components(len(sizes), home[at_home], label[at_home])
    joins = at_home | (2 * _count_alike(label, tied[home]) > sizes[label])
    ring = _components(len(sizes), home[joins], label[joins])[home]

    evidence = _count_alike(label, ring) > 1
    ring_of_row[rows[evidence]] = np.unique(ring[evidence], return_inverse=True)[1]
    return ring_of_row


def describe_rings(ratings: Ratings, ring_of_row: Indices, level: Floats, gamma: float) -> list[Ring]:
    """The rings with their targets. `level` is each rating's overall score on 0-1, estimated where it has none."""
    rows = np.flatnonzero(ring_of_row >= 0)
    if not len(rows):
        return []
    rows = rows[np.argsort(ring_of_row[rows], kind="stable")]
    ring, service = ring_of_row[rows], ratings.service[rows]
    opens = run_starts(ring, service)
    target, hit = np.cumsum(opens) - 1, service[opens]
    raters = np.bincount(target)

    table = np.column_stack([level, ratings.score])
    offsets = table[rows] - column_means(ratings.service, ratings.n_services, table)[service]
    upward = np.round(np.bincount(target, offsets[:, 0]), DIGITS) > 0
    scored = ~np.isnan(ratings.score)
    others = ratings.service_sums(scored.astype(float))[hit] - np.bincount(target, scored[rows])
    shifts = ratio(np.bincount(target, np.nan_to_num(offsets[:, 1])), others, 0.0)
    targets = [
        Target(one, "up" if up else "down", shift, {"raters": count})
        for one, up, shift, count in zip(hit.tolist(), upward.tolist(), shifts.tolist(), raters.tolist(), strict=True)
    ]

    rings = []
    for part in np.split(np.arange(len(rows)), np.flatnonzero(run_starts(ring))[1:]):
        members, own = np.unique(ratings.user[rows[part]]), targets[target[part[0]] : target[part[-1]] + 1]
        sentence = (
            f"{len(members)} accounts gave {len(part)} ratings of {len(own)} service{'s' * (len(own) > 1)} that lie "
            f"far from the rest of their cycle, each at least {gamma:.0%} similar to another of them."
        )
        rings.append(Ring(members, own, CODE, sentence, {"ratings": len(part), "minSimilarity": gamma}))
    return rings


def user_similarities(ratings: Ratings, clusters: Clusters) -> Similarities:
    """The tree's edges between users. A pair that is linked on several services keeps its highest similarity."""
    one, other = ratings.user[clusters.rows[clusters.first]], ratings.user[clusters.rows[clusters.second]]
    first, second = np.minimum(one, other), np.maximum(one, other)
    order = np.lexsort((-clusters.similarity, second, first))
    order = order[run_starts(first[order], second[order])]
    return Similarities(first[order], second[order], clusters.similarity[order])


def _components(count: int, first: Indices, second: Indices) -> Indices:
    return connected_components(link_matrix(count, first, second, np.ones(len(first))), directed=False)[1]


def _count_alike(one: Indices, other: Indices) -> Indices:
    """For each row, how many rows have both of its values."""
    keys = one.astype(np.int64) * (int(other.max()) + 1) + other
    _, kind, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return counts[kind]
