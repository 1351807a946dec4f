"""Learn the weights of the credibility signals from analysts' verdicts on users. docs/learning.md explains it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from repgraph.model.credibility.fitting import FEWEST, fit, held_out
from repgraph.model.credibility.lesson import Lesson, as_terms, default_weight
from repgraph.model.market.arrays import DECIMALS
from repgraph.model.market.prior import MIN_NOISE
from repgraph.model.robust import robust
from repgraph.model.settings import Settings
from repgraph.support import progress
from repgraph.values.ratings import Floats, Mask, Ratings


def learn(ratings: Ratings, frauds: Mask, honest: Mask, settings: Settings) -> tuple[Lesson | None, list[str]]:
    """The lesson, if it beats the defaults, and what to say about it. `ratings` still hold the frauds'.

    The signals come from a run that knows of no verdict, so that a verdict leaves no trace in them.
    """
    if not (settings.learn and settings.credibility):
        return None, []
    raters = ratings.user_degree > 0
    frauds, honest = frauds & raters, honest & raters & ~frauds
    if min(frauds.sum(), honest.sum()) < FEWEST:
        return None, [_too_few(frauds, honest, "users with ratings")] if (frauds | honest).sum() >= 2 * FEWEST else []
    with progress.task("Learning from verdicts"):
        unaware = robust(replace(ratings, vouched=None), settings, lesson=Lesson())
    signals = {signal.name: signal.values for signal in unaware.user_signals}
    # The weights do not decide about those whom a finding sets aside, and a ring is one case, however many it holds.
    weighed = raters & ~unaware.flagged & (signals["heard"] > 1 / 2)
    frauds, honest = frauds & weighed, honest & weighed
    if min(frauds.sum(), honest.sum()) < FEWEST:
        return None, [_too_few(frauds, honest, "users whom no finding sets aside")]
    terms = {name: values[weighed] for name, values in as_terms(signals).items()}
    return _tried(terms, frauds[weighed], honest[weighed], settings)


def _tried(terms: dict[str, Floats], frauds: Mask, honest: Mask, settings: Settings) -> tuple[Lesson | None, list[str]]:
    table, defaults = np.column_stack(list(terms.values())), np.array([default_weight(name) for name in terms])
    usual, unit, judged = table.mean(axis=0), table.std(axis=0) + MIN_NOISE, frauds | honest
    table -= usual
    columns = np.column_stack([np.ones(judged.sum()), table[judged] @ defaults, table[judged] / unit])
    reach = _overlap(table @ defaults, judged)
    losses = held_out(columns, honest[judged], reach)
    figures = (
        f"on {frauds.sum():,} fraud and {honest.sum():,} honest verdicts, held out in turn, learned weights have a "
        f"log loss of {losses.learned:.4f} and the defaults {losses.default:.4f}"
    )
    if losses.learned >= losses.default:
        return None, [f"Kept the default weights: {figures}."]
    if (losses.guess - losses.learned) * judged.sum() < settings.lasting:
        return None, [f"Kept the default weights: {figures}, and a guess does about as well, with {losses.guess:.4f}."]
    coefficients = fit(columns, honest[judged], reach)
    weights = coefficients[1] * defaults + coefficients[2:] / unit
    # Wrong verdicts flatten every slope alike. So verdicts set the weights' proportions, and the defaults their size.
    weights *= ((table @ defaults).std() + MIN_NOISE) / ((table @ weights).std() + MIN_NOISE)
    lesson = Lesson(*(dict(zip(terms, each.tolist(), strict=True)) for each in (weights, usual)))
    told = ", ".join(f"{name} {weight:z.2f} ({default_weight(name):g})" for name, weight in lesson.weights.items())
    return lesson, [f"Learned from verdicts: {figures}.", f"The learned weights, with their defaults: {told}."]


def _overlap(log_odds: Floats, judged: Mask) -> float:
    """The share of all users for whom the judged ones can speak: 1 less the Kolmogorov distance between the two.

    Analysts look at the least credible first, and what holds among those need not hold for the rest.
    """
    everyone, some = (np.sort(np.round(each, DECIMALS)) for each in (log_odds, log_odds[judged]))
    gaps = [
        np.searchsorted(some, some, side) / len(some) - np.searchsorted(everyone, some, side) / len(everyone)
        for side in ("left", "right")
    ]
    return float(1 - np.abs(gaps).max())


def _too_few(frauds: Mask, honest: Mask, whom: str) -> str:
    return (
        f"Kept the default weights: learning needs {FEWEST} verdicts of each kind on {whom}, "
        f"and has {frauds.sum():,} fraud and {honest.sum():,} honest."
    )
