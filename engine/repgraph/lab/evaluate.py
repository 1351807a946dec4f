"""Compare methods against a simulation's truth, or against labels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from repgraph.errors import InputError, UsageError
from repgraph.ingest import ReadOptions, Source
from repgraph.ingest.intake import take_in
from repgraph.ingest.options import NO_OPTIONS
from repgraph.lab import metrics
from repgraph.lab.labels import read_labels
from repgraph.lab.simulate import read_simulation
from repgraph.lab.truth import Labels, Marketplace
from repgraph.scoring import Scored, score_ratings
from repgraph.scoring.registry import METHODS, find_method
from repgraph.support import progress
from repgraph.values.ratings import Floats, Ratings

Overrides = Mapping[str, Mapping[str, object]]
"""Method -> its settings by name."""


@dataclass(frozen=True)
class Evaluation:
    """One method's figures. None marks a figure that the truth, or the method, does not allow."""

    method: str
    mae: float | None = None
    """Mean absolute error of reputation against true quality, in scale points."""
    auc: float | None = None
    """The chance that an attacker is less credible than an honest user."""
    precision: float | None = None
    """The share of the flagged who are attackers."""
    recall: float | None = None
    """The share of attackers who are flagged."""
    honest_accused: float | None = None
    """The share of honest users who are flagged."""
    look_alikes_accused: float | None = None
    """The same among the planted critics, fans, early adopters and witnesses."""
    ring_f1: float | None = None
    damage_left: float | None = None
    """How far the fake ratings move their targets' reputation, over how far they move the plain mean."""
    backlash: float | None = None
    """How far lifted targets end below their honest score, in scale points."""
    coverage: float | None = None
    """The share of intervals that hold the true quality."""
    note: str | None = None
    """Why the method could not run, or what else bears on its figures."""


def evaluate(
    source: Source | Ratings,
    methods: Sequence[str] = tuple(METHODS),
    *,
    labels: Source | None = None,
    fraud_label: str | None = None,
    options: ReadOptions = NO_OPTIONS,
    overrides: Overrides | None = None,
) -> list[Evaluation]:
    """Judge methods on a folder that `simulate` wrote or, given `labels`, on any ratings."""
    if labels is not None:
        ratings = take_in([source], options).ratings
        as_text = ReadOptions(encoding=options.encoding, skip_bad=options.skip_bad)
        return compare(ratings, methods, read_labels(labels, ratings, fraud_label, as_text), overrides)
    if not isinstance(source, str | Path) or "://" in str(source) or Path(source).is_file():
        raise UsageError("ratings have no truth of their own; give labels, or a folder from `simulate`")
    market = read_simulation(Path(source))
    return compare(market.ratings, methods, market, overrides)


def compare(
    ratings: Ratings, methods: Sequence[str], truth: Marketplace | Labels, overrides: Overrides | None = None
) -> list[Evaluation]:
    """A row per method. One that cannot run on these ratings gives a row that says why."""
    for method in methods:
        find_method(method)
    if len(truth.fraud if isinstance(truth, Labels) else truth.role) != ratings.n_users:
        raise InputError("the truth is about other users than the ratings")
    rows = []
    with progress.task("Comparing methods", len(methods)) as advance:
        for method in methods:
            try:
                rows.append(_evaluate_one(ratings, method, truth, (overrides or {}).get(method)))
            except InputError as error:
                rows.append(Evaluation(method, note=str(error)))
            advance(1)
    return rows


def _evaluate_one(
    ratings: Ratings, method: str, truth: Marketplace | Labels, settings: Mapping[str, object] | None
) -> Evaluation:
    scored = score_ratings(ratings, method, settings)
    if isinstance(truth, Labels):
        return against_labels(scored, truth)
    honest = score_ratings(truth.honest_ratings(), method, settings) if len(truth.targets) else None
    return against_truth(scored, truth, honest)


def against_labels(scored: Scored, labels: Labels) -> Evaluation:
    """The figures about users, among those who have a label."""
    scores = scored.scores
    fraud, flagged = labels.fraud[labels.known], scores.flagged[labels.known]
    return Evaluation(
        scored.method,
        auc=metrics.auc(scores.credibility[labels.known], fraud),
        precision=metrics.average(fraud[flagged]),
        recall=metrics.average(flagged[fraud]),
        honest_accused=metrics.average(flagged[~fraud]),
        note=None if scores.converged else "did not converge",
    )


def against_truth(scored: Scored, truth: Marketplace, honest: Scored | None) -> Evaluation:
    """Every figure. `honest` is the same method on the same services without the attack, for the damage."""
    scores = scored.scores
    row = replace(
        against_labels(scored, Labels(truth.attackers, np.ones_like(truth.attackers))),
        mae=metrics.mean_absolute_error(shown(scored), truth.quality),
        look_alikes_accused=metrics.average(scores.flagged[truth.look_alikes]),
        ring_f1=metrics.ring_f1(metrics.found_rings(scores), truth.ring),
        coverage=metrics.coverage(*scores.interval, truth.quality) if scores.interval else None,
    )
    if honest is None:
        return row
    moved, mean_moved = shown(scored) - shown(honest), scored.means - honest.means
    return replace(
        row,
        damage_left=metrics.share_of_move(moved[truth.targets], mean_moved[truth.targets]),
        backlash=metrics.backlash(moved, truth.push),
    )


def shown(scored: Scored) -> Floats:
    """Reputation, and the plain mean where the method gives none: no method gains by declining to score."""
    return np.where(np.isnan(scored.scores.reputation), scored.means, scored.scores.reputation)
