"""The state of the work: ratings and findings over time, the queue's age, and how often each reason was upheld."""

import json
import time
from collections import Counter
from datetime import UTC, datetime

import numpy as np

from repgraph.graph.cases import views
from repgraph.graph.cases.queue import lanes_of, read_head, waiting_by_code
from repgraph.graph.database import Database, Row, Transaction
from repgraph.values.ratings import DAY
from repgraph.values.record import AgeBand, FindingDay, Overview, RatingPeriod, Upheld

MOST_PERIODS = 120
PERIOD_DAYS = (1, 7, 14, 30, 60)
AGES = {"under an hour": DAY / 24, "under a day": DAY, "under a week": 7 * DAY, "under 30 days": 30 * DAY}
OLDER = "30 days or more"
BORDERLINE = "borderline"


def read_overview(database: Database) -> Overview:
    def read(transaction: Transaction) -> Overview:
        head, series = read_head(transaction), transaction.one("cases/overview/series")
        limits = [time.time() - seconds for seconds in AGES.values()]
        ages = transaction.one("cases/overview/ages", limits=limits)
        ruled = {row["code"]: Counter(dict(row["verdicts"])) for row in transaction.run("cases/overview/upheld")}
        waiting, near = waiting_by_code(head), sum(lane[-1] for lane in lanes_of(head) if lane[1] == BORDERLINE)
        ratings, days = _periods(series)
        bands = np.diff([0, *ages["newer"], ages["waiting"]]).tolist()
        return Overview(
            ratings=ratings,
            period_days=days,
            findings=[_day(day, counts) for day, counts in sorted(json.loads(series["days"] or "{}").items())],
            waiting=ages["waiting"],
            oldest_raised_at=views.moment_if_any(ages["oldest"]),
            median_raised_at=views.moment_if_any(ages["median"]),
            ages=[AgeBand(*band) for band in zip([*AGES, OLDER], bands, strict=True)],
            upheld=[_upheld(code, waiting.get(code, 0), ruled.get(code)) for code in sorted({*waiting, *ruled} - {""})],
            borderline=_upheld(BORDERLINE, near, ruled.get("")),
        )

    return database.reading(read)


def _periods(series: Row) -> tuple[list[RatingPeriod], int]:
    """The days, gathered into periods of which the last is whole."""
    counts, suspect = series["ratingsByDay"] or [], series["suspectByDay"] or []
    days = next((days for days in PERIOD_DAYS if len(counts) <= MOST_PERIODS * days), PERIOD_DAYS[-1])
    periods = []
    for start in range(-(-len(counts) % days), len(counts), days):
        own = slice(max(start, 0), start + days)
        periods.append(
            RatingPeriod(views.moment((series["firstDay"] + start) * DAY), sum(counts[own]), sum(suspect[own]))
        )
    return periods, days


def _day(day: str, counts: dict[str, int]) -> FindingDay:
    names = ("ring", "burst", "user", "fraud", "honest")
    return FindingDay(datetime.fromisoformat(day).replace(tzinfo=UTC), *(counts.get(name, 0) for name in names))


def _upheld(code: str, waiting: int, verdicts: Counter[str] | None) -> Upheld:
    fraud, honest = (verdicts["fraud"], verdicts["honest"]) if verdicts else (0, 0)
    return Upheld(code, waiting, fraud, honest, fraud / (fraud + honest) if fraud + honest else None)
