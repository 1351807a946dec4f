"""A run's findings as cases: who is in each, and which of their ratings are in question."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repgraph.graph.cases.census import Census
from repgraph.graph.cases.stakes import Scales
from repgraph.scoring import Scored
from repgraph.scoring.naming import Names
from repgraph.values.ratings import Floats, Indices, Ratings, find, ratio
from repgraph.values.scores import Burst, Reason, Ring
from repgraph.values.spans import offsets, run_starts

BY_VERDICT = "verdict-fraud"
LEAST_CREDIBLE = 0.05
"""The share of the users who are not flagged that counts as near the threshold."""


@dataclass(frozen=True, eq=False)
class Group:
    """A ring or a burst."""

    kind: str
    id: str
    finding: Ring | Burst
    members: Indices
    signs: dict[int, str]
    """Each target's direction."""
    rows: Indices
    """The members' ratings of the targets."""
    covered: Indices
    """The ratings there that a verdict would reach. For a burst, that is all in its window."""


@dataclass(frozen=True, eq=False)
class Loners:
    """Users who are cases of their own, and all their ratings, user by user."""

    users: Indices
    rows: Indices
    starts: Indices
    shift: Floats
    """Per row: how far it moves its service's plain mean."""
    to_fraud: Floats
    to_honest: Floats

    def sums(self, values: Floats) -> Floats:
        owner = np.repeat(np.arange(len(self.users)), np.diff(self.starts))
        return np.bincount(owner, np.abs(np.nan_to_num(values)), len(self.users)).astype(float)

    @cached_property
    def damage(self) -> Floats:
        return self.sums(self.shift)


class Suspects:
    """Rows are those of `latest`, which needs only all ratings of the cases' users and of the groups' targets."""

    def __init__(self, scored: Scored, names: Names, census: Census) -> None:
        self.scored, self.names, self.census, self.tally = scored, names, census, census.tally
        self.latest: Ratings = scored.latest
        self.starts = offsets(self.latest.service_degree)
        self.reasons: dict[int, list[Reason]] = defaultdict(list)
        """Those of a rule, by user."""
        self.condemned = np.zeros(self.latest.n_users, dtype=bool)
        for reason in scored.scores.reasons:
            if reason.code == BY_VERDICT:
                self.condemned[reason.user] = True
            else:
                self.reasons[int(reason.user)].append(reason)
        self.groups = [*map(self._ring, scored.scores.rings, names.rings)]
        self.groups += map(self._burst, scored.scores.bursts, names.bursts)
        self.ring_of = {user: ring.id for ring in self.groups if ring.kind == "ring" for user in ring.members.tolist()}
        bursts = [
            (group.rows, group.finding.numbers.get("kept", 0.0)) for group in self.groups if group.kind == "burst"
        ]
        self.scales = Scales(scored, census, self.condemned, bursts)

    def rows_of(self, service: int) -> Indices:
        return np.arange(self.starts[service], self.starts[service + 1])

    def shifts(self, services: Indices, counts: Floats, totals: Floats) -> Floats:
        """How far so many scores with such a sum move each plain mean; 0 where there are no others."""
        count, total = (column[services] for column in self.tally)
        return np.nan_to_num(ratio(total, count) - ratio(total - totals, count - counts))

    def uses_by(self, members: Indices) -> dict[str, Indices]:
        """For each kind of link, where a group's members stand in its `Links`."""
        links = self.scored.ratings.links
        return {kind: uses[np.isin(links[kind].user[uses], members)] for kind, uses in self._uses_in_groups.items()}

    @cached_property
    def _uses_in_groups(self) -> dict[str, Indices]:
        grouped = np.zeros(self.latest.n_users, dtype=bool)
        for group in self.groups:
            grouped[group.members] = True
        return {kind: np.flatnonzero(grouped[links.user]) for kind, links in self.scored.ratings.links.items()}

    def loners(self, users: Indices) -> Loners:
        """`users` are sorted."""
        chosen = np.zeros(self.latest.n_users, dtype=bool)
        chosen[users] = True
        rows = np.flatnonzero(chosen[self.latest.user])
        rows = rows[np.argsort(self.latest.user[rows], kind="stable")]
        score = self.latest.score[rows]
        shift = self.shifts(self.latest.service[rows], np.isfinite(score).astype(float), np.nan_to_num(score))
        moves = self.scales.moves(rows, np.arange(len(rows)))
        return Loners(users, rows, offsets(self.latest.user_degree[users]), shift, *moves)

    def flagged_alone(self) -> list[int]:
        return [user for user in self.reasons if user not in self.ring_of]

    def borderline(self, wanted: int) -> list[int]:
        """The borderline cases that are still in doubt, and so many more.

        The new ones are among the least credible, and move their services most.
        """
        ids, census = self.latest.user_ids, self.census
        staying: list[int] = find(ids, census.staying).tolist()
        if wanted <= 0:
            return staying
        most = max(round(LEAST_CREDIBLE * census.eligible), wanted)
        near = self.loners(np.sort(find(ids, census.doubtful[:most])))
        return [*staying, *near.users[np.argsort(-near.damage, kind="stable")[:wanted]].tolist()]

    def unflagged_rows(self) -> Indices:
        """The groups' ratings whose users are not flagged."""
        rows = np.unique(np.concatenate([self.starts[:0], *(group.rows for group in self.groups)]))
        return np.asarray(rows[~self.scored.scores.flagged[self.latest.user[rows]]])

    def by_service(self, rows: Indices) -> Indices:
        """Where each service's run begins in sorted `rows`."""
        return np.flatnonzero(run_starts(self.latest.service[rows]))

    def _ring(self, ring: Ring, name: str) -> Group:
        signs: dict[int, str] = {int(target.service): target.direction for target in ring.targets}
        rows = np.concatenate([self.starts[:0], *(self._given(service, ring.members) for service in sorted(signs))])
        return Group("ring", name, ring, ring.members, signs, rows, rows)

    def _burst(self, burst: Burst, name: str) -> Group:
        rows, every = self._given(burst.service, burst.raters), self.rows_of(burst.service)
        time = self.latest.time[every]
        covered = np.union1d(rows, every[(burst.start <= time) & (time <= burst.end)])
        return Group(
            "burst", name, burst, np.unique(burst.raters), {int(burst.service): burst.direction}, rows, covered
        )

    def _given(self, service: int, users: Indices) -> Indices:
        rows = self.rows_of(service)
        return rows[np.isin(self.latest.user[rows], users)]
