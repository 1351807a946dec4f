"""The rating-ratio sliding window: DSW, with transaction volumes to tell an attack from a real change.

Ordinary customers rate a steady share of their transactions, and attackers rate all of theirs.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from repgraph.methods import dsw
from repgraph.methods.moments import Moments, require_times, times_or_oldest
from repgraph.methods.sliding import WindowSettings, Witness
from repgraph.values.ratings import Floats, Mask, Ratings
from repgraph.values.scores import Scores
from repgraph.values.settings import require


@dataclass(frozen=True)
class Settings(WindowSettings):
    ratio_rise: float = 0.3
    """The paper's THRT: a period is crowded when its ratings per transaction exceed the usual by this share."""
    min_periods: int = 3
    """A service's usual ratio is its median over at least this many rated periods. With fewer it gets DSW."""
    jump_probability: float = 1e-6
    """With `trust_calm`, a calm run that is this improbable starts a new window at once."""
    drift_window: int = 40
    """With `trust_calm`, a calm run that is improbable, but less so, shortens the window to this many ratings."""
    trust_calm: bool = False
    """Whether no run is unfair in calm periods, as in the paper. A few ratings can then set the reputation."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.ratio_rise > 0, "ratio_rise", "above 0")
        require(self.min_periods >= 2, "min_periods", "at least 2")
        require(0 < self.jump_probability < 1, "jump_probability", "between 0 and 1")
        require(self.drift_window >= 1, "drift_window", "at least 1")


DEFAULTS = Settings()


class Periods(NamedTuple):
    """What the volumes say of each rating."""

    time: Floats
    """A crowded period is judged whole, so its ratings all take the time at which it starts."""
    judged: Mask
    crowded: Mask
    calm: Mask


def rrdsw(ratings: Ratings, settings: Settings = DEFAULTS) -> Scores:
    require_times(ratings, "rrdsw")
    periods = read_volumes(ratings, settings)
    scores = _track(ratings, periods, settings).scores()
    rated = np.count_nonzero(ratings.service_degree)
    without = rated - len(np.unique(ratings.service[periods.judged]))
    note = f"Services with too few transaction volumes ({without:,} of {rated:,}) were scored by DSW: see --volumes."
    return replace(scores, notes=[*scores.notes, note]) if without else scores


def track(ratings: Ratings, settings: Settings = DEFAULTS) -> dsw.Track:
    """Replay each user's latest rating of each service."""
    return _track(ratings, read_volumes(ratings, settings), settings)


def _track(ratings: Ratings, periods: Periods, settings: Settings) -> dsw.Track:
    counted, rows = ratings.latest(), np.flatnonzero(ratings.is_latest)
    moments = Moments.of(counted, periods.time[rows])
    heads = rows[moments.rows[moments.first]]
    # A run of `patience` ratings or fewer barely moves a period's ratio, so a calm period is no proof that it is fair.
    trusted = periods.calm[heads] & settings.trust_calm
    witness = Witness(periods.crowded[heads], trusted, settings.jump_probability, settings.drift_window)
    return dsw.Track(counted, moments, settings, witness)


def read_volumes(ratings: Ratings, settings: Settings) -> Periods:
    """Every rating counts toward its period's ratio, a replaced one too: its transaction is in the volume."""
    periods = Periods(times_or_oldest(ratings), *np.zeros((3, len(ratings)), dtype=bool))
    ends = np.cumsum(ratings.service_degree)
    for service in np.flatnonzero(ratings.service_degree >= settings.min_periods) if ratings.volumes else ():
        rows = slice(ends[service] - ratings.service_degree[service], ends[service])
        own = judge_periods(periods.time[rows], ratings.volumes.get(ratings.service_ids[service], {}), settings)
        if own is not None:
            periods.time[rows], periods.judged[rows], periods.crowded[rows], periods.calm[rows] = own
    return periods


def judge_periods(time: Floats, volumes: Mapping[float, float], settings: Settings) -> Periods | None:
    """Compare the share of one service's transactions that were rated in each period with its usual share.

    A period lasts until the next starts, and the last as long as the longest. An attack may spill over the edge of
    a crowded period, so neither neighbour of one is calm.
    """
    if len(volumes) < settings.min_periods:
        return None
    starts, transactions = np.array(sorted(volumes.items()), dtype=float).T
    edges = np.append(starts, starts[-1] + np.diff(starts).max())
    period = np.searchsorted(edges, time, side="right") - 1
    covered = (period >= 0) & (period < len(starts))
    period[~covered] = 0
    counts = np.bincount(period[covered], minlength=len(starts))
    if np.count_nonzero(counts) < settings.min_periods:
        return None
    share = counts / np.maximum(transactions, 1)
    crowded = share > np.median(share[counts > 0]) * (1 + settings.ratio_rise)
    near_crowded = crowded | np.append(crowded[1:], False) | np.append(False, crowded[:-1])
    in_crowd = covered & crowded[period]
    return Periods(np.where(in_crowd, starts[period], time), covered, in_crowd, covered & ~near_crowded[period])
