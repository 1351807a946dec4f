from repgraph.lab.papers.cusum import experiments
from repgraph.lab.papers.experiment import Setup


def test_the_papers_claims_hold():
    ours = {row.name: row.ours for result in experiments(Setup(quick=True)) for row in result.rows}
    for direction in ("positive", "negative"):
        assert (
            abs(ours[f"{direction} attacks: mean reputation"] - 5)
            < abs(ours[f"{direction} attacks: plain mean"] - 5) / 2
        )
    assert 0.85 < ours["optimality"] <= 1
    assert ours["listed addresses that are blocked"] == 1
