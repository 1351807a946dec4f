"""Three-phase HITS: find each user's credibility, drop those below its largest gap, and score again without them.

From the paper on HITS-based reputation of web services that docs/papers.md describes.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from repgraph.methods.compute import IN_PROCESS, Compute, Passes, weighted_means
from repgraph.methods.gaps import Gap, largest_gap
from repgraph.methods.qos import LOWER_IS_BETTER, perf_val
from repgraph.methods.weighting import NEUTRAL, NOISE, ShardedVouching, plain_sums, step_between, within_scale
from repgraph.shards.backend import Sharded
from repgraph.shards.ratings import ShardedRatings
from repgraph.shards.scores import NO_FIGURES, NO_FLAGS, ShardedScores, UserScores
from repgraph.support import progress
from repgraph.values.ratings import Floats, Indices, Ratings, Scale, ratio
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

    credibility: Sharded[Floats]
    reputation: Floats
    iterations: int
    converged: bool


def hits(ratings: Ratings, settings: Settings = DEFAULTS, compute: Compute = IN_PROCESS) -> Scores:
    return hits_sharded(compute.cut(ratings), settings, compute).gathered()


def hits_sharded(
    ratings: ShardedRatings, settings: Settings = DEFAULTS, compute: Compute = IN_PROCESS
) -> ShardedScores:
    outline, counted = ratings.outline, ratings.shards.map(Ratings.latest)
    sums, raters = counted.sum(plain_sums)
    means = ratio(sums, raters)
    first = last = iterate(counted, outline.scale, settings, compute)
    gap, notes = find_malicious(counted.map(_of_raters, first.credibility), settings)
    users, reasons = counted.map(_judged, first.credibility, gap), []
    if gap:
        reasons = [reason for own in users.fetch(_reasons, ratings.first_user, gap) for reason in own]
    if reasons:
        kept = counted.map(_without_flagged, users)
        last, (_, raters) = iterate(kept, outline.scale, settings, compute), kept.sum(plain_sums)

    prior = qos_prior(outline, settings)
    reputation = within_scale(outline, cold_start(last.reputation, raters, prior, settings))
    steps = [step_between("credibility", means, last.reputation)]
    signals = []
    if not np.isnan(prior).all():
        steps.append(step_between("prior", last.reputation, reputation))
        signals.append(Signal("perfVal", "The score that the service's QoS figures alone would earn.", prior))
    common = Scores(
        NO_FIGURES,
        NO_FIGURES,
        NO_FLAGS,
        reputation,
        service_signals=signals,
        reasons=reasons,
        steps=steps,
        iterations=first.iterations + (0 if last is first else last.iterations),
        converged=first.converged and last.converged,
        notes=notes,
    )
    return ShardedScores(common, users)


def iterate(shards: Sharded[Ratings], scale: Scale, settings: Settings, compute: Compute) -> Phase:
    """Algorithm 1, over one rating per user and service."""
    passes, vouching = shards.map(compute.passes), ShardedVouching(shards)
    credibility = shards.map(_at_first)
    iterations, converged = 0, False
    with progress.task("Iterating HITS") as advance:
        while not converged and iterations < settings.max_iterations:
            reputation = reputation_step(passes, scale, credibility)
            updated = vouching.lift(passes.map(credibility_step, reputation), partial(_credibility_of, reputation))
            converged = max(updated.fetch(_largest_change, credibility)) < settings.tolerance
            credibility, iterations = updated, iterations + 1
            advance(1)
    return Phase(credibility, reputation, iterations, converged)


def reputation_step(passes: Sharded[Passes], scale: Scale, credibility: Sharded[Floats]) -> Floats:
    """Eq. 1, divided by the sum of the credibilities."""
    reputation = weighted_means(passes, credibility)
    # Eq. 2 jumps at the foot of the scale, where 0/0 is 1 and 0/1e-16 is 0: rounding must not choose between them.
    return np.where(reputation - scale.low < NOISE * scale.width, scale.low, reputation)


def credibility_step(passes: Passes, reputation: Floats) -> Floats:
    """Eq. 2."""
    return ratio(passes.agreement_sums(reputation), passes.ratings.user_degree, NEUTRAL)


def find_malicious(credibility: Sharded[Floats], settings: Settings) -> tuple[Gap | None, list[str]]:
    """The gap below which users are flagged, or else a note on why there is none."""
    if not settings.neutralise:
        return None, []
    gap = largest_gap(credibility)
    if gap is None:
        return None, ["No gap in credibility is wider than its standard deviation, so HITS flags nobody."]
    if gap.share_below >= settings.max_malicious_share:
        note = f"{gap.share_below:.0%} of users are below the widest gap in credibility: too many for HITS to flag."
        return None, [note]
    return gap, []


def _at_first(ratings: Ratings) -> Floats:
    return np.where(ratings.user_degree > 0, 1.0, NEUTRAL)


def _credibility_of(reputation: Floats, ratings: Ratings) -> Floats:
    return credibility_step(Passes(ratings), reputation)


def _largest_change(after: Floats, before: Floats) -> float:
    return float(np.abs(after - before).max(initial=0))


def _of_raters(ratings: Ratings, credibility: Floats) -> Floats:
    return credibility[ratings.user_degree > 0]


def _judged(ratings: Ratings, credibility: Floats, gap: Gap | None) -> UserScores:
    below = credibility < (gap.threshold if gap else -np.inf)
    return UserScores(credibility, credibility, below & (ratings.user_degree > 0) & ~ratings.cleared)


def _without_flagged(ratings: Ratings, users: UserScores) -> Ratings:
    dropped = users.flagged[ratings.user]
    return ratings.where(~dropped if ratings.vouched is None else ~dropped | ratings.vouched)


def _reasons(users: UserScores, first_user: int, gap: Gap) -> list[Reason]:
    flagged = np.flatnonzero(users.flagged).tolist()
    return [_reason(first_user + user, float(users.credibility[user]), gap) for user in flagged]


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


def cold_start(reputation: Floats, raters: Indices, prior: Floats, settings: Settings) -> Floats:
    """Section IV.H: the prior stands in for a few ratings, so real ones outweigh it as they arrive."""
    pull = ratio(settings.prior_ratings, settings.prior_ratings + raters)
    blended = np.where(np.isnan(reputation), prior, reputation + pull * (prior - reputation))
    return np.where(np.isnan(prior), reputation, blended)
