"""Whether what is published may stand for what a run has found."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np

from repgraph.scoring.columns import FACET_PREFIX, Columns
from repgraph.values.ratings import Floats, Mask, Scale

Ranges = Mapping[str, float]
"""Each figure's range, by name. That of any other, such as the odds in a ring's evidence, is its own size."""

SHARES = ("credibility", "hitsCredibility", "similarity")
ON_THE_SCALE = (
    *("reputation", "reputationLow", "reputationHigh", "rankScore", "meanRating", "trend", "stepShifts"),
    *("hitsReputation", "cycleReputation", "perfVal"),
    *("damage", "shift", "membersMean", "outsidersMean"),
)
COUNTS = ("ratingCount", "discardedRatings", "windowSize")
SUMS = ("weight",)
"""These grow with a service's ratings, so the largest says nothing of what matters to a small one."""
OUTLYING = 10
"""A figure this many times the 99th percentile widens no range any further."""
IN_JSON = ("evidence", "numbers")


def ranges_of(scale: Scale, aspect_scale: Scale | None, users: Columns, services: Columns) -> Ranges:
    """A figure with no bounds of its own has the range that this run's values span, from 0."""
    facets = [name for name in services if name.startswith(FACET_PREFIX)]
    bounded = (
        dict.fromkeys(COUNTS, 0.0)
        | dict.fromkeys(SHARES, 1.0)
        | dict.fromkeys(ON_THE_SCALE, float(scale.width))
        | dict.fromkeys(facets, float((aspect_scale or scale).width))
    )
    figures = {name: column for name, column in (users | services).items() if _is_figure(column)}
    return {name: _span(column) for name, column in figures.items() if name not in (*bounded, *SUMS)} | bounded


def _is_figure(column: Any) -> bool:
    return bool(column.dtype.kind in "fiu")


def _span(values: Floats) -> float:
    values = values[np.isfinite(values)]
    if not len(values):
        return 0.0
    usual = OUTLYING * np.percentile(np.abs(values), 99)
    return float(np.ptp(np.clip([values.min(), 0, values.max()], -usual, usual)))


@dataclass(frozen=True)
class Tolerance:
    """Figures may differ by a `share` of their range. Counts, flags, ids and words may not differ at all."""

    share: float
    ranges: Ranges

    def rows_alike(self, published: Columns, found: Columns) -> Mask:
        """Row by row, for two tables of the same nodes."""
        alike = np.ones(len(found["id"]), dtype=bool)
        for name in sorted(found.keys() - {"id"}, key=lambda name: found[name].dtype == object):
            old, new = published[name], found[name]
            if _is_figure(new):
                alike &= self._figures_alike(name, old, new.astype(float))
            else:
                rows = np.flatnonzero(alike & (old != new))
                alike[rows] = [self.alike(name, old[row], new[row]) for row in rows]
        return alike

    def alike(self, name: str, old: Any, new: Any) -> bool:
        """For two values of the property `name`, however nested."""
        if old == new:
            return True
        if isinstance(old, dict) and isinstance(new, dict):
            return all(self.alike(key, old.get(key), new.get(key)) for key in old.keys() | new.keys())
        if isinstance(old, list) and isinstance(new, list):
            return len(old) == len(new) and all(self.alike(name, *pair) for pair in zip(old, new, strict=True))
        if name in IN_JSON and isinstance(old, str) and isinstance(new, str):
            try:
                return self.alike("", json.loads(old), json.loads(new))
            except ValueError:
                return False
        if not all(isinstance(value, int | float) and not isinstance(value, bool) for value in (old, new)):
            return False
        counts = name not in self.ranges and old % 1 == 0 == new % 1
        return not counts and isfinite(new) and bool(abs(new - old) <= self.share * self.ranges.get(name, abs(new)))

    def _figures_alike(self, name: str, old: Floats, new: Floats) -> Mask:
        with np.errstate(invalid="ignore"):
            near = np.abs(new - old) <= self.share * self.ranges.get(name, np.abs(new))
        alike: Mask = (near & np.isfinite(new)) | (old == new) | (np.isnan(old) & np.isnan(new))
        return alike
