"""What the stages have found, and the weight that it leaves to each rating and each user."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from repgraph.methods.compute import Compute
from repgraph.model.bursts.crowds import Crowd
from repgraph.model.bursts.telling import tell_burst
from repgraph.model.credibility.erratic import Straying
from repgraph.model.links.company import Company
from repgraph.model.market.copies import Opinions
from repgraph.model.market.odds import ACCUSING, fade
from repgraph.model.rings.case import Case
from repgraph.model.rings.groups import MIN_TARGETS, Group
from repgraph.model.rings.telling import band, link_reasons, member_reasons, tell_ring
from repgraph.model.settings import Settings
from repgraph.values.previous import Previous
from repgraph.values.ratings import Floats, Indices, Mask
from repgraph.values.scores import Burst, Reason, Ring, Similarities


class Findings:
    """Ratings that an analyst has cleared are left out of every finding."""

    def __init__(self, opinions: Opinions, settings: Settings, previous: Previous | None) -> None:
        self.opinions, self.panel, self.previous = opinions, opinions.shown, previous
        self.company = Company.of(self.panel)
        """Who rated a service together with others on the same link."""
        self.rings: list[Ring] = []
        self.ring_rows: list[Indices] = []
        self.bursts: list[Burst] = []
        self.crowds: list[Crowd] = []
        self.reasons: list[Reason] = []
        self.notes: list[str] = []
        self.ended: dict[str, str] = {}
        """As `Scores.ended_rings`."""
        self.kept = np.ones(len(self.panel))
        """Per row: the most that it can weigh."""
        self.innocence = np.ones(self.panel.n_users)
        """Per user: the most that any of their ratings can weigh."""
        self._settings = settings
        self._bands: list[tuple[Indices, Indices, Indices]] = []
        """Per ring: its ratings of its targets, and the two ends of each edge among its members."""

    def add_ring(self, case: Case, group: Group) -> None:
        vouched = group.panel.vouched[group.rows]
        waived = group.per_rater(group.evidence * vouched)
        charged = np.flatnonzero(group.inside & ~vouched & ((waived == 0) | (group.log_odds > waived)))
        if len(np.unique(group.user[charged])) < MIN_TARGETS:
            return
        ring = tell_ring(case, group, charged)
        self.reasons += member_reasons(group, charged, len(ring.targets), len(self.rings))
        self.reasons += link_reasons(case, ring.members, len(self.rings))
        self.rings.append(ring)
        self._bands.append((group.rows[charged], *band(group, charged)))
        rows = self.panel.rows_of_users(ring.members)
        self.ring_rows.append(rows[~self.panel.vouched[rows]])
        self.kept[self.ring_rows[-1]] = self.innocence[ring.members] = 0

    def add_doubt(self, case: Case) -> None:
        """A group short of an accusation loses weight on its targets as the evidence grows, and then elsewhere."""
        panel, full = self.panel, self._settings.surprise
        rows = panel.rows_of_users(case.group.members)
        rows = rows[~panel.vouched[rows]]
        start = np.where(np.isin(panel.service[rows], case.group.targets), full / 3, full * 2 / 3)
        left = fade(case.evidence - start, full - start)
        self.kept[rows] = np.minimum(self.kept[rows], left)

    def hold_back(self, held: Sequence[tuple[Indices, Floats]]) -> None:
        """Rows of the distinct opinions, with the most that each can weigh."""
        kept = np.ones(len(self.opinions.distinct))
        for rows, most in held:
            kept[rows] = np.minimum(kept[rows], most)
        np.minimum(self.kept, self.opinions.with_copies(kept), out=self.kept)

    def add_burst(self, crowd: Crowd) -> None:
        panel = self.panel
        crowd = replace(crowd, rows=np.sort(crowd.rows[~panel.vouched[crowd.rows]]))
        if not len(crowd.rows):
            return
        raters = panel.user[crowd.rows]
        # Those who were accused before stay so on less.
        doubt = ACCUSING * (1 + self._was_flagged(raters))
        charged = (crowd.evidence >= self._needed(raters)) & (crowd.innocent <= doubt)
        # A review that is shown on several services may have been written of another.
        accused = raters[charged & ~self.opinions.is_shared(crowd.rows)]
        burst = tell_burst(panel, crowd, accuses=bool(len(accused)))
        told, service = f"This account rated as part of a burst. {burst.sentence}", np.array([burst.service])
        self.reasons += (
            Reason(user, burst.code, told, burst.numbers, service, burst=len(self.bursts)) for user in accused.tolist()
        )
        self.bursts.append(burst)
        self.crowds.append(crowd)
        self.kept[crowd.rows] = crowd.kept
        self.innocence[accused] = np.minimum(self.innocence[accused], crowd.kept)

    def add_erratic(self, straying: Straying) -> None:
        full, open_to = self._settings.surprise, (self.innocence > 0) & ~self.panel.ratings.cleared
        users = np.flatnonzero(open_to & (straying.evidence >= self._settings.lasting))
        accused = users[straying.evidence[users] >= self._needed(users)]
        self.reasons += map(straying.reason, accused.tolist())
        self.innocence[users] = np.minimum(self.innocence[users], fade(straying.evidence[users] - full / 2, full / 2))
        self.innocence[accused] = 0

    def similarities(self, compute: Compute) -> Similarities:
        """No user is in two rings, so one step compares the members of them all."""
        if not self._bands:
            return Similarities()
        rows, first, second = map(np.concatenate, zip(*self._bands, strict=True))
        ratings = self.opinions.distinct.ratings
        return Similarities(first, second, compute.pattern_similarity(ratings, rows, first, second))

    def _was_flagged(self, users: Indices) -> Mask:
        return self.previous.flagged[users] if self.previous else np.zeros(len(users), dtype=bool)

    def _needed(self, users: Indices) -> Floats:
        """The evidence that it takes to flag each of them."""
        return np.where(self._was_flagged(users), self._settings.lasting, self._settings.surprise)
