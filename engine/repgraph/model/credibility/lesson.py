"""Weights for the credibility signals, and what they change in a user's record."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from repgraph.model.credibility.further import FURTHER, further_signals
from repgraph.model.credibility.records import MAX_ODDS, MEANINGS, Records
from repgraph.model.market.market import Market
from repgraph.model.market.panel import Panel
from repgraph.shards.backend import Sharded
from repgraph.values.ratings import Floats
from repgraph.values.scores import Signal

TERMS = (*MEANINGS, *FURTHER)
CALENDAR = ("experience", "tenure", "seniority", "pace", "weekends")
"""Only these reach a rating's weight. They depend on when the account rates, and not on what it or anyone else says,
so no verdict can teach the model to silence dissent."""


@dataclass(frozen=True)
class Lesson:
    """A user's log odds are the sum of their terms, each times its weight. An empty lesson only reads the signals."""

    weights: Mapping[str, float] = field(default_factory=dict)
    usual: Mapping[str, float] = field(default_factory=dict)
    """Each term's mean over the raters. A user who has these keeps the odds that the defaults give."""

    def applied(self, records: Sharded[Records], market: Market) -> Sharded[Records]:
        return records.map(self._applied, market.panels, further_signals(market))

    def _applied(self, records: Records, panel: Panel, signals: Mapping[str, Floats]) -> Records:
        further = [Signal(published_as(name), FURTHER[name], values) for name, values in signals.items()]
        terms = as_terms(records.factors | {signal.name: signal.values for signal in further})
        whole, calendar = np.zeros((2, panel.n_users))
        for name, weight in self.weights.items():
            change = (weight - default_weight(name)) * (terms[name] - self.usual[name]) * (panel.activity > 0)
            whole += change
            calendar += change * (name in CALENDAR)
        # What an analyst has cleared is not held against its rater.
        least = panel.ratings.cleared.astype(float)
        factor = np.maximum(_capped(np.exp(whole), records.odds), least)
        standing = records.standing * np.clip(np.exp(calendar), np.maximum(least, 1 / 2), 2)
        learned = Signal("learned", "what the weights learned from verdicts multiply the odds by", factor)
        return replace(records, standing=np.minimum(standing, MAX_ODDS), learned=factor, further=[learned, *further])


def default_weight(name: str) -> float:
    return float(name in MEANINGS)


def published_as(name: str) -> str:
    """A further signal appears only once a run has learned, and must not replace a platform's own `tenure` then."""
    return f"signal{name.title()}"


def as_terms(signals: Mapping[str, Floats]) -> dict[str, Floats]:
    """A factor enters by its log, so its weight is an exponent. One that is next to 0 must not outweigh all else."""
    factors = {name: np.log(np.maximum(signals[name], MAX_ODDS**-3.0)) for name in MEANINGS}
    return factors | {name: signals[published_as(name)] for name in FURTHER}


def _capped(factor: Floats, odds: Floats) -> Floats:
    """Past half of `MAX_ODDS`, the odds approach it ever more slowly, so users keep their order."""
    excess = np.maximum(2 * factor * odds / MAX_ODDS, 1)
    return np.asarray(factor * (2 - 1 / excess) / excess)
