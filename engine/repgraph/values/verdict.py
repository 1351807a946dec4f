"""An analyst's decision about a user."""

import getpass
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, get_args

from repgraph.errors import UsageError

Decision = Literal["fraud", "honest", "clear"]
COLUMNS = ("user", "verdict", "by", "at", "why", "ring")


@dataclass(frozen=True)
class Verdict:
    user: str
    verdict: Decision
    """`clear` withdraws the earlier verdict, and leaves the user to the method again."""
    by: str
    at: datetime
    why: str | None = None
    ring: str | None = None
    """The ring through which the verdict reached this user."""

    def __post_init__(self) -> None:
        if self.verdict not in get_args(Decision):
            raise UsageError(f"a verdict is fraud, honest or clear, not {self.verdict!r}")


def current_analyst() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"
