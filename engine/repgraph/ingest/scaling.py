"""One scale for the overall scores of all sources, and one for their aspects."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from repgraph.ingest.cells.scales import Scores, choose_scale
from repgraph.ingest.options import ReadOptions
from repgraph.ingest.results import StoredScales
from repgraph.values.ratings import Scale


class PartScores(NamedTuple):
    overall: Scores
    aspects: Scores


@dataclass(frozen=True)
class Scaling:
    scale: Scale | None
    """None if there is no score to go by."""
    aspect_scale: Scale | None
    zero_is_blank: bool
    """Whether an aspect's 0 means "not rated"."""
    codes: tuple[float, ...] = ()
    """The source's scores that are on the scale, and yet look like marks for "not rated"."""


def choose_scalings(options: ReadOptions, stored: StoredScales, parts: Sequence[PartScores]) -> list[Scaling]:
    overall = _by_source([part.overall for part in parts])
    scale = choose_scale(list(overall.values()), options.scale, stored.scale, "--scale")
    aspect_scale, zero_is_blank = None, False
    if options.aspects:
        aspects = list(_by_source([part.aspects for part in parts]).values())
        aspect_scale, zero_is_blank = _aspect_scale(aspects, options.aspect_scale, stored.aspect_scale, scale)
    scale = scale or aspect_scale
    scaling = Scaling(scale, (aspect_scale or scale) if options.aspects else None, zero_is_blank)
    if scale is None or options.scale or stored.scale:
        return [scaling] * len(parts)
    codes = {
        source: tuple(code for code in scores.codes() if scale.low <= code <= scale.high)
        for source, scores in overall.items()
    }
    return [replace(scaling, codes=codes[part.overall.source]) for part in parts]


def _by_source(parts: Sequence[Scores]) -> dict[str, Scores]:
    sources = defaultdict(list)
    for scores in parts:
        sources[scores.source].append(scores)
    return {source: Scores.joined(own) for source, own in sources.items()}


def _aspect_scale(
    sources: Sequence[Scores], given: Scale | None, stored: Scale | None, overall: Scale | None
) -> tuple[Scale | None, bool]:
    """A 0 means "not rated" where the aspects' scale starts above it or, if that is unknown, the overall scale."""
    guide = given or stored or overall
    is_signed = not (given or stored) and any((scores.values < 0).any() for scores in sources)
    zero_is_blank = guide is not None and guide.low > 0 and not is_signed
    if zero_is_blank:
        sources = [scores.without(0) for scores in sources]
    scale = choose_scale(sources, given, stored, "--aspect-scale")
    if scale and overall and not (given or stored) and scale.high == overall.high and scale.low >= overall.low:
        return overall, zero_is_blank
    return scale, zero_is_blank
