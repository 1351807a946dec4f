"""Times, which ratings hold as epoch seconds."""

import math
from datetime import UTC, datetime, timedelta

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def as_datetime(seconds: float) -> datetime | None:
    return None if math.isnan(seconds) else EPOCH + timedelta(seconds=float(seconds))
