"""The same market with coordination shuffled away, on which a method should find nothing."""

from dataclasses import replace

import numpy as np

from repgraph.values.ratings import Ratings


def shuffled(ratings: Ratings, seed: int = 0) -> Ratings:
    """Deal the ratings out to the users anew, and each service's times to its ratings.

    Users keep their activity and services their ratings, but for the few that a user is dealt twice on one service.
    """
    rng = np.random.default_rng(seed)
    within_service = np.lexsort((rng.random(len(ratings)), ratings.service))
    dealt = replace(ratings, user=rng.permutation(ratings.user), time=ratings.time[within_service])
    return dealt.in_order().latest()
