"""How much a client may ask of the server."""

from dataclasses import dataclass, fields
from time import monotonic

from repgraph.values.settings import require


@dataclass(frozen=True)
class Limits:
    """The settings in `[serve]` that are about HTTP."""

    max_body_bytes: int = 1 << 20
    max_nesting: int = 16
    """Levels of JSON arrays and objects."""
    max_batch: int = 1_000
    """Ratings in one request, or services asked for by id."""
    rate: float = 1_000
    """Requests a second, for each token."""
    rate_burst: int = 2_000
    """How many of them a token may save up."""
    failure_rate: float = 5
    """Failed sign-ins a second, for each address."""
    failure_burst: int = 300
    request_seconds: float = 20
    """How long a client may take to send a request, or to take a reply."""
    neo4j_seconds: float = 5
    """How long Neo4j may be silent before it counts as down. No revoked token outlives this."""
    stop_seconds: int = 30
    """How long SIGTERM waits for the requests that were accepted."""

    def __post_init__(self) -> None:
        for each in fields(self):
            require(getattr(self, each.name) > 0, each.name, "above 0")
        require(4 <= self.max_nesting <= 100, "max_nesting", "from 4, which a rating's links need, to 100")
        require(self.neo4j_seconds >= 2, "neo4j_seconds", "at least 2")


class Throttle:
    """A token bucket for each key. It is for one thread."""

    MOST_KEYS = 10_000

    def __init__(self, rate: float, burst: int) -> None:
        self._interval = 1 / rate
        self._slack = (burst - 1) / rate
        self._full_at: dict[str, float] = {}

    def wait(self, key: str) -> float:
        """The seconds until `key` may spend again."""
        return max(0.0, self._full_at.get(key, 0.0) - self._slack - monotonic())

    def spend(self, key: str) -> None:
        self._full_at[key] = max(self._full_at.pop(key, 0.0), monotonic()) + self._interval
        if len(self._full_at) > self.MOST_KEYS:
            del self._full_at[next(iter(self._full_at))]  # the one that has been quiet the longest
