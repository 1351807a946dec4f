import pytest

from repgraph.errors import InputError
from repgraph.lab.papers.igr import Audience, stand_in
from repgraph.lab.reproduce import reproduce
from repgraph.methods.cusum_pcc import DEFAULTS
from tests.lab.papers.quick import figures_of


@pytest.fixture(scope="module")
def ours():
    return figures_of("cusum")


@pytest.mark.parametrize("direction", ["positive", "negative"])
def test_a_long_attack_is_held_off_only_without_max_alarm(ours, direction):
    held, default, plain = (
        abs(ours[f"{direction} attacks: {name}"] - 5) for name in ("without max_alarm", "mean reputation", "plain mean")
    )
    assert held < 0.2 < default < plain


def test_the_chart_as_printed_misses_most_of_an_attack(ours):
    assert ours["as printed: upward attack caught"] < 0.3 < 0.95 < ours["frozen: upward attack caught"]


def test_selection_is_reliable_where_the_plain_mean_is_not(ours):
    assert ours["success ratio, plain mean"] < 0.6 < 0.9 < ours["success ratio"]
    assert ours["providers misjudged"] < 0.05 < 0.3 < ours["providers misjudged, plain mean"]


def test_the_default_number_of_neighbours_errs_least(ours):
    def error(neighbours):
        return sum(value for name, value in ours.items() if name.endswith(f"K = {neighbours}"))

    assert min((10, 2, 0), key=error) == DEFAULTS.neighbours


def test_listed_addresses_are_all_blocked(ours):
    assert ours["listed addresses that are blocked"] == 1


def test_too_few_ratings_to_hold_out_are_refused():
    with pytest.raises(InputError, match="Pearson phase needs"):
        reproduce("cusum", movielens=stand_in(0, Audience(users=10)), quick=True)
