"""What either verdict would do to a reputation, without scoring again.

A reputation is close to a weighted mean of its ratings and a prior. A verdict of fraud takes some ratings' weight
away, and one of honest gives them their full weight. All other weights are held as they are.
"""

from collections.abc import Sequence

import numpy as np

from repgraph.graph.cases.census import Census
from repgraph.model.credibility.standing import FLOOR
from repgraph.scoring import Scored
from repgraph.values.ratings import Floats, Indices, Mask, ratio
from repgraph.values.scores import Scores

SMALLEST_MASS = 1e-6


class Scales:
    """Weights for the rows of `scored.latest`, where a newcomer's rating has 1."""

    def __init__(
        self, scored: Scored, census: Census, condemned: Mask, bursts: Sequence[tuple[Indices, float]]
    ) -> None:
        """`bursts` are their rows, each with the share of the weight that is left to them."""
        self._latest, self._scores, self._condemned = scored.latest, scored.scores, condemned
        latest, scores = scored.latest, scored.scores
        summed = next((signal.values for signal in scores.service_signals if signal.name == "weight"), None)
        usual = 1 / 2 if summed is not None or not census.usual else census.usual
        self._own = scores.credibility / usual if summed is None else _by_record(scores)
        """Per user: the weight of a rating that no finding touches."""
        # The default model gives a rating that is vouched for at least a newcomer's weight.
        self._floor = float(summed is not None)
        self._weight = np.where(scores.flagged, 0.0, self._own)[latest.user]
        self._weight[np.isnan(latest.score)] = 0
        self._mass = census.trusted / usual if summed is None else summed + _prior_weight(scored, summed)
        for rows, kept in bursts:
            left = np.minimum(self._weight[rows], kept)
            if summed is None:
                np.subtract.at(self._mass, latest.service[rows], self._weight[rows] - left)
            self._weight[rows] = left

    def moves(self, rows: Indices, starts: Indices) -> tuple[Floats, Floats]:
        """How far fraud, and how far honest, would move a service. Each of `starts` begins one service's `rows`."""
        if not len(rows):
            return np.zeros(0), np.zeros(0)
        latest, now = self._latest, self._weight[rows]
        user, score, services = latest.user[rows], latest.score[rows], latest.service[rows[starts]]
        vouched = np.maximum(self._own[user], self._floor) * (np.isfinite(score) & ~self._condemned[user])
        level = self._scores.reputation[services]
        gap = np.nan_to_num(score - self._scores.reputation[latest.service[rows]])

        def move(change: Floats) -> Floats:
            mass = self._mass[services] + np.add.reduceat(change, starts)
            moved = level + ratio(np.add.reduceat(change * gap, starts), mass * (mass > SMALLEST_MASS))
            return np.asarray(np.clip(moved, latest.scale.low, latest.scale.high) - level)

        return move(-now), move(vouched - now)


def _by_record(scores: Scores) -> Floats:
    """In the default model a rating's weight follows its rater's experience, unless they are careless."""
    odds = next(signal.values for signal in scores.user_signals if signal.name == "experience").copy()
    odds[[reason.user for reason in scores.reasons if reason.code.startswith("erratic-")]] = 0
    odds = FLOOR + (1 - FLOOR) * odds
    return np.asarray(2 * odds / (1 + odds))


def _prior_weight(scored: Scored, summed: Floats) -> float:
    """How many ratings the prior is worth. Its step times a service's weight is that, times the way still to go."""
    step = next((step for step in scored.scores.steps if step.cause == "prior"), None)
    if step is None:
        return 0.0
    level = scored.scores.reputation[step.services]
    level = level - level.mean()
    return max(-float(ratio(level @ (step.shifts * summed[step.services]), level @ level, 0.0)), 0.0)
