"""The simulation of the CUSUM paper's section 6.1: 500 users with tastes of their own, who rate from 1 to 10."""

import numpy as np
from numpy.random import Generator

from repgraph.values.ratings import Floats, Indices, Mask, Ratings, Scale

SCALE = Scale(1, 10)
USERS = 500
_BIAS, _NOISE = 1.0, 1.7
"""The deviations of a user's own taste and of a single rating."""


def attacked_market(random: Generator, quality: Floats, side: Indices, attack: Mask) -> Ratings:
    """A stream of ratings per service. Where `attack` holds, throwaway accounts give one of the two extreme scores.

    `side` is 1 for a service that is pushed up, -1 for one that is pushed down, and 0 for one that is left alone.
    """
    length = attack.shape[-1]
    shape = (len(quality), length)
    user = random.random((len(quality), USERS)).argsort(axis=1)[:, :length]
    honest = quality[:, None] + random.normal(0, _BIAS, USERS)[user] + random.normal(0, _NOISE, shape)
    slack = random.integers(0, 2, shape)
    fake = attack & (side[:, None] != 0)
    scores = np.where(fake, np.where(side[:, None] > 0, SCALE.high - slack, SCALE.low + slack), np.round(honest))
    service, time = np.indices(shape)
    user = np.where(fake, USERS + service * length + time, user)
    names = np.repeat([f"{number:06}" for number in range(len(quality))], length).tolist()
    scores = np.clip(scores, SCALE.low, SCALE.high)
    return Ratings.of(user.ravel().tolist(), names, scores.ravel(), time.ravel(), scale=SCALE)
