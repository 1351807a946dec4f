"""An analyst's decision about a user, or about a burst."""

import getpass
import json
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, get_args

from repgraph.errors import UsageError

Decision = Literal["fraud", "honest", "clear"]
Kind = Literal["ring", "burst", "user"]
"""What a verdict can be given on."""
COLUMNS = ("user", "verdict", "by", "at", "why", "ring")
BURST_COLUMNS = ("burst", "service", "start", "end")
"""They follow `COLUMNS` in a table that holds a verdict on a burst."""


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
        require_decision(self.verdict)

    @property
    def subject(self) -> Hashable:
        """What a later verdict must be about to replace this one."""
        return self.user


@dataclass(frozen=True)
class BurstVerdict:
    """Whether one service's ratings from `start` to `end`, both included, count. It says nothing of their raters."""

    service: str
    start: datetime
    end: datetime
    verdict: Decision
    by: str
    at: datetime
    why: str | None = None
    burst: str | None = None
    """The id that the burst had when it was judged. The verdict holds whatever later runs find and call it."""
    left_out: tuple[str, ...] = ()
    """Users whose ratings it does not cover."""

    def __post_init__(self) -> None:
        require_decision(self.verdict)

    @property
    def subject(self) -> Hashable:
        return self.service, self.start, self.end


def as_table(history: Sequence[Verdict | BurstVerdict]) -> tuple[tuple[str, ...], list[dict[str, Any]]]:
    """The columns, and a row for each verdict."""
    columns = COLUMNS + (BURST_COLUMNS if any(isinstance(each, BurstVerdict) for each in history) else ())
    spared = [
        json.dumps(each.left_out) if isinstance(each, BurstVerdict) and each.left_out else None for each in history
    ]
    columns += ("left_out",) if any(spared) else ()
    rows = [vars(each) | {"left_out": users} for each, users in zip(history, spared, strict=True)]
    return columns, [{name: row.get(name) for name in columns} for row in rows]


def require_decision(decision: str) -> None:
    if decision not in get_args(Decision):
        raise UsageError(f"a verdict is fraud, honest or clear, not {decision!r}")


def current_analyst() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"
