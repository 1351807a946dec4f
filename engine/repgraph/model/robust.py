"""The default model: set rings and bursts aside, weigh the remaining raters, and estimate each service's level."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from repgraph.methods.compute import IN_PROCESS, Compute
from repgraph.model.bursts.search import BurstSearch
from repgraph.model.credibility.aspects import in_aspects
from repgraph.model.credibility.care import fit_care
from repgraph.model.credibility.erratic import in_ratings
from repgraph.model.credibility.lesson import Lesson
from repgraph.model.credibility.records import MEANINGS, Records, read_records
from repgraph.model.findings import Findings
from repgraph.model.links.company import Company
from repgraph.model.links.parties import Parties
from repgraph.model.market.chunks import Chunk
from repgraph.model.market.copies import Opinions
from repgraph.model.market.panel import Panel
from repgraph.model.reputation.discounts import discounts
from repgraph.model.reputation.estimate import aspect_levels, estimate, freshness, trend
from repgraph.model.reputation.expectation import Expectation, from_qos
from repgraph.model.reputation.ledger import Ledger
from repgraph.model.rings.leads import Leads, Pairs, find_pairs
from repgraph.model.rings.linked import follow_links
from repgraph.model.rings.memory import recall_rings
from repgraph.model.rings.search import RingSearch
from repgraph.model.rings.survey import Survey
from repgraph.model.settings import DEFAULTS, Settings
from repgraph.support import progress
from repgraph.support.wording import count
from repgraph.values.previous import Previous
from repgraph.values.ratings import Floats, Mask, Ratings, ratio
from repgraph.values.scores import Scores, Signal

__all__ = ["DEFAULTS", "Settings", "robust"]

FLOOR = 0.1
"""The odds of a user who is not flagged never fall below this, and those of a flagged user stay below a fifth of it."""


def robust(
    ratings: Ratings,
    settings: Settings = DEFAULTS,
    compute: Compute = IN_PROCESS,
    previous: Previous | None = None,
    lesson: Lesson | None = None,
) -> Scores:
    """Score each user's latest ratings. docs/model.md explains every stage."""
    opinions = Opinions.of(Panel(ratings.latest()))
    findings = Findings(opinions, settings, previous)
    with progress.task("Counting shared opinions"):
        pairs = find_pairs(opinions.distinct, settings)
    with progress.task("Finding rings and bursts"):
        _set_aside(findings, pairs, settings)
    with progress.task("Weighing raters"):
        records = _weigh(findings, pairs, settings) if settings.credibility else Records.blank(opinions.distinct)
        if lesson:
            records = lesson.applied(records, opinions.distinct)
    with progress.task("Estimating reputations"):
        return _scores(findings, records, settings, compute)


def _set_aside(findings: Findings, pairs: Pairs, settings: Settings) -> None:
    """Record the rings and the bursts."""
    panel, distinct = findings.panel, findings.opinions.distinct
    company = settings.rings and (findings.company if distinct is panel else Company.of(distinct))
    rings, crowds = RingSearch(distinct, settings, Parties.of(company) if company else None), []
    if settings.rings:
        survey = Survey(rings.pool, settings)
        survey.follow(Leads(distinct, pairs, settings))
        rings.settle(survey.suspects)
        if survey.left_out:
            findings.notes.append(f"The ring search left {count(survey.left_out, 'lead')} out; raise `patience`.")
    bursts = BurstSearch(panel, distinct.activity, rings.pool.free[panel.user], settings) if settings.bursts else None
    if settings.rings and bursts:
        rows = [findings.opinions.only_originals(crowd.rows) for crowd in bursts.crowds]
        services = np.unique([panel.service[crowd.rows[0]] for crowd in bursts.crowds]).astype(np.intp)
        rings.follow_crowds([panel.user[each] for each in rows], services)
    held = follow_links(rings, findings.previous, settings)
    if settings.rings and findings.previous:
        findings.ended = recall_rings(rings, findings.previous, settings)
    if bursts:
        bursts.narrow(rings.pool.free[panel.user])
        crowds = bursts.crowds
    for found in sorted(rings.found, key=lambda found: -len(found.ring.members)):
        findings.add_ring(found.case, found.ring)
    for crowd in crowds:
        findings.add_burst(crowd)
    for case in rings.doubtful:
        findings.add_doubt(case)
    if held:
        findings.hold_back(held)


def _weigh(findings: Findings, pairs: Pairs, settings: Settings) -> Records:
    """Record the erratic raters, and read everyone's record against the rest."""
    panel, kept = findings.opinions.distinct, findings.opinions.without_copies(findings.kept)
    care = fit_care(panel, kept)
    findings.add_erratic(in_ratings(panel, panel.weighted(kept, care.factor), care, settings))
    if len(panel.ratings.aspects) > 1:
        findings.add_erratic(in_aspects(panel, panel.weighted(kept, care.factor), settings))
    trusted = panel.weighted(kept, care.factor * findings.innocence)
    return read_records(panel, trusted, care, pairs.lockstep(kept == 1, settings))


def _weights(findings: Findings, records: Records) -> Floats:
    """Per row: twice the credibility that its rater has from their other ratings, times what the findings left of it.

    How far a rating is from the others plays no part, or dissent would be silenced. Nor does independence, or
    attackers could silence a service's admirers by copying them.
    """
    panel, kept, innocence = findings.panel, findings.kept, findings.innocence
    standing = records.standing
    care = findings.opinions.with_copies(records.care_elsewhere)

    def weigh(chunk: Chunk) -> Floats:
        odds = FLOOR + (1 - FLOOR) * (standing[chunk.user] * care[chunk.rows])
        left = np.minimum(kept[chunk.rows], innocence[chunk.user])
        return np.asarray(np.maximum(left * 2 * odds / (1 + odds), panel.vouched[chunk.rows]))

    return panel.by_row(weigh)


def _scores(findings: Findings, records: Records, settings: Settings, compute: Compute) -> Scores:
    panel, scale = findings.panel, findings.panel.ratings.scale
    weight = _weights(findings, records)
    tally = panel.tally(weight)
    means = {"credibility": ratio(tally.total, tally.weight)}
    for cause, factor in discounts(panel, findings.company, findings.kept, settings):
        weight *= factor
        tally = panel.tally(weight)
        means[cause] = ratio(tally.total, tally.weight)
    prior, fresh = tally.prior(), freshness(panel, settings.half_life_days)
    expected = from_qos(panel.ratings, tally, prior, settings)
    ledger = Ledger(panel, prior.mean)
    for number, rows in enumerate(findings.ring_rows):
        ledger.set_aside("ring", number, rows, 1)
    for number, crowd in enumerate(findings.crowds):
        ledger.set_aside("burst", number, crowd.rows, 1 - crowd.kept)
    for cause, mean in means.items():
        ledger.arrive(cause, mean)
    if settings.half_life_days is not None:
        tally = panel.tally(weight * fresh)
        ledger.arrive("age", ratio(tally.total, tally.weight))
    posterior = estimate(tally, prior, settings, expected)
    ledger.arrive("prior", posterior.level)
    scored = (panel.raters > 0) | (expected.described if expected else False)

    def published(level: Floats) -> Floats:
        return np.where(scored, scale.from_unit(level), np.nan)

    flagged: Mask = np.zeros(panel.n_users, dtype=bool)
    flagged[[reason.user for reason in findings.reasons]] = True
    odds, heard = records.odds, np.minimum(panel.heard(findings.kept), findings.innocence)
    odds = np.where(flagged, FLOOR / 5 * odds / (1 + odds), FLOOR + (1 - FLOOR) * odds * heard)
    return Scores(
        credibility=odds / (1 + odds),
        raw=odds,
        flagged=flagged,
        reputation=published(posterior.level),
        interval=(published(posterior.low), published(posterior.high)),
        trend=trend(panel, weight, prior, settings) * scale.width if panel.has_times else None,
        aspects=aspect_levels(panel, weight, fresh, settings),
        user_signals=[
            *(Signal(name, MEANINGS[name], values) for name, values in records.factors.items()),
            Signal("heard", "1 unless some of the ratings are held back, as in a burst or a doubtful group", heard),
            *records.further,
        ],
        service_signals=[Signal("weight", "its ratings' summed weight, where a newcomer's counts 1", tally.weight)],
        rings=findings.rings,
        bursts=findings.bursts,
        reasons=findings.reasons,
        steps=ledger.steps,
        similarities=findings.similarities(compute),
        notes=[*_notes(findings.opinions, expected, settings), *findings.notes],
        ended_rings=findings.ended,
    )


def _notes(opinions: Opinions, expected: Expectation | None, settings: Settings) -> Iterator[str]:
    panel = opinions.shown
    if future := int(np.isnan(panel.time).sum() - np.isnan(panel.ratings.time).sum()):
        yield f"The time of {count(future, 'rating')} is in the future, and is taken as unknown."
    if copies := len(panel) - len(opinions.distinct):
        yield (
            f"{count(copies, 'rating')} are copies of a review that is shown on several services. "
            "A review counts on each of them, but is one opinion."
        )
    if expected:
        yield f"QoS figures predict {expected.explained:.0%} of the differences between services, and set the prior."
    if settings.strong_contrast != DEFAULTS.strong_contrast:
        yield "The setting strong_contrast has no effect: contrast adds to the evidence, and `surprise` sets the bar."
