"""What each stage of the default model adds, and how the model does on the papers' own simulations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from repgraph.lab import metrics
from repgraph.lab.papers import hits, hmrep_simulation
from repgraph.lab.tournament import Bout, tournament
from repgraph.scoring import score_ratings
from repgraph.scoring.registry import DEFAULT_METHOD
from repgraph.support import progress

STAGES = ("rings", "bursts", "credibility", "prior")
RINGS = ("camouflaged", "slow-ring", "low-turnout", "sleepers", "hijacked", "tiny-ring", "farm", "dense-camouflaged")
BOMBS = ("bomb", "aged-bomb", "ongoing-bomb", "drip")
SPAM = ("random-spam", "extreme-spam")
CLEAN = ("clean", "dense-clean")
MALICIOUS_SHARES = (0.1, 0.2, 0.3, 0.4)


@dataclass(frozen=True)
class Ablation:
    """The model without one stage. Each figure is a mean over a family of scenarios and over the seeds."""

    without: str
    ring_damage_left: float | None
    bomb_damage_left: float | None
    spam_mae: float | None
    clean_mae: float | None
    clean_coverage: float | None


@dataclass(frozen=True)
class PaperTrial:
    """The model on two papers' simulations, with one share of malicious users. Half of HMRep's collude."""

    malicious: float
    hmrep_false_positives: float | None
    hmrep_misses: float | None
    hits_mae: float | None


def ablation(seeds: Sequence[int] = (0,), stages: Sequence[str] = STAGES) -> list[Ablation]:
    """A row for the whole model, and one for each stage left out."""
    rows = []
    for stage in (None, *stages):
        overrides = {DEFAULT_METHOD: {} if stage is None else {stage: False}}
        bouts = tournament([DEFAULT_METHOD], RINGS + BOMBS + SPAM + CLEAN, seeds, overrides=overrides)
        figures = (RINGS, "damage_left"), (BOMBS, "damage_left"), (SPAM, "mae"), (CLEAN, "mae"), (CLEAN, "coverage")
        rows.append(Ablation(stage or "nothing", *(_mean(bouts, *figure) for figure in figures)))
    return rows


def paper_trials(seeds: Sequence[int] = (0,), shares: Sequence[float] = MALICIOUS_SHARES) -> list[PaperTrial]:
    rows = []
    with progress.task("Playing the papers' simulations", len(shares)) as advance:
        for share in shares:
            figures = np.array([_on_papers(share, seed) for seed in seeds], dtype=float)
            rows.append(PaperTrial(share, *map(metrics.average, figures.T)))
            advance(1)
    return rows


def _mean(bouts: Sequence[Bout], scenarios: Sequence[str], figure: str) -> float | None:
    return metrics.average([getattr(bout, figure) for bout in bouts if bout.scenario in scenarios])


def _on_papers(share: float, seed: int) -> list[float | None]:
    one_service, all_rate_all = hmrep_simulation.simulate(share, seed=seed), hits.simulate(share, seed)
    flagged = score_ratings(one_service.ratings).scores.flagged
    reputation = score_ratings(all_rate_all.ratings).scores.reputation
    return [
        metrics.average(flagged[~one_service.malicious]),
        metrics.average(~flagged[one_service.malicious]),
        metrics.mean_absolute_error(reputation, all_rate_all.quality),
    ]
