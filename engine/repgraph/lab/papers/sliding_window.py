"""The sliding-window paper's simulation of one service whose quality changes, and its experiments."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from repgraph.lab.papers.experiment import Curve, Experiment, Plot, Row, Setup
from repgraph.methods import dsw, rrdsw
from repgraph.values.ratings import DAY, Floats, Mask, Ratings, Scale

NOISE = 6.5
POLARISED_NOISE = 18.0
"""Eq. 9: in the polarised case, ratings scatter this much after the change."""
START = 1_600_000_000 // DAY * DAY
CHANGE_AT = 60
RATED_SHARE = (0.5, 0.6)
"""How many of their transactions honest customers rate."""

CASES: Mapping[str, Callable[[Floats], Floats]] = {
    "constant": lambda x: np.full(len(x), 50.0),
    "linear": lambda x: 0.6 * x,
    "pairwise": lambda x: np.where(x <= CHANGE_AT, 20.0, 90.0),
    "sinusoidal": lambda x: 20 * np.sin(x / 60) + 30,
    "polarised": lambda x: np.full(len(x), 50.0),
}
"""The true quality at the x-th rating, counted from 1."""

Attack = Sequence[tuple[int, int, float]]
"""The first and the last rating of each unfair run, and its shift."""

COALITION: Attack = ((360, 400, -20.0),)
SHORT_RUNS: Attack = ((20, 26, -20.0), (111, 119, 20.0), (121, 129, 20.0))

TABLE_I = {
    "constant": {"average": 0.80, "RRDSW": 0.80},
    "linear": {"average": 75.42, "RRDSW": 1.25},
    "pairwise": {"average": 18.19, "RRDSW": 1.58},
    "sinusoidal": {"average": 12.30, "RRDSW": 2.73},
}
ERROR_AT_1000 = {"average": 0.16, "DSW": 0.48}
FIXED_WINDOW = 30


@dataclass(frozen=True, eq=False)
class Simulation:
    """Services that are independent runs of one case. Each rating has its own user, and rows are in time order."""

    ratings: Ratings
    quality: Floats
    """The true quality at each of a service's ratings."""
    unfair: Mask
    """Which of a service's ratings are the attack."""


def simulate(
    case: str, length: int = 500, attack: Attack = COALITION, services: int = 1, per_day: int = 10, seed: int = 0
) -> Simulation:
    """Section IV: ratings are the quality plus normal noise, unclipped, so the scale is as wide as they need.

    The paper gives no volumes. Here a period is a day, in which honest customers rate 50% to 60% of their
    transactions and attackers all of theirs.
    """
    random = np.random.default_rng(seed)
    place = np.arange(length)
    quality, shift = CASES[case](place.astype(float) + 1), np.zeros(length)
    for first, last, amount in attack:
        shift[first - 1 : last] = amount
    noise = np.where((case == "polarised") & (place >= CHANGE_AT), POLARISED_NOISE, NOISE)
    scores = quality + shift + random.normal(0, noise, (services, length))
    names = [f"s{index:04}" for index in range(services)]
    ratings = Ratings.of(
        [f"{name}-u{index:07}" for name in names for index in place],
        np.repeat(names, length),
        scores.ravel(),
        np.tile(START + place * DAY / per_day, services),
        scale=Scale(min(float(np.floor(scores.min())), 0), max(float(np.ceil(scores.max())), 100)),
    )
    day, unfair = place // per_day, shift != 0
    honest, attacking = np.bincount(day, ~unfair), np.bincount(day, unfair)
    days = (START + np.arange(len(honest)) * DAY).tolist()
    transactions = np.round(honest / random.uniform(*RATED_SHARE, (services, len(days)))) + attacking
    volumes = {name: dict(zip(days, row.tolist(), strict=True)) for name, row in zip(names, transactions, strict=True)}
    return Simulation(ratings.describing({}, volumes), quality, unfair)


def histories(simulation: Simulation) -> dict[str, Floats]:
    """Each method's reputation after each rating (columns) of each service (rows)."""
    ratings, length = simulation.ratings, len(simulation.quality)
    total, seen = np.cumsum(ratings.score.reshape(-1, length), axis=1), np.arange(1, length + 1)
    dropped = np.pad(total, ((0, 0), (FIXED_WINDOW, 0)))[:, :length]
    return {
        "average": total / seen,
        "fixed window": (total - dropped) / np.minimum(seen, FIXED_WINDOW),
        "DSW": dsw.track(ratings).history().reshape(-1, length),
        "RRDSW": rrdsw.track(ratings, rrdsw.Settings(trust_calm=True)).history().reshape(-1, length),
    }


def mean_errors(simulation: Simulation, history: Mapping[str, Floats]) -> dict[str, float]:
    """Eq. 7, for each method."""
    return {method: float(np.abs(levels - simulation.quality).mean()) for method, levels in history.items()}


def experiments(setup: Setup) -> list[Experiment]:
    runs = 10 if setup.quick else 100
    return [_coalition(runs, setup.seed), _short_runs(runs, setup.seed), _convergence(runs, setup.seed)]


def _coalition(runs: int, seed: int) -> Experiment:
    rows, plots = [], []
    for case, paper in TABLE_I.items():
        simulation = simulate(case, services=runs, seed=seed)
        history = histories(simulation)
        rows += [Row(f"{case}: {name}", paper.get(name), mae) for name, mae in mean_errors(simulation, history).items()]
        plots.append(_plot(case, simulation, history))
    return Experiment(
        "Table I: mean absolute error under a coalition attack",
        rows,
        stand_in="The paper gives no volumes: here honest customers rate 50% to 60% of each day's transactions.",
        notes=["The paper's OACR columns are left out: it does not give that algorithm's weights."],
        plots=plots,
    )


def _short_runs(runs: int, seed: int) -> Experiment:
    rows = []
    for case in CASES:
        simulation = simulate(case, 500 if case == "sinusoidal" else 150, SHORT_RUNS, runs, seed=seed)
        errors = mean_errors(simulation, histories(simulation))
        rows += [Row(f"{case}: {name}", None, mae) for name, mae in errors.items()]
    return Experiment(
        "Figures 2 and 3: mean absolute error under runs of at most 9 unfair ratings",
        rows,
        notes=["The paper draws these figures and prints none."],
    )


def _convergence(runs: int, seed: int) -> Experiment:
    simulation = simulate("constant", 1000, (), runs, seed=seed)
    history = histories(simulation)
    errors = {name: np.abs(history[name] - simulation.quality).mean(axis=0) for name in ERROR_AT_1000}
    curves = [Curve(name, np.arange(1, len(error) + 1), error) for name, error in errors.items()]
    return Experiment(
        "Figure 3(d): absolute error after 1,000 fair ratings",
        [Row(name, paper, float(errors[name][-1])) for name, paper in ERROR_AT_1000.items()],
        plots=[Plot("sliding-window-convergence", "Constant quality, no attack", "Rating", "Absolute error", curves)],
    )


def _plot(case: str, simulation: Simulation, history: Mapping[str, Floats]) -> Plot:
    place = np.arange(1, len(simulation.quality) + 1)
    curves = [
        Curve("ratings", place, simulation.ratings.score[: len(place)], "backdrop"),
        *(Curve(method, place, levels[0]) for method, levels in history.items()),
        Curve("true quality", place, simulation.quality, "truth"),
    ]
    title = f"{case.title()} quality, attacked from rating 360 to 400"
    return Plot(f"sliding-window-{case}", title, "Rating", "Reputation", curves)
