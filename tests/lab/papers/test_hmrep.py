import numpy as np
import pytest

from repgraph.lab.papers.experiment import Setup
from repgraph.lab.papers.hmrep import experiments
from repgraph.lab.papers.hmrep_simulation import simulate


def test_the_simulations_truth_goes_with_its_ratings():
    run = simulate(0.3, 0.5)
    table = np.column_stack(list(run.ratings.aspects.values()))[np.argsort(run.ratings.user)]
    assert (run.colluders.sum(), run.irresponsible.sum()) == (150, 150)
    assert (table[run.colluders] == 1 - run.quality).all()
    assert (table[~run.malicious] == run.quality).all()
    assert ((table[run.irresponsible] != run.quality).sum(axis=1) == 25).all()


def test_the_papers_claims_hold():
    results = experiments(Setup(quick=True))
    ours = {row.name: row.ours for result in results for row in result.rows}
    assert [bool(result.stand_in) for result in results] == [True, True, False, False, False]
    assert ours["error, behaviour filling"] < min(ours["error, mean filling"], ours["error, most-frequent filling"])
    assert ours["error, fitted weights"] < ours["error, equal weights"]
    assert ours["HMRep, 10% malicious: quality 0.85"] == pytest.approx(0.83, abs=0.03)
    assert ours["HMRep, 10% malicious: colluders caught"] >= 0.95
    assert ours["robust, 30% malicious: false negative rate"] < ours["HMRep, 30% malicious: false negative rate"]
    assert ours["HMRep, starting high: mean error"] < ours["WMA, starting high: mean error"]
