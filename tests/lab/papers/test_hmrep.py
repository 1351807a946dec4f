import numpy as np
import pytest

from repgraph.lab.papers.hmrep import vendor_filling_errors
from repgraph.lab.papers.hmrep_detection import missed_at
from repgraph.lab.papers.hmrep_simulation import simulate
from tests.lab.papers.quick import experiments_of, figures_of


def test_the_simulations_truth_goes_with_its_ratings():
    run = simulate(0.3, 0.5)
    table = np.column_stack(list(run.ratings.aspects.values()))[np.argsort(run.ratings.user)]
    assert (run.colluders.sum(), run.irresponsible.sum()) == (150, 150)
    assert (table[run.colluders] == 1 - run.quality).all()
    assert (table[~run.malicious] == run.quality).all()
    assert ((table[run.irresponsible] != run.quality).sum(axis=1) == 25).all()


def test_noise_leaves_the_roles_and_moves_the_scores():
    exact, noisy = simulate(), simulate(noise=0.05)
    assert (exact.malicious == noisy.malicious).all()
    moves = [noisy.ratings.aspects[name] - scores for name, scores in exact.ratings.aspects.items()]
    assert np.std(moves) == pytest.approx(0.05, rel=0.1)


@pytest.mark.parametrize(("false_alarms", "missed"), [(0, 0.75), (0.25, 0.5), (0.5, 0.25)])
def test_the_cut_accuses_no_more_honest_users_than_allowed(false_alarms, missed):
    credibility = np.array([0.2, 0.4, 0.6, 0.8, 0.1, 0.2, 0.4, 0.9])
    assert missed_at(false_alarms, credibility, np.arange(8) >= 4) == missed


def test_customers_of_one_vendor_each_give_no_figure_across_vendors():
    assert vendor_filling_errors(simulate().ratings, 0) == {}


def test_at_equal_false_alarms_hmrep_does_not_beat_wma():
    hmrep, wma = (figures_of("hmrep")[f"{name}, 30% malicious: missed at 1% false alarms"] for name in ("HMRep", "WMA"))
    assert wma < hmrep


def test_wmas_flags_at_30_percent_hang_on_its_threshold():
    ours = figures_of("hmrep")
    assert (
        ours["WMA, 30% malicious: colluders caught"] < 0.5 < 0.95 < ours["WMA at 0.9, 30% malicious: colluders caught"]
    )


def test_the_papers_claims_hold():
    ours = figures_of("hmrep")
    assert [bool(result.stand_in) for result in experiments_of("hmrep")] == [True, True, False, False, False, False]
    assert ours["error, behaviour filling across vendors"] < ours["error, mean filling across vendors"]
    assert ours["error, behaviour filling"] < min(ours["error, mean filling"], ours["error, most-frequent filling"])
    assert ours["error, fitted weights"] < ours["error, equal weights"]
    assert ours["HMRep, 10% malicious: quality 0.85"] == pytest.approx(0.83, abs=0.03)
    assert ours["HMRep, 10% malicious: colluders caught"] >= 0.95
    assert ours["robust, 30% malicious: false negative rate"] < ours["HMRep, 30% malicious: false negative rate"]
    assert ours["HMRep, starting high: mean error"] < ours["WMA, starting high: mean error"]
