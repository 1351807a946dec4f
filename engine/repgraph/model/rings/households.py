"""What links add to the case against a group: more parties on its targets than is usual, and all against the rest.

Either alone is innocent. Some services draw families, and any one family may hold an odd opinion.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repgraph.model.links.parties import NO_PARTY, Census, band_of, in_company
from repgraph.model.market.arrays import DECIMALS, sums
from repgraph.model.market.odds import DRIFT, surprise
from repgraph.model.rings.groups import Group
from repgraph.model.rings.stances import MIN_SHARED
from repgraph.values.ratings import Floats, Indices, ratio


@dataclass(frozen=True, eq=False)
class Households:
    """The parties on a group's targets, the members' and everyone else's."""

    group: Group
    census: Census
    at: Indices
    """The positions in `group.rows` that are in a party."""
    party: Indices
    """Per entry of `at`."""

    @classmethod
    def of(cls, group: Group, census: Census) -> Households:
        party = group.dossier.party[group.rows]
        at = np.flatnonzero(party != NO_PARTY)
        return cls(group, census, *in_company(at, party[at]))

    @cached_property
    def size(self) -> Indices:
        """Per entry of `at`: the accounts in its party."""
        return np.bincount(self.party)[self.party]

    @cached_property
    def fellows(self) -> Floats:
        """Per entry of `at`: the members in its party, or 0 unless it is one of several."""
        inside = self.group.inside[self.at]
        count = sums(self.party, inside, 0)[self.party]
        return np.asarray(count * (inside & (count > 1)))

    @cached_property
    def linked(self) -> Indices:
        """The members who rated a target in a party with another member."""
        return np.unique(self.group.user[self.at[self.fellows > 0]])

    @cached_property
    def own_voices(self) -> Floats:
        """Per row: its share of one voice for each party of members, and for each member who is in none."""
        company = np.ones(len(self.group.rows))
        company[self.at] = np.maximum(self.fellows, 1)
        return np.asarray(self.group.inside / company)

    @property
    def peers(self) -> int:
        """The market's parties that are at least as large as the smallest of theirs."""
        return int(self.census.in_all[min(self.bands) :].sum())

    @cached_property
    def _seen(self) -> Indices:
        """Per target and band: the members' parties."""
        ours, bands = np.flatnonzero(self.fellows), self.census.parties.shape[1]
        ours = ours[np.unique(self.party[ours], return_index=True)[1]]
        cell = self.group.target[self.at[ours]] * bands + band_of(self.size[ours])
        return np.bincount(cell, minlength=len(self.group.targets) * bands).reshape(-1, bands)

    @cached_property
    def _expected(self) -> Floats:
        """Per target and band: the parties that a service with so many voices usually has."""
        group = self.group
        voices = group.outsiders + self._seen.sum(axis=1)
        rate = self.census.rate(self.census.parties[group.targets].sum(axis=0), group.norms.raters[group.targets].sum())
        return np.outer(voices, rate)

    @property
    def bands(self) -> list[int]:
        """Those that the members' parties are in."""
        return np.flatnonzero(self._seen.any(axis=0)).tolist()

    def counts(self, band: int = 0) -> tuple[Indices, Floats]:
        """Per target: the members' parties of this band or larger, and how many such parties are usual."""
        return self._seen[:, band:].sum(axis=1), self._expected[:, band:].sum(axis=1)

    def surplus(self, band: int) -> float:
        """The evidence of too many such parties. The first on each target is free, and two add nothing either.

        So the links of one or two households, however large and however much they agree, are never evidence.
        """
        seen, expected = self.counts(band)
        return float(surprise(seen - 1, np.exp(DRIFT) * expected)[seen >= MIN_SHARED].sum())

    def voices(self, band: int) -> Floats:
        """Per row: its share of one voice for each party of this band or larger.

        Other parties have theirs too, or any side of a service's many families would stand out. But a farm's target
        has its usual parties besides, so as many as that, and one more, are left out.
        """
        group, voices = self.group, np.zeros(len(self.group.rows))
        voices[self.at] = (band_of(self.size) >= band) / self.size
        ours = np.zeros(len(voices), dtype=bool)
        ours[self.at] = sums(self.party, self.fellows, 0)[self.party] > 0
        others = np.round(group.per_target(voices * ~ours), DECIMALS)
        beyond = ratio(np.maximum(others - 1 - self.counts(band)[1], 0), others, 0.0)
        return np.asarray(voices * np.where(ours, 1, beyond[group.target]))
