"""Notice a crowd in its first few ratings, long before the model could be sure of it.

For each service, Page's CUSUM watches each end of the scale, at three depths. It asks whether the latest ratings are
likelier if most of them push that way than if they are the service's usual ones. Nothing here asks who rates, or how
fast: aged accounts and patience gain nothing, and a rush of ordinary opinions is no crowd.
"""

from __future__ import annotations

import copy
import math
from bisect import bisect_right
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

from repgraph.live.settings import Settings
from repgraph.live.standing import CUTS, Standing

DEPTHS = 3
PUSHED = 3 / 4
"""The share of a service's ratings that a crowd is taken to give, while it lasts."""
RAREST = 0.02
FEWEST_RATERS = 5
"""With fewer, a service has no usual scores yet."""
SMALLEST_CROWD = 3
LEAST_EVIDENCE = 2.5
"""As the natural log of the odds, like all evidence here."""
MILDNESS = 1.5
"""The further evidence that is needed of a crowd which does not keep to the very end of the scale."""
CREDIT = 10
"""The most evidence that a crowd builds up beyond the alarm, so that ordinary ratings soon end it."""
SHORTEST_HOLD = 10.0
GAPS_TO_QUIET, GAPS_REMEMBERED = 6, 5
"""A crowd has gone once it has been silent for so many times the median of its last few gaps."""


@dataclass(frozen=True)
class Arrival:
    user: str
    service: str
    value: float
    """The score on the 0-1 scale."""


@dataclass(frozen=True)
class Judgement:
    crowd: int = 0
    """The direction of the crowd that the rating belongs to, or 0."""
    seconds: float = 0.0
    """How long that crowd is held from now."""
    crowded: bool = False
    """Whether its service has a crowd at all."""


@dataclass
class _End:
    """One end of one service's scale. A depth counts grades from that end, and has a chart of its own."""

    shares: list[float]
    """For each depth, the usual share of ratings that lie no deeper."""
    alarm: float
    evidence: list[float] = field(default_factory=lambda: [0.0] * DEPTHS)
    sizes: list[int] = field(default_factory=lambda: [0] * DEPTHS)
    alarmed: list[bool] = field(default_factory=lambda: [False] * DEPTHS)
    since_alarm: Counter[int] = field(default_factory=Counter)
    """The ratings at each depth."""

    def weigh(self, depth: int) -> None:
        for chart, share in enumerate(self.shares):
            pushing, alarm = depth <= chart, self.alarm + (MILDNESS if chart else 0)
            gain = math.log(1 - PUSHED + pushing * PUSHED / share)
            evidence = self.evidence[chart] = min(max(self.evidence[chart] + gain, 0), alarm + CREDIT)
            self.sizes[chart] = self.sizes[chart] + pushing if evidence else 0
            rings = evidence >= alarm and self.sizes[chart] >= SMALLEST_CROWD
            self.alarmed[chart] = rings or (self.alarmed[chart] and evidence > 0)
        if any(self.alarmed):
            self.since_alarm[depth] += 1
        else:
            self.since_alarm.clear()

    def holds(self, depth: int) -> bool:
        """A milder grade is held only if it is too common itself, and not for the sake of the extreme ones."""
        if not any(self.alarmed[depth:]):
            return False
        if depth == 0:
            return True
        beyond = self.shares[depth - 1]
        usual = (self.shares[depth] - beyond) / max(1 - beyond, RAREST)
        rest = sum(count for other, count in self.since_alarm.items() if other >= depth)
        return self.since_alarm[depth] > rest * min(2 * usual, (1 + usual) / 2)


@dataclass
class _Watch:
    """One service. What is usual stays as it was when the watch began, whatever the crowd makes of it."""

    ends: dict[int, _End]
    """By direction."""
    began: float
    until: float
    latest: deque[tuple[str, float]] = field(default_factory=lambda: deque(maxlen=GAPS_REMEMBERED + 1))
    """Who rated last, and when. Once there is a crowd, only its members are added."""

    @property
    def uneasy(self) -> bool:
        return any(any(end.evidence) for end in self.ends.values())

    def copy(self) -> _Watch:
        def copied(end: _End) -> _End:
            return _End(**{name: copy.copy(value) for name, value in vars(end).items()})

        return _Watch({way: copied(end) for way, end in self.ends.items()}, self.began, self.until, self.latest.copy())

    def see(self, arrival: Arrival, now: float, hold: float) -> Judgement:
        grade = bisect_right(CUTS, arrival.value)
        depths = {-1: grade, 1: len(CUTS) - grade}
        if all(user != arrival.user for user, _ in self.latest):  # one person is no crowd
            for direction, end in self.ends.items():
                end.weigh(depths[direction])
        holding = [direction for direction, end in self.ends.items() if end.holds(depths[direction])]
        crowd = max(holding, key=lambda direction: sum(self.ends[direction].evidence), default=0)
        crowded = any(any(end.alarmed) for end in self.ends.values())
        if crowd or not crowded:
            self.latest.append((arrival.user, now))
            self.until = now + (min(self._patience(), hold) if crowd else hold)
        return Judgement(crowd, self.until - now, crowded)

    def _patience(self) -> float:
        gaps = [later - earlier for (_, earlier), (_, later) in pairwise(self.latest)]
        return max(GAPS_TO_QUIET * median(gaps or [0]), SHORTEST_HOLD)


class Crowds:
    """Times are seconds on any steady clock."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._watches: dict[str, _Watch] = {}
        self._tidied = -math.inf

    def judge(self, arrivals: Iterable[Arrival], standing: Standing, now: float) -> list[Judgement]:
        """As if they came in turn. Nothing is remembered, since some may turn out to be retries."""
        watches: dict[str, _Watch | None] = {}
        judgements = []
        for arrival in arrivals:
            if arrival.service not in watches:
                watch = self._watch(arrival.service, standing, now)
                watches[arrival.service] = watch and watch.copy()
            watch = watches[arrival.service]
            judgements.append(watch.see(arrival, now, self._settings.hold) if watch else Judgement())
        return judgements

    def record(self, arrivals: Iterable[Arrival], standing: Standing, now: float) -> None:
        for arrival in arrivals:
            if watch := self._watch(arrival.service, standing, now):
                watch.see(arrival, now, self._settings.hold)
            if watch and watch.uneasy:
                self._watches[arrival.service] = watch
            else:
                self._watches.pop(arrival.service, None)
        if now > self._tidied + self._settings.hold:
            self._watches = {service: watch for service, watch in self._watches.items() if now < watch.until}
            self._tidied = now

    def _watch(self, service: str, standing: Standing, now: float) -> _Watch | None:
        watch = self._watches.get(service)
        if watch and now < min(watch.until, watch.began + self._settings.longest_hold):
            return watch
        raters, below = standing.usual(service)
        if raters < FEWEST_RATERS or not self._settings.hold:
            return None
        # A few ratings move a small service far, and a large one sees many streaks.
        alarm = max(3 / 2 * math.log(raters / 3), LEAST_EVIDENCE)
        shares = {-1: below, 1: [1 - share for share in reversed(below)]}
        ends = {way: _End([max(share, RAREST) for share in own[:DEPTHS]], alarm) for way, own in shares.items()}
        return _Watch(ends, now, now + self._settings.hold)
