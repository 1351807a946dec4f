"""The default model: set rings and bursts aside, weigh the remaining raters, and estimate each service's level."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from repgraph.methods.compute import IN_PROCESS, Compute
from repgraph.model.bursts.search import BurstSearch
from repgraph.model.credibility.aspects import in_aspects
from repgraph.model.credibility.care import Care, fit_care
from repgraph.model.credibility.erratic import in_ratings
from repgraph.model.credibility.lesson import Lesson
from repgraph.model.credibility.records import Records, read_records
from repgraph.model.credibility.standing import rating_weights, user_scores
from repgraph.model.findings import Findings, Limits
from repgraph.model.links.company import Company, find_company
from repgraph.model.links.parties import find_parties
from repgraph.model.market.copies import Opinions
from repgraph.model.market.market import Market
from repgraph.model.market.panel import Panel
from repgraph.model.reputation.discounts import discounts
from repgraph.model.reputation.estimate import aspect_levels, estimate, faded, trend
from repgraph.model.reputation.expectation import Expectation, from_qos
from repgraph.model.reputation.ledger import Ledger
from repgraph.model.rings.dossier import Dossier
from repgraph.model.rings.leads import Leads
from repgraph.model.rings.linked import follow_links
from repgraph.model.rings.lockstep import Lockstep
from repgraph.model.rings.memory import recall_rings
from repgraph.model.rings.pool import Pool
from repgraph.model.rings.search import RingSearch
from repgraph.model.rings.similarity import similarities
from repgraph.model.rings.survey import Survey
from repgraph.model.settings import DEFAULTS, Settings
from repgraph.shards.backend import Sharded
from repgraph.shards.ratings import ShardedRatings
from repgraph.shards.scores import NO_FIGURES, NO_FLAGS, ShardedScores
from repgraph.support import progress
from repgraph.support.wording import count
from repgraph.values.previous import Previous
from repgraph.values.ratings import Floats, Ratings, ratio
from repgraph.values.scores import Scores, Signal

__all__ = ["DEFAULTS", "Settings", "robust", "robust_sharded"]


def robust(
    ratings: Ratings,
    settings: Settings = DEFAULTS,
    compute: Compute = IN_PROCESS,
    previous: Previous | None = None,
    lesson: Lesson | None = None,
) -> Scores:
    """Score each user's latest ratings, on this process's threads. docs/model.md explains every stage."""
    return robust_sharded(ShardedRatings.of(ratings), settings, compute, previous, lesson).gathered()


def robust_sharded(
    ratings: ShardedRatings,
    settings: Settings = DEFAULTS,
    compute: Compute = IN_PROCESS,
    previous: Previous | None = None,
    lesson: Lesson | None = None,
) -> ShardedScores:
    """The same wherever the shards are. The driver gets vectors per service, the leads and the suspects' ratings."""
    opinions = Opinions.of(Market.of(ratings))
    shown, distinct = opinions.shown, opinions.distinct
    findings = Findings(opinions, settings, previous)
    with progress.task("Counting shared opinions"):
        lockstep, company = Lockstep.of(distinct, settings), find_company(shown, ratings.uses)
    with progress.task("Finding rings and bursts"):
        of_opinions = company if distinct is shown or not settings.rings else find_company(distinct, ratings.uses)
        _set_aside(findings, lockstep, of_opinions, settings)
        limits = findings.imposed(ratings)
    with progress.task("Weighing raters"):
        if settings.credibility:
            limits, records = _weigh(distinct, limits, lockstep, settings)
        else:
            records = distinct.panels.map(Records.blank)
        if lesson:
            records = lesson.applied(records, distinct)
    with progress.task("Estimating reputations"):
        flagged = ratings.own_users(np.array(sorted({reason.user for reason in limits.reasons}), dtype=np.intp))
        users = shown.panels.map(user_scores, records, limits.kept, limits.innocence, flagged)
        weight = shown.panels.map(rating_weights, records, limits.kept, limits.innocence)
        scores = _reputations(findings, weight, discounts(shown, company, limits.kept, settings), settings)
        alike = similarities(distinct, findings.bands, compute)
        return ShardedScores(replace(scores, reasons=limits.reasons, similarities=alike), users)


def _set_aside(findings: Findings, lockstep: Lockstep, company: Sharded[Company] | None, settings: Settings) -> None:
    """Record the rings and the bursts."""
    shown, distinct = findings.opinions.shown, findings.opinions.distinct
    parties, census = find_parties(distinct, company if settings.rings else None)
    rings = RingSearch(Pool(Dossier(distinct, parties), census), settings)
    if settings.rings:
        survey = Survey(rings.pool, Leads(lockstep, settings), settings)
        survey.follow()
        rings.settle(survey.suspects)
        if survey.left_out:
            findings.notes.append(f"The ring search left {count(survey.left_out, 'lead')} out; raise `patience`.")
    bursts = BurstSearch(shown, rings.pool.taken, settings) if settings.bursts else None
    if settings.rings and bursts and bursts.crowds:
        rings.follow_crowds([crowd.rows for crowd in bursts.crowds])
    findings.held = follow_links(rings, findings.previous, settings)
    if settings.rings and findings.previous:
        findings.ended = recall_rings(rings, findings.previous, settings)
    findings.add_groups(rings.found, rings.doubtful)
    if bursts:
        bursts.narrow(rings.pool.taken)
        for crowd in bursts.crowds:
            findings.add_burst(crowd)


def _weigh(market: Market, limits: Limits, lockstep: Lockstep, settings: Settings) -> tuple[Limits, Sharded[Records]]:
    """Record the erratic raters, and read everyone's record against the rest."""
    kept = limits.panels.map(Panel.without_copies, limits.kept)
    care = fit_care(market, kept)
    trusted = market.weighted(kept, care.map(Care.factor))
    limits = limits.with_erratic(in_ratings(market, trusted, care, settings), settings)
    if len(market.outline.aspects) > 1:
        limits = limits.with_erratic(in_aspects(market, trusted, settings), settings)
    return limits, read_records(
        market, market.weighted(trusted, limits.innocence), care, lockstep.among(kept, settings)
    )


def _reputations(
    findings: Findings, weight: Sharded[Floats], factors: Iterator[tuple[str, Sharded[Floats]]], settings: Settings
) -> Scores:
    """The services' figures and the findings, given each row's weight and the further `factors` by their causes."""
    market = findings.opinions.shown
    norms, tally = market.norms, market.tally(weight)
    means = {"credibility": ratio(tally.total, tally.weight)}
    for cause, factor in factors:
        weight = weight.map(np.multiply, factor)
        tally = market.tally(weight)
        means[cause] = ratio(tally.total, tally.weight)
    prior, fresh = tally.prior(), faded(market, weight, settings)
    expected = from_qos(market.outline, tally, prior, settings)
    ledger = Ledger(norms, prior.mean)
    for number, rows in enumerate(findings.ring_rows):
        ledger.set_aside("ring", number, rows, 1)
    for number, crowd in enumerate(findings.crowds):
        ledger.set_aside("burst", number, crowd.rows, 1 - crowd.kept)
    for cause, mean in means.items():
        ledger.arrive(cause, mean)
    if fresh is not weight:
        tally = market.tally(fresh)
        ledger.arrive("age", ratio(tally.total, tally.weight))
    posterior = estimate(tally, prior, settings, expected)
    ledger.arrive("prior", posterior.level)
    scored = (norms.raters > 0) | (expected.described if expected else False)

    def published(level: Floats) -> Floats:
        return np.where(scored, norms.scale.from_unit(level), np.nan)

    return Scores(
        credibility=NO_FIGURES,
        raw=NO_FIGURES,
        flagged=NO_FLAGS,
        reputation=published(posterior.level),
        interval=(published(posterior.low), published(posterior.high)),
        trend=trend(market, weight, prior, settings) * norms.scale.width if norms.has_times else None,
        aspects=aspect_levels(market, weight, fresh, settings),
        service_signals=[Signal("weight", "its ratings' summed weight, where a newcomer's counts 1", tally.weight)],
        rings=findings.rings,
        bursts=findings.bursts,
        steps=ledger.steps,
        notes=[*_notes(findings.opinions, expected, settings), *findings.notes],
        ended_rings=findings.ended,
    )


def _notes(opinions: Opinions, expected: Expectation | None, settings: Settings) -> Iterator[str]:
    shown = opinions.shown.norms
    if shown.n_future:
        yield f"The time of {count(shown.n_future, 'rating')} is in the future, and is taken as unknown."
    if copies := shown.n_ratings - opinions.distinct.norms.n_ratings:
        yield (
            f"{count(copies, 'rating')} are copies of a review that is shown on several services. "
            "A review counts on each of them, but is one opinion."
        )
    if expected:
        yield f"QoS figures predict {expected.explained:.0%} of the differences between services, and set the prior."
    if settings.strong_contrast != DEFAULTS.strong_contrast:
        yield "The setting strong_contrast has no effect: contrast adds to the evidence, and `surprise` sets the bar."
