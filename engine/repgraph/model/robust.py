"""The default model: set rings and bursts aside, weigh the remaining raters, and estimate each service's level."""

from __future__ import annotations

import numpy as np

from repgraph.methods.compute import IN_PROCESS, Compute
from repgraph.model.bursts.search import find_bursts
from repgraph.model.credibility.care import fit_care
from repgraph.model.credibility.records import Records, read_records
from repgraph.model.credibility.strays import aspect_strays, overall_strays
from repgraph.model.findings import Findings
from repgraph.model.market.chunks import Chunk
from repgraph.model.market.consensus import Panel
from repgraph.model.reputation.estimate import aspect_levels, estimate, freshness, trend
from repgraph.model.reputation.ledger import Ledger
from repgraph.model.rings.leads import Leads, Pairs, find_pairs
from repgraph.model.rings.search import RingSearch
from repgraph.model.settings import DEFAULTS, Settings
from repgraph.support import progress
from repgraph.values.ratings import Floats, Mask, Ratings, ratio
from repgraph.values.scores import Scores, Signal

__all__ = ["DEFAULTS", "Settings", "robust"]

FLOOR = 0.1
"""The odds of a user who is not flagged never fall below this, so that nobody is silenced without evidence."""
DISGRACE = 0.02
"""The odds of a flagged user stay below this."""


def robust(ratings: Ratings, settings: Settings = DEFAULTS, compute: Compute = IN_PROCESS) -> Scores:
    """Score each user's latest ratings. docs/model.md explains every stage."""
    panel = Panel(ratings.latest())
    findings = Findings(panel)
    with progress.task("Counting shared opinions"):
        pairs = find_pairs(panel, settings)
    with progress.task("Finding rings and bursts"):
        kept = _set_aside(findings, pairs, settings)
    with progress.task("Weighing raters"):
        records = _weigh(findings, pairs, kept, settings) if settings.credibility else Records.blank(panel)
    with progress.task("Estimating reputations"):
        return _scores(findings, records, kept, settings, compute)


def _set_aside(findings: Findings, pairs: Pairs, settings: Settings) -> Floats:
    """Record the rings and the bursts, and return the weight that they leave to each row."""
    panel = findings.panel
    search, crowds = RingSearch(panel, settings), []
    if settings.rings:
        search.follow_leads(Leads(panel, pairs, settings))
    if settings.bursts:
        crowds = find_bursts(panel, search.pool.free[panel.user], settings)
        if settings.rings and search.follow_crowds(crowds):
            crowds = find_bursts(panel, search.pool.free[panel.user], settings)
    for found in search.found:
        findings.add_ring(found.case, found.ring)
    for crowd in crowds:
        findings.add_burst(crowd)
    kept = np.ones(len(panel))
    for rows in findings.ring_rows:
        kept[rows] = 0
    for crowd in findings.crowds:
        kept[crowd.rows] = crowd.innocent
    return kept


def _weigh(findings: Findings, pairs: Pairs, kept: Floats, settings: Settings) -> Records:
    """Record the erratic raters, and read everyone's record against the rest."""
    panel = findings.panel
    overall, aspects = overall_strays(panel, kept, settings), aspect_strays(panel, kept, settings)
    care = fit_care(panel, kept, overall.trust)
    # Some honest raters are no easier to predict than dice, so that accuses only those who stray far too.
    wild = care.surely_careless(settings.surprise) & (overall.spread >= settings.erratic_spread)
    findings.add_erratic(wild | overall.erratic(settings, settings.surprise / 4), overall, "erratic-ratings")
    findings.add_erratic(aspects.erratic(settings, settings.surprise), aspects, "erratic-aspects")
    trusted = panel.weighted(kept, care.factor(care.total) * ~findings.disgraced)
    return read_records(panel, trusted, care, pairs.lockstep(kept == 1, settings))


def _weights(panel: Panel, records: Records, innocence: Floats, kept: Floats) -> Floats:
    """Per row: twice the credibility that its rater has from their other ratings, times what a burst left of it.

    Independence is left out, or attackers could silence a service's admirers by copying them.
    """
    standing, accused = records.experience * records.variety, innocence < 1

    def weigh(chunk: Chunk) -> Floats:
        odds = FLOOR + (1 - FLOOR) * (standing[chunk.user] * records.agreement_elsewhere[chunk.rows])
        left, few = kept[chunk.rows], np.flatnonzero(accused[chunk.user])
        # A burst's own ratings have paid for it already, in `kept`.
        odds[few] *= np.where(left[few] < 1, innocence[chunk.user[few]] > 0, innocence[chunk.user[few]])
        return np.maximum(left * 2 * odds / (1 + odds), panel.vouched[chunk.rows])

    return panel.by_row(weigh)


def _scores(findings: Findings, records: Records, kept: Floats, settings: Settings, compute: Compute) -> Scores:
    panel, scale = findings.panel, findings.panel.ratings.scale
    weight = _weights(panel, records, findings.innocence(), kept)
    tally = panel.tally(weight)
    prior, fresh = tally.prior(), freshness(panel, settings.half_life_days)
    ledger = Ledger(panel, prior.mean)
    for number, rows in enumerate(findings.ring_rows):
        ledger.set_aside("ring", number, rows, 1)
    for number, crowd in enumerate(findings.crowds):
        ledger.set_aside("burst", number, crowd.rows, 1 - crowd.innocent)
    ledger.arrive("credibility", ratio(tally.total, tally.weight))
    if settings.half_life_days is not None:
        tally = panel.tally(weight * fresh)
        ledger.arrive("age", ratio(tally.total, tally.weight))
    posterior = estimate(tally, prior, settings)
    ledger.arrive("prior", posterior.level)

    def published(level: Floats) -> Floats:
        return np.where(panel.raters > 0, scale.from_unit(level), np.nan)

    flagged: Mask = np.zeros(panel.n_users, dtype=bool)
    flagged[[reason.user for reason in findings.reasons]] = True
    odds = records.experience * records.agreement * records.variety * records.independence
    odds = np.where(flagged, DISGRACE * odds / (1 + odds), FLOOR + (1 - FLOOR) * odds * panel.heard(kept))
    return Scores(
        credibility=odds / (1 + odds),
        raw=odds,
        flagged=flagged,
        reputation=published(posterior.level),
        interval=(published(posterior.low), published(posterior.high)),
        trend=trend(panel, weight, prior, settings) * scale.width if panel.ratings.has_times else None,
        aspects=aspect_levels(panel, weight, fresh, settings),
        user_signals=[
            Signal("experience", "1 for a newcomer, rising with each day of activity", records.experience),
            Signal("agreement", "1 if as near to the other raters as is typical, less if farther", records.agreement),
            Signal("variety", "1 if the ratings vary as much as is typical, less if they are alike", records.variety),
            Signal("independence", "1 if no extreme rating is in step with other accounts'", records.independence),
        ],
        service_signals=[Signal("weight", "its ratings' summed weight, where a newcomer's counts 1", tally.weight)],
        rings=findings.rings,
        bursts=findings.bursts,
        reasons=findings.reasons,
        steps=ledger.steps,
        similarities=findings.similarities(compute),
    )
