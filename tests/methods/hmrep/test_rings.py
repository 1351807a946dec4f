import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from repgraph.methods.hmrep import hmrep
from repgraph.values.ratings import Ratings, Scale


def rings(user, service, score, user_names, service_names):
    """The rings as sets of the original numbers, whatever the users and services are called."""
    ratings = Ratings.of(user_names[user], service_names[service], score, scale=Scale(0, 2))
    original = {str(name): number for number, name in enumerate(user_names)}
    found = [{original[name] for name in ratings.user_ids[ring.members]} for ring in hmrep(ratings).rings]
    assert sum(map(len, found)) == len(set().union(*found))
    assert all(len(members) > 1 for members in found)
    return set(map(frozenset, found))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(0, 10**6))
def test_tied_overlapping_clusters_give_the_same_rings_under_any_names(seed):
    random = np.random.default_rng(seed)
    user, service = np.nonzero(random.random((30, 12)) < 0.3)
    score = random.choice(3, len(user), p=[0.25, 0.1, 0.65])
    renamed = rings(user, service, score, random.permutation(30), random.permutation(12))
    assert rings(user, service, score, np.arange(30), np.arange(12)) == renamed
