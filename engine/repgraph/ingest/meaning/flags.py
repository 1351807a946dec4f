"""Flags as a note suggests them."""

import shlex

from repgraph.support.wording import printable

_LONGEST = 120


def typed(value: str) -> str:
    """A flag's value, safe to paste into a shell whatever the file held."""
    return shlex.quote(printable(value[:_LONGEST]))
