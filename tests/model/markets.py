"""Marketplaces that the model's tests share, each scored once."""

from dataclasses import replace
from functools import cache

import numpy as np

from repgraph.lab.evaluate import against_truth
from repgraph.lab.marketplace import SPARSE, marketplace
from repgraph.lab.planting import plant
from repgraph.model.market.market import Market
from repgraph.model.rings.case import Case
from repgraph.model.rings.dossier import Dossier
from repgraph.model.rings.groups import Group
from repgraph.model.rings.pool import Pool
from repgraph.model.settings import DEFAULTS
from repgraph.scoring import score_ratings
from repgraph.shards.ratings import ShardedRatings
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


def as_market(ratings, shards=1):
    """With one shard, its rows and users are those of the ratings."""
    return Market.of(ShardedRatings.of(ratings, shards))


def case_against(ratings, members, buried):
    pool = Pool(Dossier(as_market(ratings, shards=3)))
    return Case.of(pool, Group.of(pool, pool.dossier.admit(members), buried, -np.ones(len(buried))), DEFAULTS)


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
