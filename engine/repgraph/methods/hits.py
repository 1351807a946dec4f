"""Three-phase HITS: find each user's credibility, drop those below its largest gap, and score again without them.

From the paper on HITS-based reputation of web services that docs/papers.md describes.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from repgraph.methods.compute import IN_PROCESS, Compute, Passes
from repgraph.methods.qos import LOWER_IS_BETTER, perf_val
from repgraph.methods.weighting import NEUTRAL, NOISE, Vouching, step_between, within_scale
from repgraph.support import progress
from repgraph.values.ratings import Floats, Mask, Ratings, ratio
from repgraph.values.scores import Reason, Scores, Signal
from repgraph.values.settings import require


@dataclass(frozen=True)
class Settings:
    tolerance: float = 1e-3
    """A phase ends when a round changes no user's credibility by this much."""
    max_iterations: int = 100
    """The most rounds in a phase."""
    neutralise: bool = True
    """Whether to run phases 2 and 3. The paper calls the method HITSN with them and HITSW without."""
    max_malicious_share: float = 0.5
    """The users below the gap are malicious only if they are less than this share: the method trusts the majority."""
    prior_ratings: float = 3.0
    """How many ratings a service's PerfVal is worth. 0 turns the cold start off."""
    lower_is_better: tuple[str, ...] = LOWER_IS_BETTER
    """Words that mark a QoS figure as better when low."""

    def __post_init__(self) -> None:
        require(self.tolerance > 0, "tolerance", "above 0")
        require(self.max_iterations >= 1, "max_iterations", "at least 1")
        require(0 < self.max_malicious_share <= 1, "max_malicious_share", "above 0 and at most 1")
        require(self.prior_ratings >= 0, "prior_ratings", "at least 0")


DEFAULTS = Settings()


@dataclass(frozen=True, eq=False)
class Phase:
    """Where Algorithm 1 came to rest."""

    credibility: Floats
    reputation: Floats
    iterations: int
    converged: bool


@dataclass(frozen=True)
class Gap:
    """The widest gap between neighbouring credibilities."""

    threshold: float
    width: float
    deviation: float
    share_below: float


def hits(ratings: Ratings, settings: Settings = DEFAULTS, compute: Compute = IN_PROCESS) -> Scores:
    counted = ratings.latest()
    first = last = iterate(counted, settings, compute)
    flagged, reasons, notes = find_malicious(first.credibility, counted, ratings.cleared, settings)
    kept = counted
    if flagged.any():
        dropped = flagged[counted.user]
        kept = counted.take(~dropped if counted.vouched is None else ~dropped | counted.vouched)
        last = iterate(kept, settings, compute)

    prior = qos_prior(ratings, settings)
    reputation = within_scale(ratings, cold_start(last.reputation, kept, prior, settings))
    steps = [step_between("credibility", counted.service_means(), last.reputation)]
    signals = []
    if not np.isnan(prior).all():
        steps.append(step_between("prior", last.reputation, reputation))
        signals.append(Signal("perfVal", "The score that the service's QoS figures alone would earn.", prior))
    return Scores(
        first.credibility,
        first.credibility,
        flagged,
        reputation,
        service_signals=signals,
        reasons=reasons,
        steps=steps,
        iterations=first.iterations + (0 if last is first else last.iterations),
        converged=first.converged and last.converged,
        notes=notes,
    )


def iterate(ratings: Ratings, settings: Settings, compute: Compute) -> Phase:
    """Algorithm 1, over one rating per user and service."""
    passes, vouching = compute.passes(ratings), Vouching(ratings)
    credibility = np.where(ratings.user_degree > 0, 1.0, NEUTRAL)
    iterations, converged = 0, False
    with progress.task("Iterating HITS") as advance:
        while not converged and iterations < settings.max_iterations:
            reputation = reputation_step(passes, ratings, credibility)
            updated = credibility_step(passes, ratings, reputation)
            updated = vouching.lift(updated, partial(_credibility_in_process, reputation))
            converged = bool(np.abs(updated - credibility).max(initial=0) < settings.tolerance)
            credibility, iterations = updated, iterations + 1
            advance(1)
    return Phase(credibility, reputation, iterations, converged)


def reputation_step(passes: Passes, ratings: Ratings, credibility: Floats) -> Floats:
    """Eq. 1, divided by the sum of the credibilities."""
    reputation, scale = passes.weighted_means(credibility), ratings.scale
    # Eq. 2 jumps at the foot of the scale, where 0/0 is 1 and 0/1e-16 is 0: rounding must not choose between them.
    return np.where(reputation - scale.low < NOISE * scale.width, scale.low, reputation)


def credibility_step(passes: Passes, ratings: Ratings, reputation: Floats) -> Floats:
    """Eq. 2."""
    return ratio(passes.agreement_sums(reputation), ratings.user_degree, NEUTRAL)


def _credibility_in_process(reputation: Floats, ratings: Ratings) -> Floats:
    return credibility_step(Passes(ratings), ratings, reputation)


def largest_gap(credibility: Floats) -> Gap | None:
    """Phase 2: the widest gap, if it is wider than the standard deviation. Of equal gaps, the lowest."""
    if len(credibility) < 2:
        return None
    ordered = np.sort(credibility)
    gaps = np.diff(ordered)
    at = int(np.argmax(gaps >= gaps.max() - NOISE))
    deviation = float(ordered.std())
    if gaps[at] <= deviation + NOISE:
        return None
    return Gap(float(ordered[at] + gaps[at] / 2), float(gaps[at]), deviation, (at + 1) / len(ordered))


def find_malicious(
    credibility: Floats, ratings: Ratings, cleared: Mask, settings: Settings
) -> tuple[Mask, list[Reason], list[str]]:
    """The users below the gap, the reason against each, and a note where there are none."""
    nobody = np.zeros(ratings.n_users, dtype=bool)
    if not settings.neutralise:
        return nobody, [], []
    active = ratings.user_degree > 0
    gap = largest_gap(credibility[active])
    if gap is None:
        return nobody, [], ["No gap in credibility is wider than its standard deviation, so HITS flags nobody."]
    if gap.share_below >= settings.max_malicious_share:
        note = f"{gap.share_below:.0%} of users are below the widest gap in credibility: too many for HITS to flag."
        return nobody, [], [note]
    flagged = active & ~cleared & (credibility < gap.threshold)
    return flagged, [_reason(int(user), float(credibility[user]), gap) for user in np.flatnonzero(flagged)], []


def _reason(user: int, credibility: float, gap: Gap) -> Reason:
    return Reason(
        user,
        "below-credibility-gap",
        f"Their ratings agree {credibility:.0%} with the services' reputations, "
        f"and a clear gap at {gap.threshold:.0%} parts them from the other users.",
        {"credibility": credibility, "threshold": gap.threshold, "gap": gap.width, "deviation": gap.deviation},
    )


def qos_prior(ratings: Ratings, settings: Settings) -> Floats:
    """PerfVal on the ratings' scale; NaN for a service without QoS figures."""
    prior = np.full(ratings.n_services, np.nan)
    figures = {name: detail.qos for name, detail in ratings.details.items() if detail.qos}
    if figures and settings.prior_ratings > 0:
        described = [index for index, name in enumerate(ratings.service_ids) if name in figures]
        unit = perf_val([figures[name] for name in ratings.service_ids[described]], settings.lower_is_better)
        prior[described] = ratings.scale.from_unit(unit)
    return prior


def cold_start(reputation: Floats, ratings: Ratings, prior: Floats, settings: Settings) -> Floats:
    """Section IV.H: the prior stands in for a few ratings, so real ones outweigh it as they arrive."""
    pull = ratio(settings.prior_ratings, settings.prior_ratings + ratings.service_degree)
    blended = np.where(np.isnan(reputation), prior, reputation + pull * (prior - reputation))
    return np.where(np.isnan(prior), reputation, blended)
