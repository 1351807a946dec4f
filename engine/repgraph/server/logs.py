"""Reading what Neo4j printed."""

import re
from pathlib import Path

_LONGEST_CAUSE = 500
_TIME_AND_LEVEL = re.compile(r"^\d{4}-\d\d-\d\d \S+ +[A-Z]+ +")
_EXCEPTION_CLASS = re.compile(r"^(Caused by: )?(\w+\.)+")


def read(log: Path) -> str:
    try:
        return log.read_text(encoding="utf-8", errors="replace")
    except FileNotFoundError:
        return ""


def says_started(output: str) -> bool:
    return re.search(r" INFO +Started\.$", output, re.MULTILINE) is not None


def cause(output: str) -> str:
    """The one line that best says why a program failed: the deepest exception, else the error, else its last words."""
    lines = [line.strip() for line in output.splitlines() if line.strip() and not line.startswith("\t")]
    deepest = [line for line in lines if line.startswith("Caused by: ")][-1:]
    errors = [line for line in lines if re.search(r"\bERROR\b|Exception\b|OutOfMemoryError", line)][:1]
    last_words = [line for line in lines if " INFO " not in line][-3:]
    chosen = deepest or errors or last_words
    text = " ".join(_EXCEPTION_CLASS.sub("", _TIME_AND_LEVEL.sub("", line)) for line in chosen)
    return text[:_LONGEST_CAUSE].rstrip(".") or "it gave no reason, so it may have been killed"
