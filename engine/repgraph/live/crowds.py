"""Notice a crowd in its first few ratings, long before the model could be sure of it.

For each service, Page's CUSUM watches each end of the scale, at three depths. It asks whether the latest ratings are
likelier if most of them push that way than if they are the service's usual ones. Nothing here asks who rates, or how
fast: aged accounts and patience gain nothing, and a rush of ordinary opinions is no crowd.
"""

from __future__ import annotations

import copy
import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

from repgraph.live.settings import Settings
from repgraph.live.standing import CUTS, Standing

CHARTS = (*((-1, cut) for cut in range(len(CUTS) - 1)), *((1, cut) for cut in range(1, len(CUTS))))
"""A direction, and the cut beyond which a score pushes that way."""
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
class _Watch:
    """One service's charts. What is usual stays as it was when the watch began, whatever the crowd makes of it."""

    shares: list[float]
    alarms: list[float]
    began: float
    ends: float
    evidence: list[float] = field(default_factory=lambda: [0.0] * len(CHARTS))
    sizes: list[int] = field(default_factory=lambda: [0] * len(CHARTS))
    alarmed: list[bool] = field(default_factory=lambda: [False] * len(CHARTS))
    latest: deque[tuple[str, float]] = field(default_factory=lambda: deque(maxlen=GAPS_REMEMBERED + 1))
    """Who pushed last, and when."""

    def copy(self) -> _Watch:
        return _Watch(**{name: copy.copy(value) for name, value in vars(self).items()})

    def see(self, arrival: Arrival, now: float, hold: float) -> Judgement:
        crowd, pushes = 0, False
        repeats = any(user == arrival.user for user, _ in self.latest)  # one person is no crowd
        for chart, (direction, cut) in enumerate(CHARTS):
            pushing = (arrival.value < CUTS[cut]) == (direction < 0)
            if not repeats:
                self._weigh(chart, pushing)
            pushes |= pushing and self.shares[chart] < PUSHED
            crowd = direction if pushing and self.alarmed[chart] else crowd
        if crowd or (pushes and not any(self.alarmed)):
            self.latest.append((arrival.user, now))
            self.ends = now + (min(self._patience(), hold) if crowd else hold)
        return Judgement(crowd, self.ends - now, any(self.alarmed))

    def _weigh(self, chart: int, pushing: bool) -> None:
        gain = math.log(1 - PUSHED + pushing * PUSHED / self.shares[chart])
        evidence = self.evidence[chart] = min(max(self.evidence[chart] + gain, 0), self.alarms[chart] + CREDIT)
        self.sizes[chart] = self.sizes[chart] + pushing if evidence else 0
        rings = evidence >= self.alarms[chart] and self.sizes[chart] >= SMALLEST_CROWD
        self.alarmed[chart] = rings or (self.alarmed[chart] and evidence > 0)

    def _patience(self) -> float:
        times = [time for _, time in self.latest]
        gaps = [later - earlier for earlier, later in pairwise(times)]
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
            if watch and any(watch.evidence):
                self._watches[arrival.service] = watch
            else:
                self._watches.pop(arrival.service, None)
        if now > self._tidied + self._settings.hold:
            self._watches = {service: watch for service, watch in self._watches.items() if now < watch.ends}
            self._tidied = now

    def _watch(self, service: str, standing: Standing, now: float) -> _Watch | None:
        watch = self._watches.get(service)
        if watch and now < min(watch.ends, watch.began + self._settings.longest_hold):
            return watch
        raters, below = standing.usual(service)
        if raters < FEWEST_RATERS or not self._settings.hold:
            return None
        shares = [max(below[cut] if direction < 0 else 1 - below[cut], RAREST) for direction, cut in CHARTS]
        return _Watch(shares, _alarms(raters), now, now + self._settings.hold)


def _alarms(raters: int) -> list[float]:
    """The evidence that makes a crowd. A few ratings move a small service far, and a large one sees many streaks."""
    alarm = max(3 / 2 * math.log(raters / 3), LEAST_EVIDENCE)
    return [alarm if cut == (0 if direction < 0 else len(CUTS) - 1) else alarm + MILDNESS for direction, cut in CHARTS]
