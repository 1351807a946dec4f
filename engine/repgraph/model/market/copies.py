"""One review that a shop shows on every size and colour of a product is one opinion, however often it is exported."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from repgraph.model.market.market import Market
from repgraph.model.market.norms import Norms
from repgraph.model.market.panel import Panel
from repgraph.model.market.rows import pair_key
from repgraph.shards.backend import Sharded
from repgraph.values.ratings import Floats, Indices
from repgraph.values.spans import run_starts


@dataclass(frozen=True, eq=False)
class Opinions:
    """The ratings as they are shown, and without their copies. Without copies, the two are one market."""

    shown: Market
    distinct: Market

    @classmethod
    def of(cls, market: Market) -> Opinions:
        panels = _with_origins(market) if market.norms.has_times else None
        if panels is None:
            return cls(market, market)
        originals = panels.map(_originals, market.norms.now)
        distinct = replace(market, panels=originals, norms=Norms.of(originals, market.norms.scale))
        return cls(replace(market, panels=panels), distinct)


def _with_origins(market: Market) -> Sharded[Panel] | None:
    """The panels, with each row's origin. None if there are no copies.

    A copy has its original's user, score and time, on a service that always comes with the original's: they share
    most of their ratings that way, over most of their life. A ring that rates several services at once does not.
    """
    panels, raters = market.panels, market.norms.raters
    bundles = panels.map(_bundles)
    often = 2 * panels.sum(_bundled, bundles) > raters
    if not often.any():
        return None
    likenesses = panels.map(_likenesses, bundles, raters * often)
    pairs, count, first, last = map(np.concatenate, zip(*panels.fetch(_per_pair, likenesses), strict=True))
    pairs, pair = np.unique(pairs, return_inverse=True)
    twins = 2 * np.bincount(pair, count) > np.maximum(raters[pairs >> 32], 4)
    if not twins.any():
        return None
    first, last = (end[twins] for end in _ends(pair, first, last, len(pairs)))
    lives = np.array(panels.fetch(_lives, pairs[twins] >> 32))
    lasting = 2 * (last - first) > np.fmax.reduce(lives[:, 1]) - np.fmin.reduce(lives[:, 0])
    return panels.map(_marked, likenesses, pairs[twins][lasting]) if lasting.any() else None


def _bundles(panel: Panel) -> tuple[Indices, Indices]:
    """The rows that share their user, score and time with another, and a number for each such bundle."""
    # Equal rows have equal sums, and a sort of plain numbers finds the few worth comparing.
    mixed = panel.time + np.pi * panel.user + np.e * panel.value
    ordered = np.sort(mixed)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(repeated):
        return panel.user[:0], panel.user[:0]
    sieve = np.zeros(1 << len(panel).bit_length(), dtype=bool)
    sieve[repeated.view(np.int64) & len(sieve) - 1] = True
    rows = np.flatnonzero(sieve.take(mixed.view(np.int64) & len(sieve) - 1))
    rows = rows[np.lexsort((panel.user[rows], mixed[rows]))]
    opens = run_starts(panel.user[rows]) | run_starts(panel.time[rows]) | run_starts(panel.value[rows])
    bundle = np.cumsum(opens)
    shared = np.bincount(bundle)[bundle] > 1
    return np.compress(shared, rows), np.compress(shared, bundle)


def _bundled(panel: Panel, bundles: tuple[Indices, Indices]) -> Indices:
    return np.bincount(panel.service[bundles[0]], minlength=panel.n_services)


def _likenesses(panel: Panel, bundles: tuple[Indices, Indices], raters: Indices) -> tuple[Indices, Indices]:
    """The rows that may be copies, and their originals. `raters` is 0 for a service that has too few such rows."""
    often = raters[panel.service[bundles[0]]] > 0
    rows, bundle = bundles[0][often], bundles[1][often]
    order = np.lexsort((panel.service[rows], -raters[panel.service[rows]], bundle))
    rows, opens = rows[order], run_starts(bundle[order])
    return rows[~opens], rows[opens][np.cumsum(opens) - 1][~opens]


def _per_pair(panel: Panel, likenesses: tuple[Indices, Indices]) -> tuple[Indices, Indices, Floats, Floats]:
    """Each pair of an original's service and a copy's, its number of likenesses, and their first and last time."""
    rows, original = likenesses
    pairs, pair = np.unique(pair_key(panel.service[original], panel.service[rows]), return_inverse=True)
    return pairs, np.bincount(pair), *_ends(pair, panel.time[rows], panel.time[rows], len(pairs))


def _lives(panel: Panel, services: Indices) -> Floats:
    """The first and the last time of these services' ratings in the shard."""
    ends = np.full((2, panel.n_services), np.nan)
    ends[:, panel.service[panel.opens]] = [end.reduceat(panel.time, panel.opens) for end in (np.fmin, np.fmax)]
    return ends[:, services]


def _ends(groups: Indices, starts: Floats, ends: Floats, count: int) -> tuple[Floats, Floats]:
    first, last = np.full(count, np.inf), np.full(count, -np.inf)
    np.fmin.at(first, groups, starts)
    np.fmax.at(last, groups, ends)
    return first, last


def _marked(panel: Panel, likenesses: tuple[Indices, Indices], twins: Indices) -> Panel:
    rows, original = likenesses
    is_copy, origin = np.isin(pair_key(panel.service[original], panel.service[rows]), twins), np.arange(len(panel))
    origin[rows[is_copy]] = original[is_copy]
    return replace(panel, origin=origin)


def _originals(panel: Panel, now: float) -> Panel:
    return Panel.of(panel.ratings.take(panel.is_original), panel.first_user, now)
