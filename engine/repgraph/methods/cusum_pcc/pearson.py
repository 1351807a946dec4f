"""Phase 2 of `cusum-pcc`: each rating is replaced by what the users most like its rater gave that service."""

from collections.abc import Sequence

import numpy as np

from repgraph.methods.cycles import largest_affordable, places_in_runs, run_starts, spans
from repgraph.methods.weighting import DIGITS
from repgraph.values.ratings import Floats, Indices, Ratings, ratio

_NO_VARIANCE = 1e-18
_COMPARISONS_PER_BATCH = 500_000


def adjust(ratings: Ratings, neighbours: int, min_shared: int, max_comparisons: int) -> tuple[Floats, int]:
    """Eqs. 7 to 10: the adjusted scores, and the number of services that were too popular to take part.

    Users meet only through the services that they share, a batch of users at a time. A service costs the square
    of its raters, so the most popular are passed over once `max_comparisons` is spent: their ratings stay as given.
    """
    unit = ratings.scale.to_unit(ratings.score)
    centred = unit - ratio(ratings.user_sums(unit), ratings.user_degree)[ratings.user]
    comparable = (ratings.user_degree >= min_shared) & (ratings.user_sums(centred**2) > _NO_VARIANCE)
    rows = np.flatnonzero(comparable[ratings.user])
    raters = np.bincount(ratings.service[rows], minlength=ratings.n_services)
    popular = raters > largest_affordable(raters, raters**2, max_comparisons)
    raters[popular] = 0
    rows = rows[~popular[ratings.service[rows]]]
    user, service, unit, centred = ratings.user[rows], ratings.service[rows], unit[rows], centred[rows]
    first_rater = np.cumsum(raters) - raters

    adjusted = ratings.score.copy()
    for batch in _batches(user, raters[service]):
        met = raters[service[batch]]
        place, theirs = np.repeat(np.arange(len(batch)), met), spans(first_rater[service[batch]], met)
        meetings, shared = _repeated_meetings(user[batch][place], user[theirs], min_shared)
        if not len(meetings):
            continue
        place, theirs, pair = place[meetings], theirs[meetings], np.repeat(np.arange(len(shared)), shared)
        mine = batch[place]
        correlation = _pcc(pair, centred[mine], centred[theirs])
        feedback = 1 - np.sqrt(np.bincount(pair, (unit[mine] - unit[theirs]) ** 2) / shared)  # Eq. 9
        cutoff = _cutoffs(user[mine[np.cumsum(shared) - 1]], correlation, neighbours)
        weight = np.where(correlation >= cutoff, feedback, 0)[pair]
        estimate = ratio(np.bincount(place, weight * unit[theirs]), np.bincount(place, weight))  # Eq. 10
        known = np.flatnonzero(~np.isnan(estimate))
        adjusted[rows[batch[known]]] = ratings.scale.from_unit(estimate[known])
    return adjusted, int(popular.sum())


def _batches(user: Indices, cost: Indices) -> Sequence[Indices]:
    """Rows in batches of about equal cost that keep each user's rows together."""
    order = np.argsort(user, kind="stable")
    user_starts = np.flatnonzero(run_starts(user[order]))
    spent = (np.cumsum(cost[order]) - cost[order])[user_starts]
    return np.split(order, user_starts[run_starts(spent // _COMPARISONS_PER_BATCH)])[1:]


def _repeated_meetings(one: Indices, other: Indices, least: int) -> tuple[Indices, Indices]:
    """The meetings of users who meet at least `least` times, pair by pair, and each pair's count. `one` is sorted."""
    # Sorting numbers that carry their own position is several times as fast as an argsort.
    bits = len(one).bit_length()
    packed = np.sort(other.astype(np.int64) << bits | np.arange(len(one)))
    order = packed & ((1 << bits) - 1)
    one, other = one[order], packed >> bits
    starts = np.flatnonzero(run_starts(one, other))
    counts = np.diff(starts, append=len(order))
    often = np.flatnonzero(counts >= least)
    often = often[one[starts[often]] != other[starts[often]]]
    return order[spans(starts[often], counts[often])], counts[often]


def _pcc(pair: Indices, mine: Floats, theirs: Floats) -> Floats:
    """Eq. 7, rounded so that equal correlations tie. It is 0 where either user does not vary."""
    my_squares, their_squares = np.bincount(pair, mine**2), np.bincount(pair, theirs**2)
    norm = np.sqrt(my_squares * their_squares) * (np.minimum(my_squares, their_squares) > _NO_VARIANCE)
    return np.round(ratio(np.bincount(pair, mine * theirs), norm, 0.0), DIGITS)


def _cutoffs(user: Indices, correlation: Floats, neighbours: int) -> Floats:
    """Eq. 8: for each pair, the least correlation that makes a neighbour of its user. Ties with the last are in."""
    _, line = np.unique(user, return_inverse=True)
    positive = np.flatnonzero(correlation > 0)
    ranked = positive[np.lexsort((-correlation[positive], line[positive]))]
    nearest = ranked[places_in_runs(run_starts(line[ranked])) < neighbours]
    cutoffs = np.full(line.max() + 1, np.inf)
    np.minimum.at(cutoffs, line[nearest], correlation[nearest])
    return cutoffs[line]
