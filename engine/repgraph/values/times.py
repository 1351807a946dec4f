"""Times, which ratings hold as epoch seconds."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np

from repgraph.values.ratings import DAY, Floats

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def as_datetime(seconds: float) -> datetime | None:
    return None if math.isnan(seconds) else EPOCH + timedelta(seconds=float(seconds))


def without_future(time: Floats) -> Floats:
    """NaN in place of each time that has not come yet in any time zone."""
    future = time > datetime.now(UTC).timestamp() + DAY
    return np.where(future, np.nan, time) if future.any() else time
