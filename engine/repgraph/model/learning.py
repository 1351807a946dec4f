"""Learn the weights of the credibility signals from analysts' verdicts on users. docs/learning.md explains it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from repgraph.model.credibility.fitting import FEWEST, fit, held_out
from repgraph.model.credibility.lesson import TERMS, Lesson, as_terms, default_weight
from repgraph.model.market.arrays import DECIMALS
from repgraph.model.market.prior import MIN_NOISE
from repgraph.model.robust import robust_sharded
from repgraph.model.settings import Settings
from repgraph.shards.backend import Sharded
from repgraph.shards.ratings import ShardedRatings
from repgraph.shards.scores import UserScores
from repgraph.support import progress
from repgraph.values.ratings import Floats, Indices, Mask, Ratings


def learn(
    ratings: ShardedRatings, frauds: Sharded[Mask], honest: Sharded[Mask], settings: Settings
) -> tuple[Lesson | None, list[str]]:
    """The lesson, if it beats the defaults, and what to say about it. `ratings` still hold the frauds'.

    The signals come from a run that knows of no verdict, so that a verdict leaves no trace in them.
    """
    if not (settings.learn and settings.credibility):
        return None, []
    verdicts = ratings.shards.sum(_on_raters, frauds, honest)
    if min(verdicts) < FEWEST:
        return None, [_too_few(*verdicts, "users with ratings")] if sum(verdicts) >= 2 * FEWEST else []
    with progress.task("Learning from verdicts"):
        unaware = robust_sharded(ratings.changed(_unvouched), settings, lesson=Lesson())
    examples = ratings.shards.map(Examples.of, unaware.users, frauds, honest)
    table, is_honest = map(np.concatenate, zip(*examples.fetch(Examples.with_verdicts), strict=True))
    verdicts = int((~is_honest).sum()), int(is_honest.sum())
    if min(verdicts) < FEWEST:
        return None, [_too_few(*verdicts, "users whom no finding sets aside")]
    return _tried(examples, table, is_honest, settings)


@dataclass(frozen=True, eq=False)
class Examples:
    """A line for each of a shard's users that the weights decide about."""

    table: Floats
    """A column for each of `TERMS`."""
    frauds: Mask
    honest: Mask

    @classmethod
    def of(cls, ratings: Ratings, unaware: UserScores, frauds: Mask, honest: Mask) -> Examples:
        signals = {signal.name: signal.values for signal in unaware.signals}
        # Weights do not decide about those whom a finding sets aside, and a ring is one case, however many it holds.
        weighed = (ratings.user_degree > 0) & ~unaware.flagged & (signals["heard"] > 1 / 2)
        terms = as_terms(signals)
        return cls(
            np.column_stack([terms[name][weighed] for name in TERMS]), frauds[weighed], (honest & ~frauds)[weighed]
        )

    def with_verdicts(self) -> tuple[Floats, Mask]:
        judged = self.frauds | self.honest
        return self.table[judged], self.honest[judged]

    def totals(self) -> tuple[int, Floats]:
        return len(self.table), self.table.sum(axis=0)

    def scatter(self, usual: Floats) -> Floats:
        return np.asarray((self.table - usual).T @ (self.table - usual))

    def below(self, usual: Floats, weights: Floats, marks: Floats) -> Indices:
        return _below(_log_odds(self.table - usual, weights), marks)


def _tried(
    examples: Sharded[Examples], table: Floats, honest: Mask, settings: Settings
) -> tuple[Lesson | None, list[str]]:
    """`table` has the lines with a verdict."""
    defaults, (users, totals) = np.array([default_weight(name) for name in TERMS]), examples.sum(Examples.totals)
    usual = totals / users
    covariance = examples.sum(Examples.scatter, usual) / users
    table, unit = table - usual, np.sqrt(np.diag(covariance)) + MIN_NOISE
    columns = np.column_stack([np.ones(len(table)), table @ defaults, table / unit])
    # Analysts look at the least credible first, and what holds among those need not hold for the rest. So the judged
    # speak for a share of all users: 1 less the Kolmogorov distance between the two.
    marks = _log_odds(table, defaults)
    gaps = _below(marks, marks) / len(marks) - examples.sum(Examples.below, usual, defaults, marks) / users
    reach = float(1 - np.abs(gaps).max())
    losses = held_out(columns, honest, reach)
    figures = (
        f"on {(~honest).sum():,} fraud and {honest.sum():,} honest verdicts, held out in turn, learned weights have a "
        f"log loss of {losses.learned:.4f} and the defaults {losses.default:.4f}"
    )
    if losses.learned >= losses.default:
        return None, [f"Kept the default weights: {figures}."]
    if (losses.guess - losses.learned) * len(table) < settings.lasting:
        return None, [f"Kept the default weights: {figures}, and a guess does about as well, with {losses.guess:.4f}."]
    coefficients = fit(columns, honest, reach)
    weights = coefficients[1] * defaults + coefficients[2:] / unit
    # Wrong verdicts flatten every slope alike. So verdicts set the weights' proportions, and the defaults their size.
    wanted, found = (np.sqrt(max(each @ covariance @ each, 0)) + MIN_NOISE for each in (defaults, weights))
    lesson = Lesson(*(dict(zip(TERMS, each.tolist(), strict=True)) for each in (weights * (wanted / found), usual)))
    told = ", ".join(f"{name} {weight:z.2f} ({default_weight(name):g})" for name, weight in lesson.weights.items())
    return lesson, [f"Learned from verdicts: {figures}.", f"The learned weights, with their defaults: {told}."]


def _log_odds(table: Floats, weights: Floats) -> Floats:
    return np.asarray(np.round(table @ weights, DECIMALS))


def _below(values: Floats, marks: Floats) -> Indices:
    """Per mark: the values below it, and those up to it."""
    ordered = np.sort(values)
    return np.array([np.searchsorted(ordered, marks, side) for side in ("left", "right")])


def _on_raters(ratings: Ratings, frauds: Mask, honest: Mask) -> tuple[int, int]:
    raters = ratings.user_degree > 0
    return int((frauds & raters).sum()), int((honest & raters & ~frauds).sum())


def _unvouched(ratings: Ratings) -> Ratings:
    return replace(ratings, vouched=None)


def _too_few(frauds: int, honest: int, whom: str) -> str:
    return (
        f"Kept the default weights: learning needs {FEWEST} verdicts of each kind on {whom}, "
        f"and has {frauds:,} fraud and {honest:,} honest."
    )
