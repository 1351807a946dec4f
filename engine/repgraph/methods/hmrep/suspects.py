"""HMRep, sections 3.3.1 and 3.3.2: suspect ratings, and the clusters that they form within a cycle."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from repgraph.methods.compute import Compute
from repgraph.methods.cycles import Cycles, largest_affordable, places_in_runs, row_means, run_starts, spans
from repgraph.methods.hmrep.links import link_matrix
from repgraph.methods.weighting import DIGITS
from repgraph.values.ratings import Floats, Indices, Mask, Ratings, ratio

_PAIRS_PER_CALL = 250_000
_SORT_ORDERS = 8
_NEIGHBOURS_PER_ORDER = 2


@dataclass(frozen=True, eq=False)
class Clusters:
    """Suspect ratings, and what is left of their maximum spanning tree after the cut."""

    rows: Indices
    label: Indices
    """The cluster of each of `rows`. A lone suspect is a cluster of one."""
    first: Indices
    second: Indices
    """The ends of the tree's edges, as positions in `rows`."""
    similarity: Floats
    exact: bool
    """False when some cycle had too many distinct suspects to compare them all."""


def distances(matrix: Floats, cycles: Cycles) -> Floats:
    """Eq. 3: each rating's root mean square distance from the others of its cycle, item by item; 0 with no others.

    The sum over the others equals h * (squared distance from the mean + variance), which needs no pairs.
    """
    squares = (matrix - cycles.means(matrix)[cycles.of_row]) ** 2
    squares += cycles.means(squares)[cycles.of_row]
    squares *= ratio(cycles.sizes, cycles.sizes - 1, 0.0)[cycles.of_row, None]
    return np.asarray(np.round(np.sqrt(squares), DIGITS))


def suspicious_share(distance: Floats, zeta: float) -> Floats:
    """The share of each rating's items on which Eq. 3 holds."""
    return ratio((distance > zeta).sum(axis=1), (~np.isnan(distance)).sum(axis=1), 0.0)


def spare_majority(suspect: Mask, distance: Floats, cycles: Cycles) -> Mask:
    """Where most of a cycle is suspect, only those further out than its median rating stay so.

    The paper assumes an honest majority, but Eq. 3 is symmetric: among 5, 5 and 1 stars it suspects all three.
    """
    divided = 2 * cycles.sums(suspect.astype(float)) > cycles.sizes
    rows = np.flatnonzero(divided[cycles.of_row])
    cycle, far = cycles.of_row[rows], np.round(row_means(distance[rows]), DIGITS)
    order = np.lexsort((far, cycle))
    middle = order[places_in_runs(run_starts(cycle[order])) == (cycles.sizes[cycle[order]] - 1) // 2]
    median = np.zeros(len(cycles))
    median[cycle[middle]] = far[middle]
    suspect = suspect.copy()
    suspect[rows[far <= median[cycle]]] = False
    return suspect


def cluster(
    ratings: Ratings, rows: Indices, completed: Floats, cycle: Indices, gamma: float, max_pairs: int, compute: Compute
) -> Clusters:
    """Cut the maximum spanning tree of each cycle's suspects at γ. `completed` and `cycle` go with `rows`."""
    first, second, exact = candidate_pairs(np.round(completed, DIGITS), cycle, max_pairs)
    similarity = np.empty(len(first))
    for start in range(0, len(first), _PAIRS_PER_CALL):
        part = slice(start, start + _PAIRS_PER_CALL)
        used, ends = np.unique(np.concatenate([first[part], second[part]]), return_inverse=True)
        similarity[part] = compute.rating_similarity(ratings, rows[used], completed[used], *np.split(ends, 2))

    # Cutting first leaves the same forest. Costs start at 1, because scipy reads 0 as "no edge".
    strong = np.round(similarity, DIGITS) >= gamma
    first, second, similarity = first[strong], second[strong], similarity[strong]
    costs = link_matrix(len(rows), first, second, 2 - np.round(similarity, DIGITS))
    tree = minimum_spanning_tree(costs).tocoo()
    edges = np.searchsorted(_pair_keys(first, second, len(rows)), _pair_keys(tree.row, tree.col, len(rows)))
    label = connected_components(tree, directed=False)[1]
    return Clusters(rows, label, first[edges], second[edges], similarity[edges], exact)


def candidate_pairs(lines: Floats, cycle: Indices, max_pairs: int) -> tuple[Indices, Indices, bool]:
    """The pairs of lines that the tree may use, in order, and whether they are certain to hold the true tree.

    Identical lines form a chain, and one stands for them all. The distinct lines of a cycle are all compared,
    smallest cycles first, while `max_pairs` lasts. In larger cycles each meets only its neighbours in a few sort
    orders, which can split a cluster but never joins two. With a single item, sorted neighbours are the tree.
    """
    order = np.lexsort((*lines.T, cycle))
    is_new = run_starts(cycle[order], *lines[order].T)
    copies, distinct = np.flatnonzero(~is_new), order[is_new]
    pairs = [(order[copies - 1], order[copies])]

    items = lines.shape[1]
    counts = np.bincount(cycle[distinct])
    whole = counts[cycle[distinct]] <= (largest_affordable(counts, counts * (counts - 1) // 2, max_pairs) * (items > 1))
    small, large = distinct[whole], distinct[~whole]
    places = places_in_runs(run_starts(cycle[small]))
    pairs.append((small[spans(np.arange(len(small)) - places, places)], np.repeat(small, places)))
    for lead in np.unique(np.arange(_SORT_ORDERS) * items // _SORT_ORDERS):
        ranked = large[np.lexsort((*np.roll(lines[large], lead, axis=1).T, cycle[large]))]
        for gap in range(1, (_NEIGHBOURS_PER_ORDER if items > 1 else 1) + 1):
            together = cycle[ranked[:-gap]] == cycle[ranked[gap:]]
            pairs.append((ranked[:-gap][together], ranked[gap:][together]))

    keys = np.sort(np.concatenate([_pair_keys(one, other, len(lines)) for one, other in pairs]))
    first, second = np.divmod(keys[run_starts(keys)], max(len(lines), 1))
    return first, second, items == 1 or not len(large)


def _pair_keys(one: Indices, other: Indices, count: int) -> Indices:
    return np.asarray(np.minimum(one, other).astype(np.int64) * count + np.maximum(one, other))
