"""The HITS paper's simulation, in which every user rates every service, and its experiments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from repgraph.lab.papers.experiment import Curve, Experiment, Plot, Row, Setup
from repgraph.methods.cusum_pcc import cusum_pcc
from repgraph.methods.hits import Settings, hits
from repgraph.methods.mean import mean
from repgraph.methods.trustws import trustws
from repgraph.values.ratings import Floats, Mask, Ratings, Scale, as_ids, ratio

USERS, SERVICES = 339, 409
SCALE = Scale(0, 10)
QUALITY = (4, 8)
HONEST_SPREAD = 2
SHOWN_SERVICES = 30

SHARES = (0.05, 0.10, 0.15, 0.20, 0.25, 0.30, 0.35, 0.40)
TABLE_I = {
    "average": (0.143, 0.250, 0.348, 0.463, 0.569, 0.683, 0.796, 0.915),
    "TrustWS": (1.694, 1.604, 1.494, 1.410, 1.292, 1.174, 1.055, 0.939),
    "CUSUM": (0.652, 0.523, 0.400, 0.331, 0.373, 0.476, 0.587, 0.704),
    "HITSW": (0.108, 0.179, 0.244, 0.331, 0.410, 0.503, 0.602, 0.711),
    "HITSN": (0.076, 0.079, 0.081, 0.085, 0.086, 0.084, 0.095, 0.094),
}
"""Mean absolute error at each of `SHARES`."""
TABLE_I_RMSE = {
    "average": (3.858, 6.067, 8.512, 11.366, 14.105, 16.881, 19.737, 22.669),
    "TrustWS": (34.611, 32.647, 30.388, 28.722, 26.393, 24.252, 22.280, 20.559),
    "CUSUM": (13.651, 11.319, 9.568, 9.056, 9.070, 10.267, 12.271, 14.792),
    "HITSW": (3.358, 4.472, 5.956, 8.005, 10.092, 12.420, 14.908, 17.590),
    "HITSN": (3.143, 3.049, 3.203, 3.151, 3.160, 3.121, 3.266, 3.322),
}
"""The root of the sum of the squared errors: unlike Eq. 4, these columns have no 1/n."""
QUICK_SHARES = (0.05, 0.20, 0.40)

STAND_IN = "The paper derives each service's quality from the WS-DREAM and QWS data; here it is drawn from 4 to 8."


@dataclass(frozen=True, eq=False)
class Simulation:
    ratings: Ratings
    quality: Floats
    """Each service's true quality, the paper's PerfVal."""
    malicious: Mask
    """For each user."""


def simulate(share: float, seed: int = 0, users: int = USERS, services: int = SERVICES) -> Simulation:
    """Section IV.D: honest users rate within 2 of the quality, and malicious ones anywhere else on the scale.

    The paper has no times. Here users arrive one after another, with the malicious ones mixed in.
    """
    random = np.random.default_rng(seed)
    quality = random.uniform(*QUALITY, services)
    malicious = random.permutation(users) < round(share * users)
    honest_low, honest_width = quality[:, None] - HONEST_SPREAD, 2 * HONEST_SPREAD
    draw = random.random((services, users))
    outside = draw * (SCALE.width - honest_width)
    outside += honest_width * (outside >= honest_low)
    scores: Floats = np.where(malicious, outside, honest_low + draw * honest_width).round()
    service, user = np.indices(scores.shape, dtype=np.int32).reshape(2, -1)
    user_ids = as_ids([f"u{index:07}" for index in range(users)])
    service_ids = as_ids([f"s{index:07}" for index in range(services)])
    ratings = Ratings(user_ids, service_ids, user, service, scores.ravel(), user.astype(float), SCALE)
    return Simulation(ratings, quality, malicious)


def reputations(ratings: Ratings) -> dict[str, Floats]:
    return {
        "average": mean(ratings).reputation,
        "TrustWS": trustws(ratings).reputation,
        "CUSUM": cusum_pcc(ratings).reputation,
        "HITSW": hits(ratings, Settings(neutralise=False)).reputation,
        "HITSN": hits(ratings).reputation,
    }


def experiments(setup: Setup) -> list[Experiment]:
    seeds = range(setup.seed, setup.seed + (1 if setup.quick else 10))
    shares = QUICK_SHARES if setup.quick else SHARES
    absolute, squared = _errors(shares, seeds)
    notes = ["The paper's RMSE is the root of the sum of the squared errors over its 409 services, and so is ours."]
    rmse = Experiment("Table I: RMSE", _rows(TABLE_I_RMSE, shares, squared), STAND_IN, notes)
    return [_absolute_errors(shares, absolute, seeds[0]), _detection(seeds), rmse]


def _errors(shares: Sequence[float], seeds: range) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Both of Table I's measures, for each method at each share."""
    absolute, squared = ({method: np.zeros(len(shares)) for method in TABLE_I} for _ in range(2))
    for column, share in enumerate(shares):
        for simulation in (simulate(share, seed) for seed in seeds):
            for method, reputation in reputations(simulation.ratings).items():
                absolute[method][column] += np.abs(reputation - simulation.quality).mean() / len(seeds)
                squared[method][column] += np.linalg.norm(reputation - simulation.quality) / len(seeds)
    return absolute, squared


def _rows(paper: Mapping[str, Sequence[float]], shares: Sequence[float], errors: Mapping[str, Floats]) -> list[Row]:
    return [
        Row(f"{method}, {share:.0%} malicious", paper[method][SHARES.index(share)], float(ours))
        for method in paper
        for share, ours in zip(shares, errors[method], strict=True)
    ]


def _absolute_errors(shares: Sequence[float], errors: Mapping[str, Floats], seed: int) -> Experiment:
    curves = [
        curve
        for method in TABLE_I
        for curve in (
            Curve(method, shares, errors[method]),
            Curve(method, SHARES, TABLE_I[method], "paper"),
        )
    ]
    plot = Plot("hits-error", "Error against the share of malicious users", "Malicious share", "MAE", curves)
    notes = [
        "The baselines' errors depend on how the qualities are spread, which the paper does not give.",
        "CUSUM finds bursts, and these attackers come in none, so it does little better than the average.",
    ]
    rows = _rows(TABLE_I, shares, errors)
    return Experiment("Table I: mean absolute error", rows, STAND_IN, notes, [plot, _services_plot(seed)])


def _services_plot(seed: int) -> Plot:
    simulation = simulate(0.25, seed)
    shown, place = np.argsort(simulation.quality[:SHOWN_SERVICES]), np.arange(1, SHOWN_SERVICES + 1)
    curves = [Curve(method, place, values[shown]) for method, values in reputations(simulation.ratings).items()]
    curves.append(Curve("true quality", place, simulation.quality[shown], "truth"))
    return Plot("hits-reputation", "Figure 4: 25% malicious users", "Service, by quality", "Reputation", curves)


def _detection(seeds: range) -> Experiment:
    precision, recall = [], []
    for simulation in (simulate(share, seed) for share in SHARES for seed in seeds):
        flagged = hits(simulation.ratings).flagged
        caught = np.count_nonzero(flagged & simulation.malicious)
        precision.append(float(ratio(caught, np.count_nonzero(flagged), 0.0)))
        recall.append(float(caught / np.count_nonzero(simulation.malicious)))
    simulation = simulate(0.20, seeds[0])
    credibility, malicious = hits(simulation.ratings).credibility, simulation.malicious
    rows = [
        Row("lowest precision, 5% to 40% malicious", 1.0, min(precision)),
        Row("lowest recall, 5% to 40% malicious", 1.0, min(recall)),
        Row("lowest honest credibility, 20% malicious", 0.8, float(credibility[~malicious].min())),
        Row("highest honest credibility", 0.9, float(credibility[~malicious].max())),
        Row("lowest malicious credibility", 0.45, float(credibility[malicious].min())),
        Row("highest malicious credibility", 0.58, float(credibility[malicious].max())),
    ]
    groups = {"honest": ~malicious, "malicious": malicious}
    curves = [Curve(name, np.flatnonzero(users), credibility[users], "points") for name, users in groups.items()]
    plot = Plot("hits-credibility", "Figure 3: 20% malicious users", "User", "Credibility", curves)
    return Experiment("Section IV.E: finding the malicious users", rows, STAND_IN, plots=[plot])
