"""A request's body: no larger or deeper than the limits, and holding nothing that cannot be stored."""

import json
import math
import re
from collections import Counter
from typing import Any

from fastapi import Request
from starlette.requests import ClientDisconnect

from repgraph.support.wording import shown
from repgraph.web.errors import Refusal, invalid

_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_MOST_DIGITS = 100


async def read_body(request: Request, most: int) -> bytes:
    too_large = f"the body is larger than the limit of {most:,} bytes"
    if int(request.headers.get("content-length", 0)) > most:
        raise Refusal(413, too_large)
    if request.headers.get("content-encoding", "identity") != "identity":
        raise invalid((), "may not be compressed")
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > most:
                raise Refusal(413, too_large)
    except ClientDisconnect:
        raise Refusal(408, "the body did not arrive whole") from None
    return bytes(body)


def parse_json(body: bytes, deepest: int) -> Any:
    try:
        value = json.loads(body, object_pairs_hook=_without_repeats, parse_int=_integer)
    except RecursionError:
        raise _too_deep(deepest) from None
    except json.JSONDecodeError as error:
        raise invalid((), f"is not JSON: {error.msg} at line {error.lineno}, column {error.colno}") from None
    except UnicodeDecodeError as error:
        raise invalid((), f"is not UTF-8 at byte {error.start}") from None
    _check(value, (), deepest)
    return value


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
        raise invalid((), f"has the field {shown(name)} twice in one object")
    return fields


def _integer(digits: str) -> float:
    return int(digits) if len(digits) <= _MOST_DIGITS else math.inf


def _check(value: Any, place: tuple[str | int, ...], deepest: int) -> None:
    if isinstance(value, str):
        if _UNSTORABLE.search(value):
            raise invalid(place, "holds a NUL or half of a surrogate pair")
    elif isinstance(value, float):
        if not math.isfinite(value):
            raise invalid(place, "is not a finite number, or is too large")
    elif isinstance(value, dict | list):
        if len(place) >= deepest:
            raise _too_deep(deepest)
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            _check(step, place, deepest)
            _check(item, (*place, step), deepest)


def _too_deep(deepest: int) -> Refusal:
    return invalid((), f"is nested deeper than the limit of {deepest} levels")
