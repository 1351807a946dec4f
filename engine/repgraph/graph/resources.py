"""The Cypher and migration files, which sit inside the package in a wheel and at the root in a checkout."""

from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parents[1]

CYPHER = _ROOT / "cypher"
MIGRATIONS = _ROOT / "migrations"


@cache
def cypher(name: str) -> str:
    return (CYPHER / f"{name}.cypher").read_text(encoding="utf-8")
