"""Values on their way between numpy and Bolt."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from repgraph.values.ratings import Indices

ASPECT_PREFIX = "aspect_"
"""Before an aspect's name, in the property of a RATED edge that holds its score."""
QOS_PREFIX = "qos_"


def as_list(column: Any) -> list[Any]:
    """A column as the driver takes it, with None for NaN."""
    if not isinstance(column, np.ndarray):
        return list(column)
    if column.dtype.kind == "f" and np.isnan(column).any():
        column = np.where(np.isnan(column), None, column)  # type: ignore[call-overload]
    values: list[Any] = column.tolist()
    return values


def as_maps(columns: Mapping[str, Any], rows: slice | Indices) -> list[dict[str, Any]]:
    names = list(columns)
    cells = zip(*(as_list(column[rows]) for column in columns.values()), strict=True)
    return [dict(zip(names, row, strict=True)) for row in cells]


def as_json(value: object) -> str:
    """For what is too nested to be a property. JSON has no NaN or infinity, so they become null."""
    loose = json.dumps(value, default=lambda item: item.tolist())
    return json.dumps(json.loads(loose, parse_constant=lambda _: None), ensure_ascii=False)


def native(value: Any) -> Any:
    """A driver's date or time as Python's own; anything else as it is."""
    return value.to_native() if hasattr(value, "to_native") else value
