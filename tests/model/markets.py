"""Marketplaces that the model's tests share, each scored once."""

from dataclasses import replace
from functools import cache

import numpy as np

from repgraph.lab.evaluate import against_truth
from repgraph.lab.marketplace import SPARSE, marketplace
from repgraph.lab.planting import plant
from repgraph.scoring import score_ratings
from repgraph.values.ratings import Ratings


def undated(ratings):
    return replace(ratings, time=np.full(len(ratings), np.nan))


def with_rows(ratings, rows):
    """More (user, service, score) rows, all at the end of the history."""
    users, services, scores = zip(*rows, strict=True)
    return Ratings.of(
        [*ratings.user_ids[ratings.user], *users],
        [*ratings.service_ids[ratings.service], *services],
        np.append(ratings.score, scores),
        np.append(ratings.time, np.full(len(rows), ratings.time.max())),
        scale=ratings.scale,
    )


@cache
def honest(shape=SPARSE, dated=True):
    market = marketplace(shape, seed=11)
    market = market if dated else replace(market, ratings=undated(market.ratings))
    return market, score_ratings(market.ratings)


@cache
def planted(*plans, shape=SPARSE, dated=True):
    """The marketplace with the plans carried out, and its scores."""
    market = plant(honest(shape, dated)[0], *plans, seed=11)
    return market, score_ratings(market.ratings)


def judged(*plans, shape=SPARSE, dated=True):
    market, scored = planted(*plans, shape=shape, dated=dated)
    return against_truth(scored, market, honest(shape, dated)[1])
