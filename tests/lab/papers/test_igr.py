import numpy as np
import pytest

from repgraph.errors import InputError
from repgraph.lab.papers.experiment import Setup
from repgraph.lab.papers.igr import Audience, experiments, recall, simulate, stand_in

SMALL = stand_in(0, Audience(users=150, services=120, mean_degree=40))


@pytest.mark.parametrize(("kind", "values"), [("malicious", {1, 5}), ("random", {1, 2, 3, 4, 5})])
def test_only_the_spammers_ratings_are_replaced(kind, values):
    run = simulate(kind, 0.2, base=SMALL)
    spam = run.spammer[SMALL.user]
    assert run.spammer.sum() == 30
    assert set(run.ratings.score[spam]) == values
    assert (run.ratings.score[~spam] == SMALL.score[~spam]).all()


def test_users_tied_at_the_cut_share_the_recall():
    assert recall(np.array([0.0, 1, 1, 2]), np.array([True, True, False, False])) == 0.75


def test_other_ratings_than_movielens_are_called_a_stand_in():
    results = experiments(Setup(quick=True, movielens=SMALL))
    ours = {row.name: row.ours for row in results[0].rows}
    assert all("not MovieLens" in result.stand_in for result in results)
    assert ours["IGR with rating error"] < -0.5
    assert ours["IR, by activity with degree"] > ours["IR with degree"]


def test_too_few_users_are_refused():
    with pytest.raises(InputError, match="at least 50 users"):
        experiments(Setup(movielens=stand_in(0, Audience(users=10))))
