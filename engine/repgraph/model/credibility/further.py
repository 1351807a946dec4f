"""Signals whose meaning differs from market to market. They have no weight until verdicts give them one."""

import numpy as np

from repgraph.model.market.history import History
from repgraph.model.market.market import Market
from repgraph.model.market.panel import Panel
from repgraph.model.market.prior import FULL_SAY
from repgraph.shards.backend import Sharded
from repgraph.values.ratings import DAY, Floats, ratio
from repgraph.values.spans import offsets, run_starts

FURTHER = {
    "tenure": "the log of 1 plus the months from the account's first rating to its last",
    "seniority": "the log of 1 plus the months since the account's first rating",
    "pace": "the log of the account's ratings per day of activity",
    "weekends": "the share of its ratings that came on a Saturday or a Sunday, in UTC",
    "surroundings": "the share of one-time raters among those who rated its services just before and after it",
    "distance": "how far its ratings lie from the other raters' on either side, as a share of the scale",
    "choice": "the mean level of the services that it rates, as a share of the scale",
}
"""None tells praise from blame, so whatever is learned holds both to one standard."""


def further_signals(market: Market) -> Sharded[dict[str, Floats]]:
    """Per user, by the names in `FURTHER`."""
    residual = market.residuals(market.panels.map(Panel.unweighted))
    return market.panels.map(
        _signals, market.from_histories(_surroundings), residual, market.norms.level, market.norms.now
    )


def _signals(panel: Panel, surroundings: Floats, residual: Floats, level: Floats, now: float) -> dict[str, Floats]:
    per_row = {"surroundings": surroundings, "distance": np.abs(residual), "choice": level[panel.service]}
    return _calendar(panel, now) | {name: panel.mean_per_user(row) for name, row in per_row.items()}


def _calendar(panel: Panel, now: float) -> dict[str, Floats]:
    """Each is 0 for a user with no dated rating."""
    dated = ~np.isnan(panel.time)
    user, time, count = panel.user[dated], panel.time[dated], panel.count_per_user(dated)
    first, last = np.full((2, panel.n_users), np.nan)
    np.fmin.at(first, user, time)
    np.fmax.at(last, user, time)
    day = np.floor(time / DAY).astype(np.int64)
    weekend = ~np.is_busday(day.astype("datetime64[D]"))
    day -= day.min(initial=0)
    length = day.max(initial=0) + 1
    user_days = np.sort(user * length + day)
    active_days = np.bincount(user_days[run_starts(user_days)] // length, minlength=panel.n_users)
    return {
        "tenure": np.log1p(np.nan_to_num(last - first) / (30 * DAY)),
        "seniority": np.log1p(np.nan_to_num(now - first) / (30 * DAY)),
        "pace": np.log(ratio(count, active_days, 1.0)),
        "weekends": ratio(np.bincount(user[weekend], minlength=panel.n_users), count, 0.0),
    }


def _surroundings(history: History) -> Floats:
    """Per row. Ratings at one moment have no order, so a moment is taken whole or not at all."""
    opens = run_starts(history.moment)
    moment, bounds = np.cumsum(opens) - 1, np.append(np.flatnonzero(opens), len(history))
    first = np.maximum(bounds[moment] - FULL_SAY, np.repeat(history.starts[:-1], history.raters))
    end = np.minimum(bounds[moment + 1] + FULL_SAY, np.repeat(history.starts[1:], history.raters))
    first, end = bounds[moment[first]], bounds[moment[end - 1] + 1]
    once = history.rows.opinions == 1
    so_far = offsets(once.astype(np.intp))
    return ratio(so_far[end] - so_far[first] - once, end - first - 1, 0.0)
