"""The page's data as compact JSON, in sections that together cannot outgrow a number of bytes."""

import dataclasses
import json
import math
from collections.abc import Iterable
from datetime import datetime
from typing import Any

DIGITS = 7
MISFITS = 10
"""A section is full once this many items did not fit. One oversized item does not end it."""


class Budget:
    """A JSON object that is filled section by section. What one section leaves unused goes to the later ones."""

    def __init__(self, size: int) -> None:
        self._left = size - len("{}")
        self._sections: list[bytes] = []

    def put(self, name: str, value: object) -> None:
        """Add a value that is small whatever the graph holds."""
        self._add(name, encode(value))

    def fill(self, name: str, items: Iterable[object], share: float) -> int:
        """Add as many items as fit in this share of the bytes left, and count them. `items` may be lazy."""
        room, misfits = share * self._left - len(f'"{name}":[],'), 0
        kept: list[bytes] = []
        for item in map(encode, items):
            if len(item) < room:
                kept.append(item)
                room -= len(item) + len(",")
            elif (misfits := misfits + 1) == MISFITS:
                break
        self._add(name, b"[" + b",".join(kept) + b"]")
        return len(kept)

    def as_json(self) -> str:
        return (b"{" + b",".join(self._sections) + b"}").decode()

    def _add(self, name: str, value: bytes) -> None:
        self._sections.append(encode(name) + b":" + value)
        self._left -= len(self._sections[-1]) + len(",")


def encode(value: object) -> bytes:
    """JSON without `<`, so that no text in it can end the script element that holds it."""
    text = json.dumps(_compact(value), ensure_ascii=False, separators=(",", ":"))
    return text.replace("<", "\\u003c").encode(errors="replace")


def _compact(value: Any) -> Any:
    """Times as epoch seconds, and a list of dataclasses with its field names only once. `source.js` unpacks that."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return float(f"{value:.{DIGITS}g}") if math.isfinite(value) else None
    if isinstance(value, datetime):
        return math.floor(value.timestamp())
    if isinstance(value, list | tuple):
        if value and dataclasses.is_dataclass(value[0]):
            return {"$fields": list(vars(value[0])), "$rows": [_compact([*vars(item).values()]) for item in value]}
        return [_compact(item) for item in value]
    if dataclasses.is_dataclass(value):
        return _compact(vars(value))
    if isinstance(value, dict):
        return {name: _compact(item) for name, item in value.items()}
    return str(value)
