"""Whether what is published may stand for what a run has found."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np

from repgraph.scoring.columns import FACET_PREFIX, Columns
from repgraph.values.ratings import Floats, Mask, Scale

Ranges = Mapping[str, float]
"""The width of each figure that has bounds, by name. Any other figure's range is its own size, and at least 1."""

SHARES = ("credibility", "hitsCredibility", "similarity")
ON_THE_SCALE = (
    *("reputation", "reputationLow", "reputationHigh", "rankScore", "meanRating", "trend", "stepShifts"),
    *("hitsReputation", "cycleReputation", "perfVal"),
    *("damage", "shift", "membersMean", "outsidersMean"),
)
IN_JSON = ("evidence", "numbers")


def ranges_of(scale: Scale, aspect_scale: Scale | None, service_properties: Iterable[str]) -> Ranges:
    facets = [name for name in service_properties if name.startswith(FACET_PREFIX)]
    return (
        dict.fromkeys(SHARES, 1.0)
        | dict.fromkeys(ON_THE_SCALE, float(scale.width))
        | dict.fromkeys(facets, float((aspect_scale or scale).width))
    )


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
            if new.dtype.kind in "fiu":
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
        width = self.ranges.get(name, max(abs(new), 1))
        return not counts and isfinite(new) and bool(abs(new - old) <= self.share * width)

    def _figures_alike(self, name: str, old: Floats, new: Floats) -> Mask:
        with np.errstate(invalid="ignore"):
            near = np.abs(new - old) <= self.share * self.ranges.get(name, np.maximum(np.abs(new), 1))
        if name not in self.ranges:
            near &= np.isfinite(new) & ((old != np.rint(old)) | (new != np.rint(new)))
        alike: Mask = near | (old == new) | (np.isnan(old) & np.isnan(new))
        return alike
