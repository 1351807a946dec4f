"""The experiments of the HMRep paper's section 4."""

from collections.abc import Callable
from dataclasses import replace
from typing import get_args

import numpy as np

from repgraph.errors import InputError
from repgraph.lab.papers.experiment import Curve, Experiment, Plot, Row, Setup
from repgraph.lab.papers.hmrep_detection import AS_PRINTED, METHODS, detection, noisy_detection
from repgraph.lab.papers.hmrep_simulation import CYCLE, one_service, simulate
from repgraph.methods.cycles import Cycles, column_means
from repgraph.methods.hmrep import DEFAULTS, hmrep
from repgraph.methods.hmrep.filling import Filling, eligible_rows, fill
from repgraph.methods.hmrep.weights import Weighting, index_weights
from repgraph.methods.items import rating_matrix
from repgraph.values.ratings import Floats, Ratings, Scale, ratio
from repgraph.values.scores import Scores

_BLANKED = 5 / 30
_CUSTOMERS, _VENDORS = 180, 30
_MIN_SERVICES = 10


def experiments(setup: Setup) -> list[Experiment]:
    real = setup.multi_aspect
    ratings = _restaurants(setup.seed) if real is None else real.latest()
    source = "Simulated ratings of three aspects" if real is None else "The supplied ratings"
    stand_in = f"{source} stand in for the paper's Dianping crawl, which is not public."
    return [
        _filling(ratings, setup.seed, stand_in),
        _weights(ratings, setup.seed, stand_in),
        detection(setup),
        _convergence(setup),
        _response(),
        noisy_detection(setup),
    ]


def filling_errors(ratings: Ratings, seed: int) -> dict[str, float]:
    """Eq. 14 for each way of filling, with a sixth of the known scores blanked, over those that can be estimated."""
    truth = rating_matrix(ratings)
    hidden = (np.random.default_rng(seed).random(truth.shape) < _BLANKED) & ~np.isnan(truth)
    matrix = np.where(hidden, np.nan, truth)
    rows = eligible_rows(ratings, matrix, DEFAULTS.min_rated)
    cycles = Cycles.cut(ratings.where(rows), DEFAULTS.cycle_size)
    return {
        filling: float(np.nanmean(np.abs(fill(matrix[rows], cycles, filling) - truth[rows])[hidden[rows]]))
        for filling in get_args(Filling)
    }


def vendor_filling_errors(ratings: Ratings, seed: int) -> dict[str, float]:
    """The same on section 4.1's matrix: the most active customers' scores of one aspect, across the busiest vendors."""
    scores = rating_matrix(ratings)[:, 1]
    rated = ~np.isnan(scores)
    vendors = np.argsort(-ratings.service_sums(rated.astype(float)), kind="stable")[:_VENDORS]
    rated &= np.isin(ratings.service, vendors)
    customers = np.argsort(-ratings.user_sums(rated.astype(float)), kind="stable")[:_CUSTOMERS]
    rated &= np.isin(ratings.user, customers)
    line, column = (np.unique(each[rated], return_inverse=True)[1] for each in (ratings.user, ratings.service))
    truth = np.full((_CUSTOMERS, _VENDORS), np.nan)
    truth[line, column] = scores[rated]
    hidden = np.random.default_rng(seed).random(truth.shape) < _BLANKED
    one_cycle = Cycles(np.zeros(_CUSTOMERS, dtype=np.intp), np.zeros(1, dtype=np.intp))
    errors = {way: np.abs(fill(np.where(hidden, np.nan, truth), one_cycle, way) - truth) for way in get_args(Filling)}
    known = hidden & ~np.isnan(errors["behaviour"])
    return {way: float(error[known].mean()) for way, error in errors.items()} if known.any() else {}


def weighting_errors(ratings: Ratings, seed: int) -> dict[str, float]:
    """Eq. 15 for each weighting: learn on half of the services' mean scores, and predict the other half's overall.

    Every weighting gets the constant that suits it best on the first half.
    """
    means = column_means(ratings.service, ratings.n_services, rating_matrix(ratings))
    means = np.random.default_rng(seed).permutation(means[~np.isnan(means).any(axis=1)])
    if len(means) < _MIN_SERVICES:
        raise InputError(f"fitting weights needs {_MIN_SERVICES} services with every aspect rated, not {len(means)}")
    train, test = np.array_split(means, 2)
    errors = {}
    for weighting in get_args(Weighting):
        weights = index_weights(train[:, 1:], train[:, 0], weighting)
        constant = np.mean(train[:, 0] - train[:, 1:] @ weights)
        errors[weighting] = float(np.abs(test[:, 1:] @ weights + constant - test[:, 0]).mean())
    return errors


def _restaurants(seed: int, services: int = 400, raters: int = 30) -> Ratings:
    """Raters with a bias of their own, and an overall score that follows the proportions of the paper's Table 6."""
    random = np.random.default_rng(seed)
    service = np.repeat(np.arange(services), raters)
    quality = random.normal(3.2, 0.4, (services, 1)) + random.normal(0, 0.4, (services, 3))
    user = random.random((services, _CUSTOMERS)).argsort(axis=1)[:, :raters].ravel()
    felt = quality[service] + random.normal(0, 0.5, (_CUSTOMERS, 1))[user] + random.normal(0, 0.5, (len(service), 3))
    overall = felt @ [0.58, 0.2, 0.22] + random.normal(0, 0.3, len(service))
    stars = np.clip(np.round(np.column_stack([overall, felt])), 1, 5)
    aspects = dict(zip(("taste", "environment", "service"), stars.T[1:], strict=True))
    return Ratings.of(user, service, stars[:, 0], scale=Scale(1, 5), aspects=aspects)


def _filling(ratings: Ratings, seed: int, stand_in: str) -> Experiment:
    rows = []
    for where, errors in (
        (" across vendors", vendor_filling_errors(ratings, seed)),
        ("", filling_errors(ratings, seed)),
    ):
        if errors:
            saved = 1 - float(ratio(errors["behaviour"], errors["mean"]))
            rows += [Row(f"error, {name} filling{where}", None, error) for name, error in errors.items()]
            rows.append(Row(f"error saved against mean filling{where}", 0.15 if where else None, saved))
    notes = [
        "The paper blanks one aspect across 30 vendors. The other rows blank across the aspects of a rating, as Eq. 1 "
        "does, which is easier.",
        "C4.5 is not run.",
    ]
    return Experiment("Fig. 7: estimating missing ratings", rows, stand_in, notes)


def _weights(ratings: Ratings, seed: int, stand_in: str) -> Experiment:
    errors = weighting_errors(ratings, seed)
    rows = [Row(f"error, {name} weights", 0.036 if name == "fitted" else None, error) for name, error in errors.items()]
    rows.append(Row("error saved against equal weights", 0.14, 1 - float(ratio(errors["fitted"], errors["equal"]))))
    return Experiment("Table 6 and Fig. 8: aspect weights", rows, stand_in)


def _history(ratings: Ratings, method: Callable[[Ratings], Scores], cycles: range, aspects: int) -> Floats:
    """The reputation of the first aspects after each of the cycles."""
    runs = (method(ratings.take(np.arange(cycle * CYCLE))) for cycle in cycles)
    return np.array([[column[0] for column in list(scores.aspects.values())[:aspects]] for scores in runs])


def _convergence(setup: Setup) -> Experiment:
    quality, cycles = (0.85, 0.15), range(1, 26, 12 if setup.quick else 1)
    seeds = range(setup.seed, setup.seed + (1 if setup.quick else 5))
    printed = {(0.1, "HMRep"): (0.83, 0.15), (0.1, "WMA"): (0.80, 0.17)}
    rows, plots = [], []
    for malicious in (0.1, 0.3):
        runs = [simulate(malicious, 0.5, seed, fixed_quality=quality).ratings for seed in seeds]
        curves = [Curve(f"true quality {value}", cycles, [value] * len(cycles), "truth") for value in quality]
        for name, method in METHODS.items():
            history = np.mean([_history(run, method, cycles, len(quality)) for run in runs], axis=0)
            for index, paper in enumerate(printed.get((malicious, name), (None, None))):
                label = f"{name}, {malicious:.0%} malicious: quality {quality[index]}"
                rows.append(Row(label, paper, float(history[-1, index])))
                curves.append(Curve(label, cycles, history[:, index]))
        title = f"Fig. 12: reputation with {malicious:.0%} malicious users"
        plots.append(Plot(f"hmrep-reputation-{malicious * 100:.0f}", title, "cycle", "reputation", curves))
    return Experiment("Fig. 12: reputation after 25 cycles", rows, plots=plots)


def _response(phase: int = 5, phases: int = 4) -> Experiment:
    cycles = range(1, phase * phases + 1)
    methods = METHODS | {"HMRep, faster": lambda ratings: hmrep(ratings, replace(AS_PRINTED, alpha=0.4, beta=0.8))}
    rows, plots = [], []
    for start, levels in (("high", (0.95, 0.05)), ("low", (0.05, 0.95))):
        quality = np.repeat(np.resize(levels, phases), phase)
        ratings = one_service(np.repeat(quality, CYCLE)[:, None])
        curves = [Curve("true quality", cycles, quality, "truth")]
        for name, method in methods.items():
            history = _history(ratings, method, cycles, 1)[:, 0]
            rows.append(Row(f"{name}, starting {start}: mean error", None, float(np.abs(history - quality).mean())))
            curves.append(Curve(name, cycles, history))
        plots.append(Plot(f"hmrep-response-{start}", f"Fig. 14: starting {start}", "cycle", "reputation", curves))
    notes = ['The paper prints no number. "Faster" has α = 0.4 and β = 0.8.']
    return Experiment("Fig. 14: following a change of quality", rows, notes=notes, plots=plots)
