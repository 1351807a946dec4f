"""What the stages have found, and the weight that it leaves to each rating and each user."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np

from repgraph.model.bursts.crowds import Crowd
from repgraph.model.bursts.telling import tell_burst
from repgraph.model.credibility.erratic import Straying
from repgraph.model.market.arrays import distinct
from repgraph.model.market.copies import Opinions
from repgraph.model.market.odds import ACCUSING, fade
from repgraph.model.market.panel import Panel
from repgraph.model.market.rows import COPIED, COPY, VOUCHED, Rows, Shares
from repgraph.model.rings.case import Case
from repgraph.model.rings.groups import MIN_TARGETS
from repgraph.model.rings.search import Found
from repgraph.model.rings.similarity import Band
from repgraph.model.rings.telling import link_reasons, member_reasons, tell_ring
from repgraph.model.settings import Settings
from repgraph.shards.backend import Sharded
from repgraph.shards.ratings import ShardedRatings
from repgraph.values.previous import Previous
from repgraph.values.ratings import Floats, Indices, Mask
from repgraph.values.scores import Burst, Reason, Ring
from repgraph.values.spans import stretched


class Findings:
    """The rings and the bursts, on the driver. Ratings that an analyst has cleared are left out of every finding."""

    def __init__(self, opinions: Opinions, settings: Settings, previous: Previous | None) -> None:
        self.opinions, self.previous = opinions, previous
        self.rings: list[Ring] = []
        self.ring_rows: list[Rows] = []
        self.bands: list[Band] = []
        self.bursts: list[Burst] = []
        self.crowds: list[Crowd] = []
        self.reasons: list[Reason] = []
        self.notes: list[str] = []
        self.ended: dict[str, str] = {}
        """As `Scores.ended_rings`."""
        self.held: Sequence[Shares] = ()
        """Opinions that links hold back. Their copies go with them."""
        self._settings = settings
        self._shares: list[Shares] = []
        self._accused: list[Shares] = []
        """Ratings whose share is also the most that any other of their rater's can weigh."""

    def add_groups(self, rings: Sequence[Found], doubtful: Sequence[Case]) -> None:
        for found in sorted(rings, key=lambda found: -len(found.ring.members)):
            self._add_ring(found)
        groups = [ring.members for ring in self.rings]
        groups += [case.group.dossier.account[case.group.members] for case in doubtful]
        listed = self._ratings_by(groups)
        self.ring_rows = listed[: len(self.rings)]
        self._accused += (Shares(rows.user, rows.service, np.zeros(len(rows))) for rows in self.ring_rows)
        self._shares += map(self._doubted, doubtful, listed[len(self.rings) :])

    def add_burst(self, crowd: Crowd) -> None:
        rows = crowd.rows.at(~crowd.rows.has(VOUCHED))
        if not len(rows := rows.at(np.argsort(rows.user))):
            return
        crowd = replace(crowd, rows=rows)
        # Those who were accused before stay so on less.
        known = self.previous.flagged[rows.user] if self.previous else np.zeros(len(rows), dtype=bool)
        charged = (crowd.evidence >= _needed(known, self._settings)) & (crowd.innocent <= ACCUSING * (1 + known))
        # A review that is shown on several services may have been written of another.
        charged &= ~rows.has(COPY | COPIED)
        burst = tell_burst(self.opinions.shown.norms, crowd, accuses=bool(charged.any()))
        told, service = f"This account rated as part of a burst. {burst.sentence}", np.array([burst.service])
        self.reasons += (
            Reason(user, burst.code, told, burst.numbers, service, burst=len(self.bursts))
            for user in rows.user[charged].tolist()
        )
        self.bursts.append(burst)
        self.crowds.append(crowd)
        shares = Shares(rows.user, rows.service, np.full(len(rows), crowd.kept))
        self._shares.append(shares.at(~charged))
        self._accused.append(shares.at(charged))

    def imposed(self, ratings: ShardedRatings) -> Limits:
        """Tell the shards."""
        shown, originals = self.opinions.shown, self.opinions.distinct
        accused = shown.dealt(self._accused)
        kept = shown.panels.map(Panel.shares, shown.dealt([*self._shares, *self._accused]))
        if self.held:
            kept = shown.panels.map(_held_back, kept, originals.panels.map(Panel.shares, originals.dealt(self.held)))
        known = ratings.own_users(np.flatnonzero(self.previous.flagged if self.previous else ()))
        return Limits(shown.panels, known, kept, shown.panels.map(_innocence, accused), self.reasons)

    def _add_ring(self, found: Found) -> None:
        case, group = found.case, found.ring
        vouched = group.dossier.vouched[group.rows]
        waived = group.per_rater(group.evidence * vouched)
        charged = np.flatnonzero(group.inside & ~vouched & ((waived == 0) | (group.log_odds > waived)))
        if len(distinct(group.user[charged])) < MIN_TARGETS:
            return
        ring = tell_ring(case, group, charged)
        self.reasons += member_reasons(group, charged, len(ring.targets), len(self.rings))
        self.reasons += link_reasons(case, ring.members, len(self.rings))
        self.rings.append(ring)
        self.bands.append(Band.of(group, charged))

    def _doubted(self, case: Case, rows: Rows) -> Shares:
        """A group short of an accusation loses weight on its targets as the evidence grows, and then elsewhere."""
        full = self._settings.surprise
        start = np.where(np.isin(rows.service, case.group.targets), full / 3, full * 2 / 3)
        return Shares(rows.user, rows.service, fade(case.evidence - start, full - start))

    def _ratings_by(self, groups: Sequence[Indices]) -> list[Rows]:
        """Each group's ratings that nobody has vouched for, copies included, in one fetch."""
        if not groups:
            return []
        rows = self.opinions.shown.ratings_by(distinct(*groups))
        rows = rows.at(~rows.has(VOUCHED))
        ends = (np.searchsorted(rows.user, np.array([users, users + 1], dtype=rows.user.dtype)) for users in groups)
        return [rows.at(stretched(first, end - first)) for first, end in ends]


@dataclass(frozen=True, eq=False)
class Limits:
    """What the findings leave, in the shards of the ratings as they are shown."""

    panels: Sharded[Panel]
    known: Sharded[Indices]
    """The users whom the previous run flagged."""
    kept: Sharded[Floats]
    """Per row: the most that it can weigh."""
    innocence: Sharded[Floats]
    """Per user: the most that any of their ratings can weigh."""
    reasons: Sequence[Reason]

    def with_erratic(self, straying: Sharded[Straying], settings: Settings) -> Limits:
        judged = self.panels.map(_erratic, straying, self.innocence, self.known, settings)
        reasons = [reason for reasons in judged.fetch(itemgetter(1)) for reason in reasons]
        return replace(self, innocence=judged.map(itemgetter(0)), reasons=[*self.reasons, *reasons])


def _needed(known: Mask, settings: Settings) -> Floats:
    """The evidence that it takes to flag users, given whether they were flagged before."""
    return np.where(known, settings.lasting, settings.surprise)


def _held_back(panel: Panel, kept: Floats, of_opinions: Floats) -> Floats:
    return np.minimum(kept, panel.with_copies(of_opinions))


def _innocence(panel: Panel, pieces: Sequence[Shares]) -> Floats:
    accused, innocence = Shares.joined(pieces), panel.everyone()
    np.minimum.at(innocence, accused.user - panel.first_user, accused.most)
    return innocence


def _erratic(
    panel: Panel, straying: Straying, before: Floats, known: Indices, settings: Settings
) -> tuple[Floats, list[Reason]]:
    """Each user's innocence, and the reasons for those who are accused."""
    full, innocence = settings.surprise, before.copy()
    users = np.flatnonzero((before > 0) & ~panel.ratings.cleared & (straying.evidence >= settings.lasting))
    accused = users[straying.evidence[users] >= _needed(np.isin(users, known), settings)]
    innocence[users] = np.minimum(before[users], fade(straying.evidence[users] - full / 2, full / 2))
    innocence[accused] = 0
    return innocence, [straying.reason(user, panel.first_user) for user in accused.tolist()]
