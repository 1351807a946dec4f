"""One review that a shop shows on every size and colour of a product is one opinion, however often it is exported."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repgraph.model.market.panel import Panel
from repgraph.values.ratings import Floats, Indices, Mask
from repgraph.values.spans import run_starts


@dataclass(frozen=True, eq=False)
class Opinions:
    """The ratings as they are shown, and without their copies. Without copies, the two are one panel."""

    shown: Panel
    distinct: Panel
    origin: Indices | None = None
    """Per shown row: the shown row that it copies, or itself."""

    @classmethod
    def of(cls, panel: Panel) -> Opinions:
        origin = _originals(panel)
        if origin is None:
            return cls(panel, panel)
        return cls(panel, Panel(panel.ratings.take(origin == np.arange(len(panel)))), origin)

    def only_originals(self, rows: Indices) -> Indices:
        return rows if self.origin is None else rows[self.origin[rows] == rows]

    def is_shared(self, rows: Indices) -> Mask:
        """Whether each of these rows is a copy or has one."""
        if self.origin is None:
            return np.zeros(len(rows), dtype=bool)
        return np.asarray(self._showings[self.origin[rows]] > 1)

    @cached_property
    def _showings(self) -> Indices:
        return np.bincount(np.zeros(0, dtype=np.intp) if self.origin is None else self.origin)

    def without_copies(self, shown: Floats) -> Floats:
        """From a value per shown row to one per distinct row."""
        return shown if self.origin is None else shown[self.only_originals(np.arange(len(shown)))]

    def with_copies(self, distinct: Floats) -> Floats:
        """From a value per distinct row to one per shown row."""
        if self.origin is None:
            return distinct
        place: Indices = np.cumsum(self.origin == np.arange(len(self.origin)))
        return distinct.take(place[self.origin] - 1)


def _originals(panel: Panel) -> Indices | None:
    """Per row: the row that it is a copy of, or itself. None if there are no copies.

    A copy has its original's user, score and time, on a service that always comes with the original's: they share
    most of their ratings that way, over most of their life. A ring that rates several services at once does not.
    """
    rows, bundle = _bundles(panel)
    service = panel.service[rows]
    often = (2 * np.bincount(service, minlength=panel.n_services) > panel.raters)[service]
    rows, bundle, service = rows[often], bundle[often], service[often]
    if not len(rows):
        return None
    order = np.lexsort((service, -panel.raters[service], bundle))
    rows, opens = rows[order], run_starts(bundle[order])
    original = rows[opens][np.cumsum(opens) - 1][~opens]
    rows = rows[~opens]
    pairs, pair = np.unique(panel.service[original] * panel.n_services + panel.service[rows], return_inverse=True)
    main = pairs // panel.n_services
    twins = (2 * np.bincount(pair) > np.maximum(panel.raters[main], 4)) & (
        2 * _spans(pair, panel.time[rows], len(pairs)) > _spans(panel.service, panel.time, panel.n_services)[main]
    )
    if not twins.any():
        return None
    origin = np.arange(len(panel))
    origin[rows[twins[pair]]] = original[twins[pair]]
    return origin


def _bundles(panel: Panel) -> tuple[Indices, Indices]:
    """The rows that share their user, score and time with another, and a number for each such bundle."""
    none = np.zeros(0, dtype=np.intp)
    if not panel.has_times:
        return none, none
    # Equal rows have equal sums, and a sort of plain numbers finds the few worth comparing.
    mixed = panel.time + np.pi * panel.user + np.e * panel.value
    ordered = np.sort(mixed)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    if not len(repeated):
        return none, none
    sieve = np.zeros(len(panel) | 1, dtype=bool)
    sieve[repeated.view(np.uint64) % len(sieve)] = True
    rows = np.flatnonzero(sieve[mixed.view(np.uint64) % len(sieve)])
    rows = rows[np.lexsort((panel.user[rows], mixed[rows]))]
    opens = run_starts(panel.user[rows]) | run_starts(panel.time[rows]) | run_starts(panel.value[rows])
    bundle = np.cumsum(opens)
    shared = np.bincount(bundle)[bundle] > 1
    return np.compress(shared, rows), np.compress(shared, bundle)


def _spans(groups: Indices, time: Floats, count: int) -> Floats:
    first, last = np.full(count, np.inf), np.full(count, -np.inf)
    np.fmin.at(first, groups, time)
    np.fmax.at(last, groups, time)
    return np.asarray(last - first)
