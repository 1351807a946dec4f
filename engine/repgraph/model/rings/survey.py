"""Grow every lead into a group. Nothing is set aside meanwhile, so no group depends on which lead came first."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from repgraph.model.market.arrays import distinct
from repgraph.model.rings.case import Case
from repgraph.model.rings.dossier import padded
from repgraph.model.rings.groups import Group
from repgraph.model.rings.growth import core, rounds
from repgraph.model.rings.leads import Leads
from repgraph.model.rings.pool import Pool
from repgraph.model.settings import Settings
from repgraph.values.ratings import Indices

NEIGHBOURING_LEADS = 12
"""A lead is first tried with this many others, since no single pair shows much of a ring with a low turnout."""
SAME_GROUP = 0.7
"""Two groups with this share of their members in common are one, and are judged once."""
ROUND_COST = 10_000
"""A round of growth counts as this many ratings looked at, so that `patience` bounds the time for small groups too."""
SHARERS_AT_ONCE = 200_000
"""Starts are fetched together until they have this many sharers. It changes no result."""
SPRAWL, THIN = 300, 0.4
"""Growth stops at a group with this many ratings and less support than this for each, unless it is of one mind. It is
a genre's audience, and would only take in more of it."""


@dataclass(frozen=True, eq=False)
class Suspect:
    """A group's case, and the users and services that it grew from."""

    case: Case
    sharers: Indices
    services: Indices


class Survey:
    def __init__(self, pool: Pool, leads: Leads, settings: Settings) -> None:
        self.suspects: list[Suspect] = []
        self.left_out = 0
        """Strong leads that were not followed, for lack of `patience`."""
        self._pool, self._leads, self._settings = pool, leads, settings
        self._sharers: dict[int, Indices] = {}
        self._fetched_up_to = -1
        """The sharers of the leads around the starts that were fetched last, and the last of those starts."""
        self._explored: defaultdict[int, set[int]] = defaultdict(set)
        """Per stance: the leads whose groups took it. A lead within one such group would only grow into it again."""
        self._judged_in = np.zeros(0, dtype=np.intp)
        """Per user: the last group that they were judged with, as a position in `_judged_sizes`."""
        self._judged_sizes = [np.inf]
        self._wasted = 0
        """The ratings looked at for groups that are no ring."""

    def follow(self) -> None:
        leads = self._leads
        budget = self._settings.patience * 1e6 * np.sqrt(max(self._pool.norms.n_ratings / 1e6, 1))
        for number, (first, second) in zip(leads.starts.tolist(), leads.stances[leads.starts].tolist(), strict=True):
            if self._explored[first] & self._explored[second]:
                continue
            if self._wasted > budget:
                self.left_out += int(leads.promise[number] >= 2 * self._settings.surprise)
                continue
            if number > self._fetched_up_to:
                self._fetch_from(number)
            if len(around := leads.around(number, NEIGHBOURING_LEADS)) > 1:
                self._follow(around, number)
            self._follow(np.array([number]), number)

    def _fetch_from(self, lead: int) -> None:
        """Fetch what this start and the next ones will ask for, which spares nearly all further trips to the shards."""
        leads, dossier = self._leads, self._pool.dossier
        starts = leads.starts[leads.starts >= lead]
        starts = starts[: np.searchsorted(np.cumsum(leads.shared[starts]), SHARERS_AT_ONCE) + 1]
        wanted = leads.near(starts, NEIGHBOURING_LEADS)
        accounts = leads.sharers(wanted)
        users = np.split(dossier.admit(np.concatenate(accounts)), np.cumsum(leads.shared[wanted])[:-1])
        self._sharers, self._fetched_up_to = dict(zip(wanted.tolist(), users, strict=True)), int(starts[-1])
        dossier.fetch_services(leads.stances[starts].ravel() // 2)

    def _follow(self, chosen: Indices, lead: int) -> None:
        sharers = distinct(*(self._sharers[each] for each in chosen.tolist()))
        services = self._leads.stances[chosen].ravel() // 2
        group, cost = None, ROUND_COST // 10
        for group in rounds(self._pool, sharers, services, self._settings):
            if group is None:
                break
            cost += ROUND_COST + len(group.rows) + int(self._pool.dossier.activity[group.members].sum())
            if self._is_judged(group) or _is_sprawl(group):
                break
        self._wasted += cost
        if group is None:
            return
        for stance in group.stances.tolist():
            self._explored[stance].add(lead)
        if not (self._is_judged(group) or _is_sprawl(group)):
            self._judged_in[group.members] = len(self._judged_sizes)
            self._judged_sizes.append(len(group.members))
            case = strongest_case(self._pool, group, self._settings)
            self._wasted -= cost * case.holds
            self.suspects.append(Suspect(case, sharers, services))

    def _is_judged(self, group: Group) -> bool:
        self._judged_in = padded(self._judged_in, group.dossier.account, 0)
        common = np.bincount(self._judged_in[group.members])
        either = len(group.members) + np.array(self._judged_sizes[: len(common)]) - common
        return bool((common >= SAME_GROUP * either).any())


def grown_case(pool: Pool, members: Indices, services: Indices, settings: Settings) -> Case | None:
    """The case against the group that the free ones among these users grow into, if they do."""
    for group in rounds(pool, members[pool.free[members]], services, settings):
        if group is None or _is_sprawl(group):
            return None
    return None if group is None else strongest_case(pool, group, settings)


def strongest_case(pool: Pool, group: Group, settings: Settings) -> Case:
    """Against the group or, if that does not hold, its core."""
    whole = Case.of(pool, group, settings)
    if whole.holds or (inner := core(pool, group, settings)) is None:
        return whole
    return max(whole, Case.of(pool, inner, settings), key=lambda case: round(case.evidence, 6))


def _is_sprawl(group: Group) -> bool:
    ratings = group.pushers.sum()
    return bool(ratings >= SPRAWL and group.scatter > 1 / 3 and group.support < THIN * ratings)
