"""The experiments of the CUSUM paper's sections 5.2 and 6, on simulated ratings from 1 to 10."""

import numpy as np
from numpy.random import Generator

from repgraph.lab.papers.experiment import Curve, Experiment, Plot, Row, Setup
from repgraph.methods.cusum_pcc import DEFAULTS, cusum_pcc
from repgraph.methods.cusum_pcc.chart import Chart, detect
from repgraph.selection import Candidate, InfeasibleError, Limit, select
from repgraph.values.bloom import BloomFilter
from repgraph.values.ratings import Floats, Indices, Mask, Ratings, Scale

SCALE = Scale(1, 10)
PAPER_CHART = Chart(memory=0.5, headroom=0, min_shift=0)
MIDDLE = 5.5
ATTACKED = np.isin(np.arange(100), range(60, 80))
"""Which of a service's sample intervals are attacked."""
_USERS = 500
_BIAS, _NOISE = 1.0, 1.7
"""The deviations of a user's own taste and of a single rating."""
_STAND_IN = "Simulated raters with tastes of their own stand in for the paper's Libimseti ratings."
_BASELINES = "The paper's baselines, TMS and ARM, are not built; the plain mean takes their place."


def experiments(setup: Setup) -> list[Experiment]:
    random = np.random.default_rng(setup.seed)
    parts = (_detection, _deviation, _selection, _prevention)
    return [part(random, setup.quick) for part in parts]


def attacked_market(random: Generator, quality: Floats, side: Indices, attack: Mask) -> Ratings:
    """A stream of ratings per service. Where `attack` holds, throwaway accounts give one of the two extreme scores.

    `side` is 1 for a service that is pushed up, -1 for one that is pushed down, and 0 for one that is left alone.
    """
    length = attack.shape[-1]
    shape = (len(quality), length)
    user = random.random((len(quality), _USERS)).argsort(axis=1)[:, :length]
    honest = quality[:, None] + random.normal(0, _BIAS, _USERS)[user] + random.normal(0, _NOISE, shape)
    slack = random.integers(0, 2, shape)
    fake = attack & (side[:, None] != 0)
    scores = np.where(fake, np.where(side[:, None] > 0, SCALE.high - slack, SCALE.low + slack), np.round(honest))
    service, time = np.indices(shape)
    user = np.where(fake, _USERS + service * length + time, user)
    names = [f"{number:06}" for number in service.ravel()]
    return Ratings.of(user.ravel(), names, np.clip(scores, SCALE.low, SCALE.high).ravel(), time.ravel(), scale=SCALE)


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
    services = 20 if quick else 200
    rows = []
    for name, chart in (("default settings", DEFAULTS), ("as printed", PAPER_CHART)):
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
        '"As printed" has λ = 0.5, no headroom and no least shift.',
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


def _deviation(random: Generator, quick: bool, length: int = 200, ideal: float = 5.0) -> Experiment:
    services, shares = (10, np.linspace(0, 0.9, 3)) if quick else (100, np.linspace(0, 0.9, 10))
    rows, plots = [], []
    for direction, side, paper in (("positive", 1, 5.53), ("negative", -1, 4.23)):
        ours, plain = [], []
        for share in shares:
            attack = np.arange(length) >= round(length * (1 - share))
            ratings = attacked_market(random, np.full(services, ideal), np.full(services, side), attack)
            ours.append(cusum_pcc(ratings).reputation.mean())
            plain.append(ratings.service_means().mean())
        rows.append(Row(f"{direction} attacks: mean reputation", paper, float(np.mean(ours))))
        rows.append(Row(f"{direction} attacks: plain mean", None, float(np.mean(plain))))
        curves = [Curve("ideal", shares, [ideal] * len(shares), "truth"), Curve("cusum-pcc", shares, ours)]
        curves.append(Curve("plain mean", shares, plain))
        title = f"Reputation under {direction} attacks"
        plots.append(Plot(f"cusum-{direction}-attacks", title, "share of malicious ratings", "reputation", curves))
    notes = [
        f"The paper's 'deviations' read as reputations, and it prints no ideal. Here the ideal is {ideal:g}.",
        "The attack comes in one run after the honest ratings. One spread evenly from the start is not seen.",
        _BASELINES,
    ]
    return Experiment("Figs. 5 and 6: reputation with 0% to 90% malicious ratings", rows, _STAND_IN, notes, plots)


def _selection_trial(random: Generator, per_category: int, categories: int = 5, floor: float = 5.0) -> Floats:
    """Optimality and success, for `cusum-pcc` and then the plain mean.

    A fifth of the providers deliver three times the response time that they promise, and buy good ratings.
    Another fifth are honest and are smeared.
    """
    count = per_category * categories
    side = random.choice([1, -1, 0], count, p=[0.2, 0.2, 0.6])
    ratings = attacked_market(random, np.where(side > 0, 3.0, 6.5), side, np.arange(100) >= 50)
    time, size, failure = random.uniform([50, 1, 0], [500, 20, 0.1], (count, 3)).T
    offers = [{"response_time": time[one], "size": size[one], "failure": failure[one]} for one in range(count)]
    limit = Limit("response_time", "<=", 150 * categories)
    outcomes = []
    for reputation in (cusum_pcc(ratings).reputation, ratings.service_means()):
        pool = [Candidate(str(one), None, str(one % categories), reputation[one], offers[one]) for one in range(count)]
        try:
            best = select(pool, lower_is_better=["size"])
            choice = select(pool, limits=[limit], min_reputation=floor, lower_is_better=["size"])
        except InfeasibleError:
            outcomes.append([0.0, 0.0])
            continue
        chosen = [int(candidate.id) for candidate in choice.chosen]
        delivered = np.where(side > 0, 3 * time, time)[chosen].sum()
        outcomes.append([choice.utility / best.utility, limit.allows(delivered)])
    return np.array(outcomes)


def _selection(random: Generator, quick: bool) -> Experiment:
    sizes = [20] * 2 if quick else [10, 20, 30, 40, 50] * 6
    ours, plain = np.mean([_selection_trial(random, size) for size in sizes], axis=0).tolist()
    rows = [
        Row("optimality", 0.914, ours[0]),
        Row("optimality, plain mean", None, plain[0]),
        Row("success ratio", 0.969, ours[1]),
        Row("success ratio, plain mean", None, plain[1]),
    ]
    stand_in = "Simulated QoS figures and ratings stand in for WS-DREAM, which the paper does not say how it rated."
    notes = ["Optimality is measured on promised QoS, so it does not reward avoiding a provider that lies.", _BASELINES]
    return Experiment("Table 2 and Fig. 8: selecting services", rows, stand_in, notes)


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
