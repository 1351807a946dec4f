import numpy as np
import pytest

from repgraph.methods.qos import is_lower_better, normalise, perf_val


@pytest.mark.parametrize("name", ["response_time", "ResponseTime", "Response Time (ms)", "p99LatencyMs", "RT", "COST"])
def test_lower_is_better(name):
    assert is_lower_better(name)


@pytest.mark.parametrize("name", ["availability", "throughput", "uptime", "support", "feedback", ""])
def test_higher_is_better(name):
    assert not is_lower_better(name)


def test_ones_own_words_replace_the_usual():
    assert is_lower_better("coldStart", ["cold_start"])
    assert not is_lower_better("latency", ["cold_start"])


def test_normalise():
    values = np.array([10, np.nan, 20, 50])
    np.testing.assert_allclose(normalise(values, False), [0, np.nan, 0.25, 1])
    np.testing.assert_allclose(normalise(values, True), [1, np.nan, 0.75, 0])
    np.testing.assert_array_equal(normalise(np.array([3.0, 3.0]), True), [1, 1])


def test_perf_val_is_the_root_mean_square_of_the_figures_that_a_service_has():
    figures = [{"latency": 0, "uptime": 0}, {"latency": 40, "uptime": 80}, {"latency": 100, "uptime": 100}]
    expected = [0.5**0.5, ((0.6**2 + 0.8**2) / 2) ** 0.5, 0.5**0.5, 0.5, np.nan]
    np.testing.assert_allclose(perf_val([*figures, {"uptime": 50}, {}]), expected)


def test_a_figure_that_ranks_nobody_is_left_out():
    np.testing.assert_array_equal(perf_val([{"latency": 5, "uptime": 1}, {"latency": 5, "uptime": 2}]), [0, 1])
    assert np.isnan(perf_val([{"latency": 5}])).all()
