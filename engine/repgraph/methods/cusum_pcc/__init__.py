"""Drop bursts of ratings with CUSUM, adjust the rest for taste with Pearson's correlation, and name their sources.

Wang, Zheng, Wu, Lyu and Yang, "Reputation Measurement and Malicious Feedback Rating Prevention in Web Service
Recommendation Systems", IEEE Transactions on Services Computing, 2015.
"""

from dataclasses import dataclass

import numpy as np

from repgraph.methods.cusum_pcc.chart import Alarms, Chart, detect
from repgraph.methods.cusum_pcc.pearson import adjust
from repgraph.methods.cycles import run_starts
from repgraph.methods.moments import require_times
from repgraph.methods.removal import removal_steps, rows_by_user
from repgraph.methods.weighting import NEUTRAL, NOISE
from repgraph.values.ratings import Indices, Mask, Ratings, ratio
from repgraph.values.scores import Burst, Reason, Scores
from repgraph.values.settings import require

CODE = "cusum-alarm"


@dataclass(frozen=True)
class Settings(Chart):
    neighbours: int = 10
    """K: how many similar users adjust a rating. 0 leaves the ratings as given."""
    min_shared: int = 3
    """Two users are compared only if they share this many services."""
    max_comparisons: int = 50_000_000
    """How many pairs of ratings are compared. The most popular services are left unadjusted to stay within it."""
    block_intervals: int = 4
    """A shorter burst is dropped, but accuses nobody."""
    block_share: float = 0.5
    """A user or an address is blocked when at least this share of its ratings pushed such bursts."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.neighbours >= 0, "neighbours", "at least 0")
        require(self.min_shared >= 2, "min_shared", "at least 2")
        require(self.max_comparisons >= 1, "max_comparisons", "at least 1")
        require(self.block_intervals >= 1, "block_intervals", "at least 1")
        require(0 < self.block_share <= 1, "block_share", "above 0 and at most 1")


DEFAULTS = Settings()


def cusum_pcc(ratings: Ratings, settings: Settings = DEFAULTS) -> Scores:
    """Reputation is the mean of the adjusted ratings outside alarms. `raw` is the user's share of dropped ratings."""
    require_times(ratings, "cusum-pcc")
    timed = ~np.isnan(ratings.time)
    monitored = ratings.where(timed)
    burst_of_row, pushing = np.full(len(ratings), -1, dtype=np.intp), np.zeros(len(ratings), dtype=bool)
    bursts, burst_of_row[timed], pushing[timed] = _bursts(monitored, detect(monitored, settings), settings)
    dropped = burst_of_row >= 0

    kept = ratings.where(ratings.is_latest & ~dropped)
    adjusted, passed_over = kept.score, 0
    if settings.neighbours:
        adjusted, passed_over = adjust(kept, settings.neighbours, settings.min_shared, settings.max_comparisons)
    reputation = ratio(kept.service_sums(adjusted), kept.service_degree)  # Eq. 11

    flagged = _sources(ratings.user, ratings.n_users, pushing, settings) & ~ratings.cleared
    share = ratio(ratings.user_sums(dropped.astype(float)), ratings.user_degree, 0.0)
    unscored = int((np.isnan(reputation) & (ratings.service_degree > 0)).sum())
    return Scores(
        credibility=np.where(ratings.user_degree > 0, 1 - share, NEUTRAL),
        raw=share,
        flagged=flagged,
        reputation=np.clip(reputation, ratings.scale.low, ratings.scale.high),
        bursts=bursts,
        reasons=_reasons(ratings, pushing & flagged[ratings.user], burst_of_row),
        steps=removal_steps(ratings.latest(), burst_of_row[ratings.is_latest], "burst"),
        users_to_block=np.flatnonzero(flagged),
        addresses_to_block=_addresses(ratings, pushing, settings),
        notes=_notes(len(ratings) - len(monitored), bursts, passed_over, unscored),
    )


def _bursts(ratings: Ratings, alarms: Alarms, settings: Settings) -> tuple[list[Burst], Indices, Mask]:
    """Each run of alarms as a burst, each rating's burst or -1, and the ratings that pushed a long burst.

    A rating pushed its burst if it is nearer to the burst's mean than to the service's level, or beyond that mean.
    """
    intervals = alarms.intervals
    run = np.cumsum(run_starts(intervals.service, alarms.side)) - 1
    dropped = alarms.side[intervals.of_row] != 0
    rows = np.flatnonzero(dropped if ratings.vouched is None else dropped & ~ratings.vouched)
    rows = rows[np.argsort(run[intervals.of_row[rows]], kind="stable")]
    lengths, ongoing = np.bincount(run), np.zeros(len(run), dtype=bool)
    ongoing[run[np.diff(intervals.service, append=-1) != 0]] = True

    bursts: list[Burst] = []
    burst_of_row, pushing = np.full(len(ratings), -1, dtype=np.intp), np.zeros(len(ratings), dtype=bool)
    for own in np.split(rows, np.flatnonzero(run_starts(run[intervals.of_row[rows]])))[1:]:
        interval = intervals.of_row[own[0]]
        side, level, length = int(alarms.side[interval]), float(alarms.level[interval]), int(lengths[run[interval]])
        mean = float(ratings.score[own].mean())
        burst_of_row[own] = len(bursts)
        if length >= settings.block_intervals:
            pushing[own] = side * (ratings.score[own] - (level + mean) / 2) > NOISE
        numbers = {"ratings": len(own), "mean": mean, "level": level, "intervals": length}
        bursts.append(
            Burst(
                service=int(ratings.service[own[0]]),
                start=float(ratings.time[own].min()),
                end=float(ratings.time[own].max()),
                direction="up" if side > 0 else "down",
                raters=np.unique(ratings.user[own]),
                code=CODE,
                sentence=f"{len(own)} ratings in a row averaged {mean:.2f}, when the service stood at {level:.2f}.",
                numbers=numbers | {"ongoing": int(ongoing[run[interval]])},
            )
        )
    return bursts, burst_of_row, pushing


def _sources(source: Indices, count: int, pushing: Mask, settings: Settings) -> Mask:
    pushed, total = np.bincount(source[pushing], minlength=count), np.bincount(source, minlength=count)
    return ratio(pushed, total, 0.0) >= settings.block_share


def _addresses(ratings: Ratings, pushing: Mask, settings: Settings) -> Indices:
    """Many people can share an address, so one rating from it that an analyst cleared keeps it open."""
    if ratings.address is None:
        return np.zeros(0, dtype=np.intp)
    known = ratings.address >= 0
    pushing = pushing & ~ratings.cleared[ratings.user]
    blocked = _sources(ratings.address[known], len(ratings.address_ids), pushing[known], settings)
    if ratings.vouched is not None:
        blocked[ratings.address[known & ratings.vouched]] = False
    return np.flatnonzero(blocked)


def _reasons(ratings: Ratings, evidence: Mask, burst_of_row: Indices) -> list[Reason]:
    reasons = []
    for user, rows in rows_by_user(ratings, evidence):
        total = int(ratings.user_degree[user])
        sentence = (
            f"{len(rows)} of this account's {total} ratings pushed a sustained, sudden shift in a service's ratings."
        )
        first = int(burst_of_row[rows[ratings.time[rows].argmin()]])
        numbers = {"inBursts": len(rows), "ratings": total}
        reasons.append(Reason(user, CODE, sentence, numbers, np.unique(ratings.service[rows]), burst=first))
    return reasons


def _notes(untimed: int, bursts: list[Burst], passed_over: int, unscored: int) -> list[str]:
    counts = {
        "Ratings that count but were not monitored, because they have no time": untimed,
        "Bursts that last until the service's latest rating, and so may be a real change": sum(
            bool(burst.numbers["ongoing"]) for burst in bursts
        ),
        "Popular services whose ratings were not adjusted for taste (max_comparisons)": passed_over,
        "Services with no score because every current rating was dropped": unscored,
    }
    return [f"{text}: {count:,}." for text, count in counts.items() if count]
