"""Quality-of-service figures on a common 0-1 scale, and the HITS paper's PerfVal (its Eqs. 5 and 6)."""

import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from repgraph.values.ratings import Floats, ratio

LOWER_IS_BETTER = (
    "cost",
    "delay",
    "downtime",
    "error",
    "errors",
    "failure",
    "failures",
    "fee",
    "jitter",
    "latency",
    "loss",
    "price",
    "response_time",
    "rt",
    "wait",
)
"""A figure is better when low if its name holds one of these: `p99LatencyMs` does, and `support` does not."""

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")


def is_lower_better(name: str, lower_is_better: Collection[str] = LOWER_IS_BETTER) -> bool:
    """Whether some run of whole words in the name spells one of `lower_is_better`, in any case or punctuation."""
    words = _words(name)
    runs = {"".join(words[start:end]) for start in range(len(words)) for end in range(start + 1, len(words) + 1)}
    return any("".join(_words(term)) in runs for term in lower_is_better)


def normalise(values: Floats, lower_is_better: bool) -> Floats:
    """Eq. 6: 0 for the worst value and 1 for the best. Values that are all equal give 1, and NaN stays NaN."""
    if np.isnan(values).all():
        return values
    low, high = np.nanmin(values), np.nanmax(values)
    gain = high - values if lower_is_better else values - low
    return np.where(np.isnan(values), np.nan, ratio(gain, high - low, 1.0))


def qos_columns(figures: Sequence[Mapping[str, float]]) -> dict[str, Floats]:
    """Each service's figures as a column per name, in order of name; NaN where a service lacks one."""
    names = sorted({name for service in figures for name in service})
    return {name: np.array([service.get(name, np.nan) for service in figures], dtype=float) for name in names}


def perf_val(figures: Sequence[Mapping[str, float]], lower_is_better: Collection[str] = LOWER_IS_BETTER) -> Floats:
    """Eq. 5, from 0 to 1: the root mean square of each service's normalised figures; NaN where it has none.

    A figure on which no two services differ ranks nobody, and is left out.
    """
    squares, counts = np.zeros(len(figures)), np.zeros(len(figures))
    for name, column in qos_columns(figures).items():
        known = np.isfinite(column)
        if known.any() and np.ptp(column[known]) > 0:
            squares[known] += normalise(column[known], is_lower_better(name, lower_is_better)) ** 2
            counts += known
    return np.sqrt(ratio(squares, counts))


def _words(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(name)]
