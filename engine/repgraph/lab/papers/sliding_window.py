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
LONG_WINDOW = 200
AS_PRINTED = rrdsw.Settings(trust_calm=True)
_TWO_RRDSWS = "RRDSW is the paper's, with trust_calm. By default it waits in calm periods, as DSW does."


@dataclass(frozen=True, eq=False)
class Simulation:
    """Services that are independent runs of one case. Each rating has its own user, and rows are in time order."""

    ratings: Ratings
    quality: Floats
    """The true quality at each of a service's ratings."""
    unfair: Mask
    """Which of a service's ratings are the attack."""


def simulate(
    case: str,
    length: int = 500,
    attack: Attack = COALITION,
    services: int = 1,
    per_day: int = 10,
    seed: int = 0,
    *,
    noisy_volumes: bool = False,
) -> Simulation:
    """Section IV: ratings are the quality plus normal noise, unclipped, so the scale is as wide as they need.

    The paper gives no volumes. Here a period is a day, in which honest customers rate 50% to 60% of their
    transactions and attackers all of theirs. With `noisy_volumes`, that share is each customer's chance of rating.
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
    share = random.uniform(*RATED_SHARE, (services, len(days)))
    if noisy_volumes:
        transactions = honest + random.negative_binomial(np.maximum(honest, 1), share) * (honest > 0) + attacking
    else:
        transactions = np.round(honest / share) + attacking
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
        "RRDSW": rrdsw.track(ratings, AS_PRINTED).history().reshape(-1, length),
        "RRDSW by default": rrdsw.track(ratings).history().reshape(-1, length),
    }


def mean_errors(simulation: Simulation, history: Mapping[str, Floats]) -> dict[str, float]:
    """Eq. 7, for each method."""
    return {method: float(np.abs(levels - simulation.quality).mean()) for method, levels in history.items()}


def experiments(setup: Setup) -> list[Experiment]:
    runs = 10 if setup.quick else 100
    return [part(runs, setup.seed) for part in (_coalition, _short_runs, _convergence, _noisy_volumes, _last_ratings)]


def _table_i(case: str, errors: Mapping[str, float]) -> list[Row]:
    return [Row(f"{case}: {name}", TABLE_I[case].get(name), error) for name, error in errors.items()]


def _coalition(runs: int, seed: int) -> Experiment:
    rows, plots = [], []
    for case in TABLE_I:
        simulation = simulate(case, services=runs, seed=seed)
        history = histories(simulation)
        rows += _table_i(case, mean_errors(simulation, history))
        plots.append(_plot(case, simulation, history))
    return Experiment(
        "Table I: mean absolute error under a coalition attack",
        rows,
        stand_in="The paper gives no volumes: here honest customers rate 50% to 60% of each day's transactions.",
        notes=[_TWO_RRDSWS, "The paper's OACR columns are left out: it does not give that algorithm's weights."],
        plots=plots,
    )


def _noisy_volumes(runs: int, seed: int) -> Experiment:
    rows = []
    for case in TABLE_I:
        simulation = simulate(case, services=runs, seed=seed, noisy_volumes=True)
        errors = mean_errors(simulation, histories(simulation))
        rows += _table_i(case, {name: error for name, error in errors.items() if name.startswith("RRDSW")})
    stand_in = "Each honest customer rates with a chance of 50% to 60%, so a day's ratio scatters as a real one would."
    return Experiment("Noisy volumes: Table I again", rows, stand_in)


def _last_ratings(runs: int, seed: int, length: int = 500, shift: float = -40.0) -> Experiment:
    rows = []
    for count in (4, 9):
        simulation = simulate("constant", length, [(length - count + 1, length, shift)], runs, seed=seed)
        rows += [
            Row(f"{count} ratings: {name}", None, float(np.abs(levels[:, -1] - simulation.quality[-1]).mean()))
            for name, levels in histories(simulation).items()
        ]
    notes = [f"This is not in the paper. The last ratings of a constant service are {-shift:g} too low.", _TWO_RRDSWS]
    return Experiment("A short attack at the end: absolute error after it", rows, notes=notes)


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
    history = {name: levels for name, levels in histories(simulation).items() if name in ERROR_AT_1000}
    longer = dsw.track(simulation.ratings, dsw.Settings(max_window=LONG_WINDOW))
    history[f"DSW, max_window={LONG_WINDOW}"] = longer.history().reshape(runs, -1)
    errors = {name: np.abs(levels - simulation.quality).mean(axis=0) for name, levels in history.items()}
    curves = [Curve(name, np.arange(1, len(error) + 1), error) for name, error in errors.items()]
    return Experiment(
        "Figure 3(d): absolute error after 1,000 fair ratings",
        [Row(name, ERROR_AT_1000[name.partition(",")[0]], float(error[-1])) for name, error in errors.items()],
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
