"""Which scale ratings are on, and whether two sets of ratings share one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from repgraph.errors import InputError
from repgraph.values.ratings import Floats, Scale

USUAL = tuple(
    Scale(low, high)
    for low, high in (
        *((1, 5), (0, 1), (0.5, 5), (0, 5), (1, 10), (0, 10), (0, 20), (0, 100)),
        *((-1, 1), (-2, 2), (-5, 5), (-10, 10), (-100, 100)),
    )
)
"""In order of preference."""

_TELLING_ROWS = 20
"""From this many scores on, the absence of high ones means something."""
_SETTLED_ROWS = 100
"""From this many on, the scores' own range beats a usual scale whose top they never approach."""
_NEAR_TOP = 0.8
_STRAY_SHARE = 0.005
"""Up to this share of the scores, or one, may be typing errors that do not stretch the scale."""
_FOREIGN_SHARE = 0.1
"""Past this share of scores outside a scale, the source is on another, and does not just have bad rows."""
_CODE_SHARE = 0.02
"""Below this share of the scores, zeros on a long scale are taken for harsh ratings."""
_FEWEST_STARS = 3
_LARGEST = 1e15
_MOST_VALUES = 20_000
_STEPS = 100
"""Of more distinct scores than that, only the place between two hundredths is kept. No rule looks closer."""


@dataclass(frozen=True)
class Scores:
    """What matters of one source's scores: the distinct values in order, and how often each occurs."""

    source: str
    values: Floats
    counts: Floats
    out_of: float | None = None
    """The 5 of `4/5`, where scores are written so."""

    @classmethod
    def of(cls, source: str, scores: Floats, out_of: float | None = None) -> Scores:
        values, counts = np.unique(scores, return_counts=True)
        usable = np.abs(values) < _LARGEST
        return cls.joined([cls(source, values[usable], counts[usable].astype(float), out_of)])

    @classmethod
    def joined(cls, parts: Sequence[Scores]) -> Scores:
        """The scores of one source, from those of its parts."""
        values = np.concatenate([part.values for part in parts])
        if len(values) > _MOST_VALUES:
            is_kept = (
                (values == values.min()) | (values == values.max()) | (np.round(values * _STEPS) / _STEPS == values)
            )
            between = (np.floor(values * _STEPS) + 1 / 2) / _STEPS
            values = np.where(is_kept, values, between.clip(values.min(), values.max()))
        values, places = np.unique(values, return_inverse=True)
        counts = np.bincount(places, np.concatenate([part.counts for part in parts])).astype(float)
        return replace(parts[0], values=values, counts=counts)

    def without(self, value: float) -> Scores:
        return replace(self, values=self.values[self.values != value], counts=self.counts[self.values != value])

    @property
    def size(self) -> float:
        return float(self.counts.sum())

    def outside(self, scale: Scale) -> float:
        return float(self.counts[(self.values < scale.low) | (self.values > scale.high)].sum())

    def codes(self) -> list[float]:
        """Values that stand apart from the other scores, as the usual marks for "not rated" do."""
        values: list[float] = self.values.tolist()
        low = len(values) > 3 and values[0] == -1 and values[1] >= 0 and values[-1] >= USUAL[0].high
        high = len(values) > 3 and values[-1] in (99, 999, 9999) and 4 * values[-2] < values[-1]
        return values[:1] * (low or self._zero_stands_apart()) + values[-1:] * high

    def _zero_stands_apart(self) -> bool:
        """Five stars start at one. On a longer scale, 0 has to be far commoner than the scores next to it."""
        if len(self.values) < 2 or self.values[0] != 0 or self.values[-1] < _FEWEST_STARS:
            return False
        if self.values[-1] <= USUAL[0].high:
            return bool((2 * self.values % 1 == 0).all())
        nearby = self.counts[1:][self.values[1:] <= math.ceil(self.values[-1] / 10)].sum()
        return bool(self.counts[0] > max(2 * nearby, _CODE_SHARE * self.size))

    def span(self) -> str:
        return f"from {self.values[0]:g} to {self.values[-1]:g}"


def choose_scale(sources: Sequence[Scores], given: Scale | None, stored: Scale | None, flag: str) -> Scale | None:
    """The scale of all the sources; None if there is nothing to go by. Scores outside it are bad rows."""
    if given is not None:
        # A graph whose first file happened to hold no 0 may learn that its scale starts there.
        if stored and not (given.high == stored.high and (given.low == stored.low or 0 <= given.low < stored.low <= 1)):
            raise InputError(f"{flag} {given} is not the graph's scale, {stored}; to convert the scores, add --rescale")
        return given
    sources = [scores for scores in sources if scores.size]
    if not sources:
        return stored
    scale = stored or _infer(sources)
    for scores in sources:
        if _is_foreign(scores, scale) and (stored or len(sources) > 1):
            whose = "the graph's scale is" if stored else "the scale of the sources together is"
            fix = "to convert them, add --rescale" if stored else "otherwise load them one by one, with --rescale"
            written = f" out of {scores.out_of:g}" if scores.out_of else ""
            codes = [code for code in scores.codes() if not scale.low <= code <= scale.high]
            unrated = "".join(f". If {code:g} means 'not rated', pass --unrated {code:g}" for code in codes)
            raise InputError(
                f"{scores.source} seems to be on another scale: its scores run {scores.span()}{written}, and {whose} "
                f"{scale}. If they do belong on one scale, state it with {flag}; {fix}{unrated}"
            )
    return scale


def _infer(sources: Sequence[Scores]) -> Scale:
    values = np.concatenate([scores.values for scores in sources])
    order = np.argsort(values)
    values, ranks = values[order], np.cumsum(np.concatenate([scores.counts for scores in sources])[order])
    size = ranks[-1]
    if top := next((scores.out_of for scores in sources if scores.out_of), None):
        low = values[0] if values[0] >= 0 else 0
        return next(
            (scale for scale in USUAL if scale.high == top and scale.low <= low), Scale(int(1 <= low < top), top)
        )
    if size >= _TELLING_ROWS:
        strays = max(1, int(_STRAY_SHARE * size))
        low, high = values[np.searchsorted(ranks, [strays + 1, size - strays])]
        core = _snap(low, high, size)
        if core in USUAL and high == core.high and low < high:
            values = values[(values >= min(core.low, 0)) & (values <= core.high)]
    return _snap(values[0], values[-1], size)


def _snap(low: float, high: float, size: float) -> Scale:
    """The first usual scale that holds the range, unless many scores show that it is not theirs."""
    usual = next((scale for scale in USUAL if scale.low <= low and high <= scale.high), None)
    reach = max(high, -low)
    if usual and (size < _SETTLED_ROWS or reach >= _NEAR_TOP * usual.high or usual == USUAL[0] or reach <= 1):
        return usual
    top = math.ceil(reach)
    if low < 0:
        return Scale(-top, top)
    return Scale(1 if low >= 1 else 0, top) if low < high or usual is None else usual


def _is_foreign(scores: Scores, scale: Scale) -> bool:
    if scores.out_of:
        return scores.out_of != scale.high
    outside = scores.outside(scale)
    if outside == scores.size or outside > max(1, _FOREIGN_SHARE * scores.size):
        return True
    if scores.size < _TELLING_ROWS:
        return False
    own = _infer([scores])
    # A batch of nothing but low scores may be an attack, which must get in to be seen: it has to fill its own scale.
    fills_own = scores.values[-1] >= _NEAR_TOP * own.high and len(scores.values) >= min(3, own.width + 1)
    return bool(fills_own and 2 * own.high <= scale.high)
