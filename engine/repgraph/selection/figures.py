"""How one QoS figure of several services adds up when they are used together, and limits on that total."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from repgraph.errors import UsageError
from repgraph.methods.qos import is_lower_better as names_one_of
from repgraph.values.ratings import Floats

Aggregation = Literal["sum", "mean", "min", "product", "any"]
"""`product` is the chance that all succeed, and `any` the chance that at least one fails."""

_SUCCESS_CHANCES = ("availability", "reliability", "success", "successability", "uptime")
_FAILURE_CHANCES = ("failure", "error", "loss")
_BOTTLENECKS = ("bandwidth", "capacity", "throughput")
_LEAST_CHANCE = 1e-9
"""Stands for a chance of 0, which has no logarithm."""
_PERCENT = 100.0
_TOLERANCE = 1e-12
_LIMIT = re.compile(r"\s*([^<>=]*[^<>=\s])\s*(<=|>=)([^<>=]+)")


@dataclass(frozen=True)
class Limit:
    """A bound on a figure of the whole selection."""

    name: str
    operator: Literal["<=", ">="]
    bound: float

    def allows(self, total: float) -> bool:
        excess = total - self.bound if self.operator == "<=" else self.bound - total
        return excess <= _TOLERANCE * abs(self.bound)

    def __str__(self) -> str:
        return f"{self.name}{self.operator}{self.bound:.15g}"


def parse_limit(text: str) -> Limit:
    match = _LIMIT.fullmatch(text)
    if not match or not math.isfinite(bound := _number(match[3])):
        raise UsageError(f"a limit is written NAME<=NUMBER or NAME>=NUMBER, such as latency<=200, not {text!r}")
    return Limit(match[1], "<=" if match[2] == "<=" else ">=", bound)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


@dataclass(frozen=True, eq=False)
class Figure:
    """One figure of every candidate, NaN where unknown."""

    name: str
    values: Floats
    lower_is_better: bool
    aggregation: Aggregation

    @classmethod
    def of(cls, name: str, values: Floats, lower_is_better: bool, aggregation: Aggregation | None = None) -> Figure:
        """Without an aggregation, the name and the values decide it."""
        aggregation = aggregation or _usual_aggregation(name, values, lower_is_better)
        if aggregation not in get_args(Aggregation):
            raise UsageError(f"{name} is aggregated by one of {', '.join(get_args(Aggregation))}, not {aggregation!r}")
        if aggregation in ("product", "any") and not _within(values, _PERCENT):
            raise UsageError(f"{name} cannot be aggregated as a chance: its values are not all from 0 to 100")
        if aggregation == "min" and lower_is_better:
            raise UsageError(f"{name} is better when low, so its minimum is no bottleneck: aggregate it another way")
        return cls(name, values, lower_is_better, aggregation)

    @property
    def certain(self) -> float:
        """The value of a sure thing: chances above 1 are read as percentages."""
        return _PERCENT if np.nanmax(self.values) > 1 else 1.0

    def total(self, values: Floats) -> float:
        """The figure of services used together; NaN if one of them lacks it."""
        match self.aggregation:
            case "product":
                return float(self.certain * np.prod(values / self.certain))
            case "any":
                return float(self.certain * (1 - np.prod(1 - values / self.certain)))
            case "min":
                return float(values.min())
            case _:
                return float(values.sum() if self.aggregation == "sum" else values.mean())

    def linear(self, values: Floats) -> Floats:
        """Values on a rising scale on which they add up, as a linear programme needs: logarithms for chances."""
        if self.aggregation == "product":
            return np.asarray(np.log(np.maximum(values / self.certain, _LEAST_CHANCE)))
        if self.aggregation == "any":
            return np.asarray(-np.log(np.maximum(1 - values / self.certain, _LEAST_CHANCE)))
        return values


def _usual_aggregation(name: str, values: Floats, lower_is_better: bool) -> Aggregation:
    if lower_is_better:
        return "any" if names_one_of(name, _FAILURE_CHANCES) and _within(values, 1) else "sum"
    if names_one_of(name, _SUCCESS_CHANCES) and _within(values, _PERCENT):
        return "product"
    return "min" if names_one_of(name, _BOTTLENECKS) else "mean"


def _within(values: Floats, top: float) -> bool:
    return bool(np.nanmin(values) >= 0 and np.nanmax(values) <= top)
