"""The weighted majority algorithm, HMRep's baseline: raters are advisers who lose weight when they are wrong."""

from dataclasses import dataclass

import numpy as np

from repgraph.methods.cycles import column_means, row_means
from repgraph.methods.items import on_scale, rating_matrix
from repgraph.methods.moments import times_or_oldest
from repgraph.methods.weighting import DIGITS
from repgraph.values.ratings import Floats, Indices, Ratings, ratio
from repgraph.values.scores import Reason, Scores
from repgraph.values.settings import require


@dataclass(frozen=True)
class Settings:
    beta: float = 0.5
    """What is left of an adviser's weight after a round in which they were wrong by the whole scale."""
    rounds: int = 20
    """The ratings are replayed in this many rounds of equal size, oldest first."""
    flag_below: float = 0.85
    """A user is flagged below this weight. Everybody starts at 1."""

    def __post_init__(self) -> None:
        require(0.01 <= self.beta <= 1, "beta", "from 0.01 to 1")
        require(1 <= self.rounds <= 100, "rounds", "from 1 to 100")
        require(0 <= self.flag_below <= 1, "flag_below", "from 0 to 1")


DEFAULTS = Settings()


def wma(ratings: Ratings, settings: Settings = DEFAULTS) -> Scores:
    """Predict each service from the advice so far, and reweigh the round's advisers. `raw` is the final weight."""
    latest = ratings.latest()
    matrix = rating_matrix(latest)
    turn = _rounds(latest, settings.rounds)
    judged = np.ones(len(latest), dtype=bool) if latest.vouched is None else ~latest.vouched
    weight = np.ones(latest.n_users)
    for now in np.unique(turn):
        prediction = column_means(latest.service, latest.n_services, matrix, weight[latest.user] * (turn <= now))
        rows = np.flatnonzero((turn == now) & judged)
        loss = row_means(np.abs(matrix[rows] - prediction[latest.service[rows]]))
        weight = weight_step(weight, latest.user[rows], loss, settings.beta)

    reputation = column_means(latest.service, latest.n_services, matrix, weight[latest.user])
    aspect_scale = latest.aspect_scale or latest.scale
    flagged = (np.round(weight, DIGITS) < settings.flag_below) & ~ratings.cleared
    return Scores(
        credibility=np.minimum(weight, 1),
        raw=weight,
        flagged=flagged,
        reputation=on_scale(reputation[:, 0], latest.scale),
        aspects=dict(zip(latest.aspects, on_scale(reputation[:, 1:], aspect_scale).T, strict=True)),
        reasons=[_reason(int(user), float(weight[user]), settings) for user in np.flatnonzero(flagged)],
    )


def weight_step(weight: Floats, user: Indices, loss: Floats, beta: float) -> Floats:
    """Multiply each adviser's weight by 1 - (1 - β) * their mean loss.

    The round's advisers keep their total weight between them. Otherwise rating at all would cost weight.
    """
    advice = np.bincount(user, minlength=len(weight))
    factor = 1 - (1 - beta) * ratio(np.bincount(user, loss, len(weight)), advice, 0.0)
    active = advice > 0
    return np.where(active, weight * factor * ratio(weight[active].sum(), (weight * factor)[active].sum(), 1.0), weight)


def _rounds(ratings: Ratings, count: int) -> Indices:
    """Each rating's round. Equal times share one, and ratings with no time come first."""
    time = times_or_oldest(ratings)
    _, moment, sizes = np.unique(time, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(sizes) - sizes)[moment] * count // max(len(time), 1))


def _reason(user: int, weight: float, settings: Settings) -> Reason:
    sentence = f"This account disagreed with the weighted majority, so its weight fell from 1 to {weight:.2f}."
    return Reason(user, "low-weight", sentence, {"weight": weight, "threshold": settings.flag_below})
