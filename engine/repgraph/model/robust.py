"""The default model: set rings and bursts aside, weigh the remaining raters, and estimate each service's level."""

from __future__ import annotations

import numpy as np

from repgraph import progress
from repgraph.compute import IN_PROCESS, Compute
from repgraph.model.bursts import find_bursts
from repgraph.model.consensus import Panel
from repgraph.model.credibility import Records, read_records
from repgraph.model.evidence import Findings
from repgraph.model.leads import find_leads
from repgraph.model.ledger import Ledger
from repgraph.model.reputation import aspect_levels, estimate, freshness, trend
from repgraph.model.rings import RingSearch
from repgraph.model.settings import DEFAULTS, Settings
from repgraph.ratings import Floats, Mask, Ratings, ratio
from repgraph.scores import Scores, Signal

__all__ = ["DEFAULTS", "Settings", "robust"]

DISGRACE = 0.02
"""A ring member or an erratic rater keeps this share of their odds, so that they can still be ranked."""


def robust(ratings: Ratings, settings: Settings = DEFAULTS, compute: Compute = IN_PROCESS) -> Scores:
    """Score each user's latest ratings. docs/model.md explains every stage."""
    panel = Panel(ratings.latest())
    findings = Findings(panel)
    kept = np.ones(len(panel))

    search = RingSearch(panel, settings)
    with progress.task("Finding rings"):
        leads = find_leads(panel, settings)
        if settings.rings:
            search.follow_leads(leads)
    with progress.task("Finding bursts"):
        crowds = find_bursts(panel, search.free[panel.user], settings) if settings.bursts else []
        if settings.rings and search.follow_crowds(crowds):
            crowds = find_bursts(panel, search.free[panel.user], settings)
    for case, ring in search.found:
        findings.add_ring(case, ring, compute)
    for rows in findings.ring_rows:
        kept[rows] = 0
    for crowd in crowds:
        findings.add_burst(crowd)
    for crowd in findings.crowds:
        kept[crowd.rows] = crowd.innocent
    with progress.task("Weighing raters"):
        records = read_records(panel, kept, leads.lockstep, settings) if settings.credibility else Records.blank(panel)
        innocence = _innocence(findings, records, settings)
    with progress.task("Estimating reputations"):
        return _scores(findings, records, innocence, _weights(panel, records, innocence, kept), settings)


def _innocence(findings: Findings, records: Records, settings: Settings) -> Floats:
    """Per user: 0 for ring members and erratic raters, a burst's innocent share for its raters, and otherwise 1."""
    panel = findings.panel
    innocence = np.ones(panel.n_users)
    for ring in findings.rings:
        innocence[ring.members] = 0
    for strays, code, subject in (
        (records.overall, "erratic-ratings", "ratings"),
        (records.aspects, "erratic-aspects", "aspect ratings"),
    ):
        erratic = strays.erratic(settings) & (innocence > 0) & ~panel.ratings.cleared
        findings.add_erratic(erratic, strays, code, subject)
        innocence[erratic] = 0
    for crowd in findings.crowds:
        np.minimum.at(innocence, panel.user[crowd.rows], crowd.innocent)
    return innocence


def _weights(panel: Panel, records: Records, innocence: Floats, kept: Floats) -> Floats:
    """Per row: twice the credibility that its rater has from their other ratings, times what a burst left of it."""
    odds = (records.experience * records.independence)[panel.user] * records.agreement_elsewhere
    # A burst's own ratings have paid for it already, in `kept`.
    odds *= np.where(kept < 1, innocence[panel.user] > 0, innocence[panel.user])
    weight = kept * 2 * odds / (1 + odds)
    return np.where(panel.vouched, np.maximum(weight, 1), weight)


def _scores(findings: Findings, records: Records, innocence: Floats, weight: Floats, settings: Settings) -> Scores:
    panel, scale = findings.panel, findings.panel.ratings.scale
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

    odds = records.experience * records.agreement * records.independence * np.maximum(innocence, DISGRACE)
    flagged: Mask = np.zeros(panel.n_users, dtype=bool)
    flagged[[reason.user for reason in findings.reasons]] = True
    return Scores(
        credibility=odds / (1 + odds),
        raw=odds,
        flagged=flagged,
        reputation=published(posterior.level),
        interval=(published(posterior.low), published(posterior.high)),
        trend=trend(panel, weight, prior, settings) * scale.width if panel.ratings.has_times else None,
        aspects=aspect_levels(panel, weight, fresh, settings),
        user_signals=[
            Signal("experience", "1 for a newcomer, rising toward 4 with each day of activity", records.experience),
            Signal("agreement", "1 if as near to the other raters as is typical, less if farther", records.agreement),
            Signal("independence", "1 if the ratings look like the user's own, less if not", records.independence),
        ],
        rings=findings.rings,
        bursts=findings.bursts,
        reasons=findings.reasons,
        steps=ledger.steps,
        similarities=findings.similarities,
    )
