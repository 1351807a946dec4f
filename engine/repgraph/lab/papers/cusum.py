"""The experiments of the CUSUM paper's sections 5.2 and 6, on simulated ratings from 1 to 10."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from repgraph.errors import InputError
from repgraph.lab.papers import igr
from repgraph.lab.papers.cusum_selection import selection
from repgraph.lab.papers.cusum_simulation import USERS, attacked_market
from repgraph.lab.papers.experiment import Curve, Experiment, Plot, Row, Setup
from repgraph.methods.cusum_pcc import DEFAULTS, Settings, cusum_pcc
from repgraph.methods.cusum_pcc.chart import Chart, detect
from repgraph.methods.cusum_pcc.pearson import adjust
from repgraph.values.bloom import BloomFilter
from repgraph.values.ratings import Floats, Mask, Ratings, ratio

PAPER_CHART = Chart(memory=0.5, headroom=0, min_shift=0, max_alarm=None, freeze=False)
CHARTS = {"default settings": DEFAULTS, "as printed": PAPER_CHART, "frozen": replace(PAPER_CHART, freeze=True)}
MIDDLE = 5.5
ATTACKED = np.isin(np.arange(100), range(60, 80))
"""Which of a service's sample intervals are attacked."""
_REPUTATIONS: Mapping[str, Callable[[Ratings], Floats]] = {
    "mean reputation": lambda ratings: cusum_pcc(ratings).reputation,
    "without max_alarm": lambda ratings: cusum_pcc(ratings, Settings(max_alarm=None)).reputation,
    "plain mean": Ratings.service_means,
}
_NEIGHBOURS = (0, 2, 10)
_FEWEST_SEEN, _FEWEST_HELD_OUT = 3, 20
_STAND_IN = "Simulated raters with tastes of their own stand in for the paper's Libimseti ratings."


def experiments(setup: Setup) -> list[Experiment]:
    random = np.random.default_rng(setup.seed)
    parts: list[Callable[[Generator, bool], Experiment]] = [_detection, _deviation, _adjustment, selection, _prevention]
    held_out = _held_out(random, setup)  # first, since it may refuse the ratings that it is given
    return [*(part(own, setup.quick) for part, own in zip(parts, random.spawn(len(parts)), strict=True)), held_out]


def detection_rates(
    random: Generator, side: int, chart: Chart, services: int, level: float = MIDDLE, purity: float = 1.0
) -> tuple[float, float]:
    """The shares of attacked and of clean intervals in alarm, when 20 intervals of 100 are attacked.

    `purity` is the share of an attacked interval's ratings that are the attackers'.
    """
    attack = np.repeat(ATTACKED, chart.interval_size)
    attack = attack & (random.random((services, len(attack))) < purity)
    ratings = attacked_market(random, np.full(services, level), np.full(services, side), attack)
    alarms = detect(ratings, chart).side.reshape(services, -1)
    return float((alarms[:, ATTACKED] == side).mean()), float((alarms[:, ~ATTACKED] != 0).mean())


def _detection(random: Generator, quick: bool) -> Experiment:
    services = 60 if quick else 200
    rows = []
    for name, chart in CHARTS.items():
        for direction, side in (("upward", 1), ("downward", -1)):
            caught, false = detection_rates(random, side, chart, services)
            rows.append(Row(f"{name}: {direction} attack caught", None, caught))
            rows.append(Row(f"{name}: false alarms around the {direction} attack", None, false))
            diluted = detection_rates(random, side, chart, services, purity=2 / 3)[0]
            rows.append(Row(f"{name}: {direction} attack caught among a third of honest ratings", None, diluted))
        rows.append(Row(f"{name}: false alarms with no attack", 0, detection_rates(random, 0, chart, services)[1]))
    for level, side in ((8.5, 1), (2.5, -1)):
        caught = detection_rates(random, side, DEFAULTS, services, level)[0]
        rows.append(Row(f"default settings: attack toward the near end caught, service at {level}", None, caught))
    notes = [
        "The paper's trace has no false alarm, which does not hold over many traces: h = 0.7 is odds of only 2 to 1.",
        "An attack that moves an interval by less than half of the shift looked for is not seen.",
        '"As printed" has λ = 0.5, no headroom and no least shift, and its average goes on learning in an alarm.',
        '"Frozen" is the same, but its average stops in an alarm.',
    ]
    return Experiment("Figs. 4 and 7: detecting a 20-interval attack", rows, _STAND_IN, notes, [_chart_plot(random)])


def _chart_plot(random: Generator) -> Plot:
    attack = np.repeat(ATTACKED, DEFAULTS.interval_size)
    ratings = attacked_market(random, np.array([MIDDLE]), np.array([1]), attack)
    alarms = detect(ratings, DEFAULTS)
    place, means = np.arange(len(ATTACKED)), alarms.intervals.sums(ratings.score) / alarms.intervals.sizes
    curves = [
        Curve("mean rating", place, means, "backdrop"),
        Curve("moving average", place[DEFAULTS.warm_up :], alarms.level[DEFAULTS.warm_up :]),
        Curve("alarm", place[alarms.side != 0], means[alarms.side != 0], "points"),
    ]
    return Plot("cusum-detection", "Fig. 4: an attack on intervals 60 to 79", "sample interval", "rating", curves)


def _deviation(random: Generator, quick: bool, ideal: float = 5.0) -> Experiment:
    services, shares = 4 if quick else 100, np.linspace(0, 0.9, 10)
    arrivals: Mapping[str, Callable[[float], Mask]] = {
        "": lambda share: np.arange(USERS) >= round(USERS * (1 - share)),
        " in a series of 200": lambda share: np.arange(200) >= round(200 * (1 - share)),
        " mixed in": lambda share: random.random((services, USERS)) < share,
    }
    rows, plots = [], []
    for direction, side, paper in (("positive", 1, 5.53), ("negative", -1, 4.23)):
        for arrival, attack in arrivals.items():
            markets = (
                attacked_market(random, np.full(services, ideal), np.full(services, side), attack(share))
                for share in shares
            )
            means = np.array([[method(market).mean() for method in _REPUTATIONS.values()] for market in markets]).T
            curves = [Curve(name, shares, own) for name, own in zip(_REPUTATIONS, means, strict=True)]
            for name, own in zip(_REPUTATIONS, means, strict=True):
                quoted = paper if (arrival, name) == ("", "mean reputation") else None
                rows.append(Row(f"{direction} attacks{arrival}: {name}", quoted, float(own.mean())))
            if not arrival:
                curves.append(Curve("ideal", shares, [ideal] * len(shares), "truth"))
                title, x_label = f"Reputation under {direction} attacks", "share of malicious ratings"
                plots.append(Plot(f"cusum-{direction}-attacks", title, x_label, "reputation", curves))
    notes = [
        f"The paper's 'deviations' read as reputations, and it prints no ideal. Here the ideal is {ideal:g}.",
        f"A service has {USERS} ratings, one for each of the paper's users. The attack is the last, unless mixed in.",
        "An attack that outlasts max_alarm is taken for a real change, and counts.",
        "The paper's baselines, TMS and ARM, are not built; the plain mean takes their place.",
    ]
    return Experiment("Figs. 5 and 6: reputation with 0% to 90% malicious ratings", rows, _STAND_IN, notes, plots)


def _adjustment_errors(name: str, ratings: Ratings, truth: Floats) -> list[Row]:
    """The mean absolute error of Eq. 11 for each K, over the services whose truth is known."""
    rows = []
    for neighbours in _NEIGHBOURS:
        scores = ratings.score
        if neighbours:
            scores = adjust(ratings, neighbours, DEFAULTS.min_shared, DEFAULTS.max_comparisons)[0]
        errors = np.abs(ratio(ratings.service_sums(scores), ratings.service_degree) - truth)
        rows.append(Row(f"{name}: K = {neighbours}", None, float(ratio(np.nansum(errors), np.isfinite(errors).sum()))))
    return rows


def _adjustment(random: Generator, _quick: bool) -> Experiment:
    """With fewer services, users would share too few of them for the same figures."""
    services, rows = 500, []
    for raters in (10, 30, 100):
        quality = random.uniform(3, 8, services)
        ratings = attacked_market(random, quality, np.zeros(services, dtype=int), np.zeros(raters, dtype=bool))
        rows += _adjustment_errors(f"{raters} raters a service", ratings, quality)
    notes = ["The paper does not measure this phase alone. K = 0 leaves the ratings as given, and is the default."]
    return Experiment("Section 3.2: error with and without the Pearson phase", rows, _STAND_IN, notes)


def _held_out(random: Generator, setup: Setup) -> Experiment:
    """Real tastes have no known truth, so some users' ratings are held against the other users' mean."""
    ratings = igr.stand_in(setup.seed) if setup.movielens is None else setup.movielens.latest()
    rows = []
    for share in (0.2, 0.5):
        chosen = (random.random(ratings.n_users) < share)[ratings.user]
        seen, others = ratings.take(chosen), ratings.take(~chosen)
        known = (seen.service_degree >= _FEWEST_SEEN) & (others.service_degree >= _FEWEST_HELD_OUT)
        if known.any():
            rows += _adjustment_errors(f"{share:.0%} of users", seen, np.where(known, others.service_means(), np.nan))
    if not rows:
        raise InputError(f"measuring the Pearson phase needs services with well over {_FEWEST_HELD_OUT} ratings")
    stand_in = igr.SIMULATED if setup.movielens is None else "The supplied ratings stand in for Libimseti."
    return Experiment("Section 3.2: the same against held-out users, on MovieLens", rows, stand_in)


def _prevention(random: Generator, quick: bool, rate: float = 0.001) -> Experiment:
    salt, entries, probes = random.integers(2**32), 2000, 50_000 if quick else 500_000
    keys = [f"address:{salt}-{number}" for number in range(entries + probes)]
    bloom = BloomFilter.sized_for(entries, rate)
    for key in keys[:entries]:
        bloom.add(key)
    hits = bloom.contains_each(keys)
    rows = [
        Row(f"false positives per 1,000, with {bloom.hashes} hashes", 1000 * rate, 1000 * float(hits[entries:].mean())),
        Row("listed addresses that are blocked", 1, float(hits[:entries].mean())),
    ]
    return Experiment("Section 5.2: the Bloom filter", rows)
