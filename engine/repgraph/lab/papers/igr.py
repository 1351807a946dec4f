"""The IGR paper's artificial spammers, a stand-in for MovieLens 100K, and its experiments."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
from scipy.stats import rankdata

from repgraph.errors import InputError
from repgraph.lab.metrics import auc
from repgraph.lab.papers.experiment import Curve, Experiment, Plot, Row, Setup
from repgraph.methods import cr, ir, rr
from repgraph.methods.gr import gr
from repgraph.methods.igr import igr
from repgraph.values.ratings import Floats, Mask, Ratings, Scale, as_ids, ratio
from repgraph.values.scores import Scores

Spam = Literal["malicious", "random"]

METHODS: Mapping[str, Callable[[Ratings], Scores]] = {
    "IR": ir.ir,
    "CR": partial(cr.cr, settings=cr.Settings(sample_deviations=True)),
    "RR": partial(rr.rr, settings=rr.Settings(sample_deviations=True)),
    "GR": gr,
    "IGR": igr,
}
VARIANTS: Mapping[str, Callable[[Ratings], Scores]] = {
    "IR, by activity": partial(ir.ir, settings=ir.Settings(by_activity=True)),
    "CR, by default": cr.cr,
    "RR, by default": rr.rr,
}

TABLE_2 = {
    "rating error": {"IR": -0.4471, "CR": -0.4537, "RR": -0.3189, "GR": -0.8166, "IGR": -0.8201},
    "degree": {"IR": 0.8759, "CR": 0.2318, "RR": 0.1719, "GR": -0.0519, "IGR": -0.0419},
    "trend following": {"IR": -0.4746, "CR": -0.0244, "RR": -0.0287, "GR": 0.2141, "IGR": 0.2048},
}
QUOTED_AUC: Mapping[Spam, Mapping[str, float]] = {
    "random": {"CR": 0.92, "RR": 0.92, "GR": 0.96, "IGR": 0.96},
    "malicious": {"CR": 0.92, "RR": 0.92, "IGR": 0.95},
}
"""What sections 4.2 and 4.3 read off their figures, for any share of spammers."""
SHARES = (0.02, 0.05, 0.10, 0.15, 0.20, 0.25, 0.30)
TABULATED_SHARES = (0.10, 0.30)
FEWEST_USERS = 50
"""With fewer, the smallest share of spammers is less than one user."""

SIMULATED = "Simulated ratings of MovieLens 100K's size, so the figures are not comparable. Give it with --movielens."
OTHER_DATA = "The ratings given are not MovieLens 100K, so the figures are not comparable."


@dataclass(frozen=True)
class Audience:
    """A simulated crowd that rates from 1 to 5. The counts are MovieLens 100K's, from the paper's Table 1."""

    users: int = 943
    services: int = 1682
    min_degree: int = 20
    mean_degree: int = 106
    popularity_spread: float = 1.4
    """The deviation of the logarithm of a service's popularity."""
    quality: tuple[float, float] = (3.5, 0.5)
    """The mean and the deviation of the services' qualities."""
    harshness: float = 0.4
    """The deviation of the users' own offsets."""
    noise: tuple[float, float] = (0.6, 1.2)
    """The range of the users' own deviations."""


MOVIELENS_SIZED = Audience()
MOVIELENS_COUNTS = (MOVIELENS_SIZED.users, MOVIELENS_SIZED.services, 100_000)


@dataclass(frozen=True, eq=False)
class Simulation:
    ratings: Ratings
    spammer: Mask
    """For each user."""


def stand_in(seed: int = 0, audience: Audience = MOVIELENS_SIZED) -> Ratings:
    """Honest ratings, with heavy-tailed activity and popularity."""
    random, users, services = np.random.default_rng(seed), audience.users, audience.services
    degree = audience.min_degree + random.exponential(audience.mean_degree - audience.min_degree, users)
    # The largest of log-weights plus Gumbel noise are a weighted sample without replacement.
    appeal = random.normal(0, audience.popularity_spread, (services, 1)) + random.gumbel(size=(services, users))
    service, user = np.nonzero((-appeal).argsort(axis=0).argsort(axis=0) < degree)
    expected = random.normal(*audience.quality, services)[service] + random.normal(0, audience.harshness, users)[user]
    scale = Scale(1, 5)
    score = np.clip(
        np.round(random.normal(expected, random.uniform(*audience.noise, users)[user])), scale.low, scale.high
    )
    user_ids = as_ids([f"u{index:07}" for index in range(users)])
    service_ids = as_ids([f"s{index:07}" for index in range(services)])
    return Ratings(user_ids, service_ids, user, service, score, np.full(len(score), np.nan), scale)


def simulate(kind: Spam, share: float, seed: int = 0, base: Ratings | None = None) -> Simulation:
    """Section 3.2: some users' ratings become either end of the scale (malicious) or any whole step of it (random)."""
    base = stand_in(seed) if base is None else base
    random, scale = np.random.default_rng([seed, len(base)]), base.scale
    spammer = random.permutation(base.n_users) < round(share * base.n_users)
    choices = (
        [scale.low, scale.high]
        if kind == "malicious"
        else np.linspace(scale.low, scale.high, max(round(scale.width), 1) + 1)
    )
    score = np.where(spammer[base.user], random.choice(choices, len(base)), base.score)
    return Simulation(replace(base, score=score), spammer)


def recall(reputation: Floats, spammer: Mask) -> float:
    """Eq. 10: the share of spammers among as many of the lowest-ranked users. Users tied at the cut share it."""
    above, through = rankdata(reputation, "min") - 1, rankdata(reputation, "max")
    listed = np.clip((spammer.sum() - above) / (through - above), 0, 1)
    return float(ratio(listed[spammer].sum(), spammer.sum()))


def traits(ratings: Ratings) -> dict[str, Floats]:
    """Eqs. 12 and 13, and the degree: what Table 2 correlates with reputation. Its rating error is squared."""
    error = np.abs(ratings.score - ratings.service_means()[ratings.service])
    popularity = ratings.service_degree[ratings.service].astype(float)
    return {
        "rating error": ratio(ratings.user_sums(error**2), ratings.user_degree),
        "absolute error": ratio(ratings.user_sums(error), ratings.user_degree),
        "degree": ratings.user_degree.astype(float),
        "trend following": ratio(ratings.user_sums(popularity), ratings.user_degree),
    }


def experiments(setup: Setup) -> list[Experiment]:
    base = stand_in(setup.seed) if setup.movielens is None else setup.movielens.latest()
    if base.n_users < FEWEST_USERS:
        raise InputError(f"IGR's experiments need at least {FEWEST_USERS} users, not {base.n_users}")
    results = [_correlations(base), _spam("random", base, setup), _spam("malicious", base, setup)]
    if setup.movielens is not None and (base.n_users, base.n_services, len(base)) == MOVIELENS_COUNTS:
        return results
    return [replace(result, stand_in=SIMULATED if setup.movielens is None else OTHER_DATA) for result in results]


def _correlations(ratings: Ratings) -> Experiment:
    raw = {name: method(ratings).raw for name, method in {**METHODS, **VARIANTS}.items()}
    user_traits = traits(ratings)
    rows = [
        Row(
            f"{name} with {trait}", TABLE_2.get(trait, {}).get(name.partition(",")[0]), _correlation(values, reputation)
        )
        for trait, values in user_traits.items()
        for name, reputation in raw.items()
    ]
    curves = [Curve(name, user_traits["rating error"], raw[name], "points") for name in ("GR", "IGR")]
    return Experiment(
        "Table 2: correlations of user reputation, on MovieLens",
        rows,
        notes=[
            "The paper's rating error is the mean squared error, though its Eq. 12 has the absolute one.",
            "CR and RR run with sample_deviations, except where they say 'by default'.",
            "IR as Eq. 6 defines it does not give the paper's IR column; weighted by activity, it comes near.",
        ],
        plots=[Plot("igr-rating-error", "Figure 3(a): self-consistency", "Rating error", "Reputation", curves)],
    )


def _correlation(one: Floats, other: Floats) -> float:
    """Over the users who have both figures; NaN if either figure is constant."""
    known = ~np.isnan(one + other)
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(np.corrcoef(one[known], other[known])[0, 1])


def _spam(kind: Spam, base: Ratings, setup: Setup) -> Experiment:
    shares = TABULATED_SHARES if setup.quick else SHARES
    seeds = range(setup.seed, setup.seed + (1 if setup.quick else 5))
    measures: Mapping[str, Callable[[Floats, Mask], float | None]] = {"AUC": auc, "recall": recall}  # Eqs. 11 and 10
    found = {(name, measure): np.zeros(len(shares)) for name in METHODS for measure in measures}
    for column, share in enumerate(shares):
        for simulation in (simulate(kind, share, seed, base) for seed in seeds):
            for name, method in METHODS.items():
                reputation = method(simulation.ratings).raw
                for measure, function in measures.items():
                    found[name, measure][column] += (function(reputation, simulation.spammer) or 0) / len(seeds)
    rows = [
        Row(f"{name}, {share:.0%} spammers", QUOTED_AUC[kind].get(name), float(found[name, "AUC"][shares.index(share)]))
        for share in TABULATED_SHARES
        for name in METHODS
    ]
    plots = [
        Plot(
            f"igr-{kind}-{measure.lower()}",
            f"Finding {kind} spammers",
            "Share of spammers",
            measure,
            [Curve(name, shares, found[name, measure]) for name in METHODS],
        )
        for measure in measures
    ]
    notes = ["The paper quotes one rough AUC for each curve, and does not say up to which share it holds."]
    if kind == "malicious":
        notes.append("From about 25% on, the spammers' groups are the largest, and GR and IGR fall toward chance.")
    return Experiment(
        f"Figure {4 if kind == 'random' else 7}: AUC against {kind} spammers", rows, notes=notes, plots=plots
    )
