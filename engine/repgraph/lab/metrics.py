"""How well scores match the truth. A figure that the truth does not allow is None."""

import numpy as np
from numpy.typing import ArrayLike

from repgraph.lab.truth import NO_RING
from repgraph.values.ratings import Floats, Indices, Mask
from repgraph.values.scores import Scores

_DECIMALS = 9
"""Credibilities that agree this far are tied, so that rounding noise ranks nobody."""


def average(values: ArrayLike) -> float | None:
    """The mean of what is known. Of a mask, that is the share that is true."""
    known = np.asarray(values, dtype=float)
    known = known[~np.isnan(known)]
    return float(known.mean()) if len(known) else None


def mean_absolute_error(reputation: Floats, quality: Floats) -> float | None:
    return average(np.abs(reputation - quality))


def coverage(low: Floats, high: Floats, quality: Floats) -> float | None:
    """The share of intervals that hold the true quality."""
    known = ~np.isnan(low + high + quality)
    return average(((low <= quality) & (quality <= high))[known])


def auc(credibility: Floats, fraud: Mask) -> float | None:
    """The chance that a fraud is less credible than an honest user, with a tie counted as half."""
    credibility = credibility.round(_DECIMALS)
    honest, frauds = np.sort(credibility[~fraud]), credibility[fraud]
    if not len(honest) or not len(frauds):
        return None
    below = (np.searchsorted(honest, frauds, "left") + np.searchsorted(honest, frauds, "right")) / 2
    return float(1 - below.mean() / len(honest))


def found_rings(scores: Scores) -> Indices:
    """Per user: the position of the ring that the method put them in, or `NO_RING`."""
    found = np.full(len(scores.flagged), NO_RING)
    for number, ring in enumerate(scores.rings):
        found[ring.members] = number
    return found


def ring_f1(found: Indices, ring: Indices) -> float | None:
    """For each true ring, the F1 of the found ring that matches it best; then the mean of those.

    Merging two rings costs as much as it should, and so does splitting one.
    """
    member = ring != NO_RING
    if not member.any():
        return None
    true_sizes, found_sizes = np.bincount(ring[member]), np.bincount(found[found != NO_RING])
    both = member & (found != NO_RING)
    (true, match), shared = np.unique(np.stack([ring[both], found[both]]), axis=1, return_counts=True)
    best = np.zeros(len(true_sizes))
    np.maximum.at(best, true, 2 * shared / (true_sizes[true] + found_sizes[match]))
    return average(best[true_sizes > 0])


def share_of_move(moved: Floats, mean_moved: Floats) -> float | None:
    """How far some reputations moved, over how far their plain means did. A move the wrong way counts too."""
    known = ~np.isnan(moved + mean_moved)
    whole = np.abs(mean_moved[known]).sum()
    return float(np.abs(moved[known]).sum() / whole) if whole else None


def backlash(moved: Floats, push: Indices) -> float | None:
    """How far the services that attackers lifted fell below their honest score, on average, in scale points."""
    return average(np.maximum(-moved[push > 0], 0))
