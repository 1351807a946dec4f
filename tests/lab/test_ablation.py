import json

from click.testing import CliRunner

from repgraph.cli.trials import ablate
from repgraph.lab.ablation import ablation


def test_every_stage_earns_its_place():
    whole, no_rings, no_bursts, no_credibility, no_prior = ablation()
    assert no_rings.ring_damage_left > 0.3 > 0.1 > whole.ring_damage_left
    assert no_bursts.bomb_damage_left > 0.3 > 0.1 > whole.bomb_damage_left
    assert no_credibility.spam_mae > whole.spam_mae
    assert no_prior.clean_mae > whole.clean_mae


def test_the_model_holds_on_the_papers_simulations():
    rows = json.loads(CliRunner().invoke(ablate, ["--papers", "--format", "json"], catch_exceptions=False).stdout)
    assert len(rows) == 4
    for _, false_positives, misses, error in (row.values() for row in rows):
        assert false_positives <= 0.01
        assert misses <= 0.05
        assert error <= 0.1
