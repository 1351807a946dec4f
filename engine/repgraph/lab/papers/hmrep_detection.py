"""HMRep's section 4.3.2: who is caught, and who is accused, on its simulation and with noise."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from repgraph.lab.papers.experiment import Curve, Experiment, Plot, Row, Setup
from repgraph.lab.papers.hmrep_simulation import CYCLE, Simulation, simulate
from repgraph.methods import wma
from repgraph.methods.hmrep import Settings, hmrep
from repgraph.methods.weighting import DIGITS
from repgraph.scoring import score_ratings
from repgraph.scoring.registry import DEFAULT_METHOD
from repgraph.values.ratings import Floats, Mask, Ratings, ratio
from repgraph.values.scores import Scores

AS_PRINTED = Settings(cycle_size=CYCLE, initial=0.5, spare_majority=False)
METHODS: dict[str, Callable[[Ratings], Scores]] = {"HMRep": partial(hmrep, settings=AS_PRINTED), "WMA": wma.wma}
DETECTORS: dict[str, Callable[[Ratings], Scores]] = METHODS | {
    "WMA at 0.9": partial(wma.wma, settings=wma.Settings(flag_below=0.9)),
    DEFAULT_METHOD: lambda ratings: score_ratings(ratings).scores,
}
MALICIOUS_SHARES = (0.1, 0.3)
HALF = 0.5
NOISES = (0.05, 0.15)
FALSE_ALARMS = 0.01
RATES = (
    "false positive rate",
    "false negative rate",
    "colluders caught",
    "irresponsible raters caught",
    f"missed at {FALSE_ALARMS:.0%} false alarms",
)


def missed_at(false_alarms: float, credibility: Floats, malicious: Mask) -> float:
    """The false negative rate of the highest cut in credibility that accuses at most that share of the honest."""
    credibility = credibility.round(DIGITS)
    honest = np.sort(credibility[~malicious])
    return float(np.mean(credibility[malicious] >= honest[int(false_alarms * len(honest))]))


def _rates(simulation: Simulation, scores: Scores) -> list[float]:
    """`RATES`. The first two are Eqs. 16 and 17."""
    groups = (~simulation.malicious, simulation.malicious, simulation.colluders, simulation.irresponsible)
    honest, malicious, *kinds = (float(ratio(scores.flagged[group].sum(), group.sum())) for group in groups)
    return [honest, 1 - malicious, *kinds, missed_at(FALSE_ALARMS, scores.credibility, simulation.malicious)]


def _mean_rates(runs: Sequence[Simulation]) -> dict[str, Floats]:
    return {
        name: np.mean([_rates(run, detector(run.ratings)) for run in runs], axis=0)
        for name, detector in DETECTORS.items()
    }


def _rows(rates: Mapping[str, Iterable[float]], setting: str) -> list[Row]:
    return [
        Row(f"{method}, {setting}: {name}", None, float(rate))
        for method, own in rates.items()
        for name, rate in zip(RATES, own, strict=True)
    ]


def _runs(setup: Setup, malicious: float, colluding: float = HALF, noise: float = 0.0) -> list[Simulation]:
    """The rates swing widely from run to run, so `quick` saves repeats only on points that are not tabulated."""
    repeats = 1 if setup.quick and colluding != HALF else 5
    return [simulate(malicious, colluding, setup.seed + repeat, noise=noise) for repeat in range(repeats)]


def detection(setup: Setup) -> Experiment:
    shares = np.linspace(0, 1, 3 if setup.quick else 11)
    rows, curves = [], {}
    for malicious in MALICIOUS_SHARES:
        setting = f"{malicious:.0%} malicious"
        rates = [_mean_rates(_runs(setup, malicious, share)) for share in shares]
        rows += _rows(rates[len(shares) // 2], setting)
        for method in (*METHODS, DEFAULT_METHOD):
            curves[f"{method}, {setting}"] = np.array([each[method] for each in rates])
    plots = [
        Plot(
            f"hmrep-{name.replace(' ', '-')}",
            f"Fig. {10 + column}: {name}",
            "colluders among the malicious users",
            name,
            [Curve(label, shares, own[:, column]) for label, own in curves.items()],
        )
        for column, name in enumerate(RATES[:2])
    ]
    notes = [
        "The rows are for half of the malicious users colluding. The paper plots these rates and prints none.",
        "Its claim to catch irresponsible raters does not reproduce: random scores on half of the aspects almost "
        "never put 30% of them beyond ζ = 0.55.",
        "The paper gives WMA no parameters and no rule for flagging, so its flags show only this project's flag_below.",
        f"'{RATES[-1]}' compares the methods fairly: each one's credibility is cut at the same false positive rate.",
        f"{DEFAULT_METHOD} is this project's default model, and is not in the paper.",
    ]
    return Experiment("Figs. 10 and 11: detecting malicious users", rows, notes=notes, plots=plots)


def noisy_detection(setup: Setup) -> Experiment:
    rows = []
    for noise in NOISES:
        for malicious in MALICIOUS_SHARES:
            runs = _runs(setup, malicious, noise=noise)
            rows += _rows(_mean_rates(runs), f"{malicious:.0%} malicious, noise {noise:g}")
    notes = ["The paper's raters never err. Here every score, on 0-1, has a normal error with the deviation given."]
    return Experiment("With noise: detecting malicious users", rows, notes=notes)
