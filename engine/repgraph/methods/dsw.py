"""The dynamic sliding window: each service's current level and trend, without its unfair runs of ratings."""

from dataclasses import dataclass

import numpy as np

from repgraph.methods.moments import Moments, require_times, times_or_oldest, undated_notes
from repgraph.methods.sliding import N, Replay, WindowSettings, Witness
from repgraph.methods.weighting import NEUTRAL, step_between, within_scale
from repgraph.values.ratings import DAY, Floats, Ratings, ratio
from repgraph.values.scores import Burst, Scores, Signal

TREND_PERIOD = 30 * DAY


@dataclass(frozen=True)
class Settings(WindowSettings):
    """DSW adds none to those of its window."""


DEFAULTS = Settings()


def dsw(ratings: Ratings, settings: Settings = DEFAULTS) -> Scores:
    require_times(ratings, "dsw")
    return track(ratings.latest(), settings).scores()


def track(ratings: Ratings, settings: WindowSettings = DEFAULTS) -> "Track":
    """Replay ratings, one per user and service, with no witness but the ratings themselves."""
    moments = Moments.of(ratings, times_or_oldest(ratings))
    unknown = np.zeros(len(moments), dtype=bool)
    witness = Witness(unknown, unknown, settings.unfair_probability, settings.max_window)
    return Track(ratings, moments, settings, witness)


class Track:
    """A replay, in terms of the ratings that it ran on."""

    def __init__(self, ratings: Ratings, moments: Moments, settings: WindowSettings, witness: Witness) -> None:
        self._ratings, self._moments, self._witness = ratings, moments, witness
        self._replay = Replay(moments, settings, witness)

    def history(self) -> Floats:
        """For each rating, its service's reputation once it had arrived."""
        return within_scale(self._ratings, self._ratings.scale.from_unit(self._moments.per_row(self._replay.level)))

    def scores(self) -> Scores:
        """The paper judges ratings, not people: credibility is the share of a user's ratings that were kept."""
        ratings, replay = self._ratings, self._replay
        kept = self._moments.per_row((~replay.set_aside).astype(float))
        credibility = ratio(ratings.user_sums(kept), ratings.user_degree, NEUTRAL)
        reputation = within_scale(ratings, ratings.scale.from_unit(self._per_service(replay.level[replay.last])))
        without_bursts = ratio(ratings.service_sums(kept * ratings.score), ratings.service_sums(kept))
        size = self._per_service(replay.window[N])
        notes = undated_notes(ratings)
        if np.isnan(replay.level).any():
            notes.append("The busiest services' earliest ratings were not judged: raise history to include them.")
        return Scores(
            credibility,
            credibility,
            np.zeros(ratings.n_users, dtype=bool),
            reputation,
            trend=self._per_service(self._trend()),
            service_signals=[Signal("windowSize", "How many ratings the service's current window holds.", size)],
            bursts=self._bursts(),
            steps=[
                step_between("burst", ratings.service_means(), without_bursts),
                step_between("age", without_bursts, reputation),
            ],
            notes=notes,
        )

    def _per_service(self, values: Floats) -> Floats:
        result = np.full(self._ratings.n_services, np.nan)
        result[self._moments.service[self._replay.last]] = values
        return result

    def _trend(self) -> Floats:
        """The line's rise over its window, per 30 days. A shorter window is not extrapolated."""
        moments, start, last = self._moments, self._replay.start, self._replay.last
        time = self._ratings.time[moments.rows[moments.first]]
        first_dated = np.minimum(start + np.isnan(time[start]), last)
        rise = self._replay.slope[last] * (moments.place[last] - moments.place[first_dated]) * self._ratings.scale.width
        return np.asarray(rise * TREND_PERIOD / np.fmax(time[last] - time[first_dated], TREND_PERIOD))

    def _bursts(self) -> list[Burst]:
        replay = self._replay
        starts = np.flatnonzero(replay.unfair_surprise)
        lasts = np.searchsorted(replay.run, starts, side="right") - 1
        return [self._burst(start, last) for start, last in zip(starts.tolist(), lasts.tolist(), strict=True)]

    def _burst(self, start: int, last: int) -> Burst:
        moments, surprise = self._moments, float(self._replay.unfair_surprise[start])
        rows = moments.rows[moments.first[start] : moments.first[last] + moments.count[last]]
        crowded = self._witness.crowded[start : last + 1].any()
        time, mean = self._ratings.time[rows], float(self._ratings.score[rows].mean())
        verdict = "while an unusual share of transactions was rated" if crowded else "too few to show a real change"
        return Burst(
            int(self._ratings.service[rows[0]]),
            float(time.min()),
            float(time.max()),
            "up" if surprise > 0 else "down",
            np.sort(self._ratings.user[rows]),
            "crowded-run" if crowded else "unfair-run",
            f"{len(rows):,} ratings in a row averaged {mean:.3g}, which is {abs(surprise):.1f} standard errors "
            f"{'above' if surprise > 0 else 'below'} the service's level, {verdict}.",
            {"ratings": len(rows), "mean": mean, "standardErrors": abs(surprise)},
        )
