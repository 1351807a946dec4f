"""Sparse edges among each ring's members, which say how alike they rated its targets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from repgraph.methods.compute import Compute
from repgraph.model.market.arrays import DECIMALS, distinct, sums
from repgraph.model.market.market import Market
from repgraph.model.market.panel import Panel
from repgraph.model.rings.groups import Group
from repgraph.values.ratings import Floats, Ids, Indices, Ratings
from repgraph.values.scores import Similarities


@dataclass(frozen=True, eq=False)
class Band:
    """A band through a ring's members in order of fit, each joined to the next three: connected, and sparse."""

    user: Indices
    service: Indices
    """Per rating that counts against a member."""
    first: Indices
    second: Indices
    """Per edge."""

    @classmethod
    def of(cls, group: Group, charged: Indices) -> Band:
        users, line = np.unique(group.account[charged], return_inverse=True)
        fit = np.round(sums(line, group.evidence[charged], 0), DECIMALS)
        earliest = np.full(len(users), np.inf)
        np.fmin.at(earliest, line, group.time[charged])
        users = users[np.lexsort((earliest, fit))]
        first = np.concatenate([users[:-step] for step in range(1, 4)])
        second = np.concatenate([users[step:] for step in range(1, 4)])
        rated = group.account[charged], group.targets[group.target[charged]]
        return cls(*rated, np.minimum(first, second), np.maximum(first, second))


def similarities(market: Market, bands: Sequence[Band], compute: Compute) -> Similarities:
    """No user is in two rings, so one step compares the members of them all."""
    if not bands:
        return Similarities()
    user, service, first, second = map(np.concatenate, zip(*(vars(band).values() for band in bands), strict=True))
    members, ratings = _excerpt(market, user, service)
    ends = np.searchsorted(members, [first, second])
    return Similarities(first, second, compute.pattern_similarity(ratings, np.arange(len(ratings)), *ends))


def _excerpt(market: Market, user: Indices, service: Indices) -> tuple[Indices, Ratings]:
    """The distinct users, and these ratings as they are stored, over those users alone."""
    order = np.argsort(user)
    user, service = user[order], service[order]
    members, place = np.unique(user, return_inverse=True)
    ids, score, time = map(np.concatenate, zip(*market.panels.fetch(_stored, user, service), strict=True))
    outline = market.outline
    ratings = Ratings(
        ids, outline.service_ids, place.astype(np.int32), service.astype(np.int32), score, time, outline.scale
    )
    return members, ratings.in_order()


def _stored(panel: Panel, user: Indices, service: Indices) -> tuple[Ids, Floats, Floats]:
    own = slice(*np.searchsorted(user, [panel.first_user, panel.first_user + panel.n_users]))
    rows, ratings = panel.find(user[own], service[own]), panel.ratings
    return ratings.user_ids[distinct(panel.user[rows])], ratings.score[rows], ratings.time[rows]
