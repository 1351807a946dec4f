"""Drop bursts of ratings with CUSUM, adjust the rest for taste with Pearson's correlation, and name their sources.

Wang, Zheng, Wu, Lyu and Yang, "Reputation Measurement and Malicious Feedback Rating Prevention in Web Service
Recommendation Systems", IEEE Transactions on Services Computing, 2015.
"""

from dataclasses import dataclass

import numpy as np

from repgraph.methods.cusum_pcc.chart import Chart
from repgraph.methods.cusum_pcc.evidence import CODE, Evidence, find_bursts
from repgraph.methods.cusum_pcc.pearson import adjust
from repgraph.methods.moments import require_times
from repgraph.methods.removal import removal_steps, rows_by_user
from repgraph.methods.weighting import NEUTRAL
from repgraph.values.ratings import Indices, Mask, Ratings, ratio
from repgraph.values.scores import Reason, Scores
from repgraph.values.settings import require


@dataclass(frozen=True)
class Settings(Chart):
    neighbours: int = 0
    """K: how many similar users adjust a rating. 0 leaves them as given, which errs less than the paper's 10."""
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
    """Reputation is the mean of the ratings outside alarms. `raw` is the user's share of dropped ratings."""
    require_times(ratings, "cusum-pcc")
    evidence = find_bursts(ratings, settings, settings.block_intervals)
    bursts, burst_of_row = evidence.bursts, evidence.burst_of_row
    dropped = burst_of_row >= 0

    kept = ratings.where(ratings.is_latest & ~dropped)
    adjusted, passed_over = kept.score, 0
    if settings.neighbours:
        adjusted, passed_over = adjust(kept, settings.neighbours, settings.min_shared, settings.max_comparisons)
    reputation = ratio(kept.service_sums(adjusted), kept.service_degree)  # Eq. 11

    pushing = evidence.against(ratings.user)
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
        addresses_to_block=_addresses(ratings, evidence, settings),
        notes=_notes(ratings, evidence, passed_over, unscored),
    )


def _sources(source: Indices, count: int, pushing: Mask, settings: Settings) -> Mask:
    pushed, total = np.bincount(source[pushing], minlength=count), np.bincount(source, minlength=count)
    return ratio(pushed, total, 0.0) >= settings.block_share


def _addresses(ratings: Ratings, evidence: Evidence, settings: Settings) -> Indices:
    """Many people can share an address, so one rating from it that an analyst cleared keeps it open."""
    if ratings.address is None:
        return np.zeros(0, dtype=np.intp)
    known = ratings.address >= 0
    pushing = evidence.against(ratings.address) & ~ratings.cleared[ratings.user]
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


def _notes(ratings: Ratings, evidence: Evidence, passed_over: int, unscored: int) -> list[str]:
    counts = {
        "Ratings that count but were not monitored, because they have no time": int(np.isnan(ratings.time).sum()),
        "Bursts that the ratings have not come back from, and so may be a real change": sum(
            bool(burst.numbers["ongoing"]) for burst in evidence.bursts
        ),
        "Services whose alarm lasted so long that it was taken as a new level (max_alarm)": len(
            np.unique(ratings.service[evidence.witnessing])
        ),
        "Popular services whose ratings were not adjusted for taste (max_comparisons)": passed_over,
        "Services with no score because every current rating was dropped": unscored,
    }
    return [f"{text}: {count:,}." for text, count in counts.items() if count]
