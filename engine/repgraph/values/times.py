"""Times, which ratings hold as epoch seconds."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np

from repgraph.values.ratings import DAY, Floats

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def as_datetime(seconds: float) -> datetime | None:
    return None if math.isnan(seconds) else EPOCH + timedelta(seconds=float(seconds))


def horizon() -> float:
    """A later time has not come yet in any time zone."""
    return datetime.now(UTC).timestamp() + DAY


def without_future(time: Floats, latest: float | None = None) -> Floats:
    """NaN in place of each time after the `latest`, which is today's `horizon` unless it is given."""
    future = time > (horizon() if latest is None else latest)
    return np.where(future, np.nan, time) if future.any() else time
