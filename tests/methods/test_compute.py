import numpy as np
import pytest

from repgraph.methods.compute import IN_PROCESS
from repgraph.values.ratings import Ratings, Scale


@pytest.mark.parametrize("seed", range(20))
def test_pattern_similarity_follows_its_definition(seed):
    random = np.random.default_rng(seed)
    users, services = np.nonzero(random.random((8, 6)) < 0.6)
    ratings = Ratings.of(users, services, random.integers(1, 6, len(users)), scale=Scale(1, 5))
    rows = random.permutation(len(ratings))[: len(ratings) * 2 // 3]
    first, second = np.triu_indices(ratings.n_users, 1)

    given = [{} for _ in ratings.user_ids]
    for row in rows:
        given[ratings.user[row]][ratings.service[row]] = ratings.score[row]

    def similarity(one, other):
        alike = sum(1 - abs(one[service] - other[service]) / 4 for service in one.keys() & other.keys())
        return alike / max(len(one.keys() | other.keys()), 1)

    expected = [similarity(given[one], given[other]) for one, other in zip(first, second, strict=True)]
    assert IN_PROCESS.pattern_similarity(ratings, rows, first, second) == pytest.approx(expected)
