"""Made-up names, categories, QoS figures and transaction volumes for simulated services."""

from dataclasses import replace
from itertools import product

import numpy as np
from numpy.random import Generator

from repgraph.values.ratings import DAY, Details, Floats, Ids, Indices, Ratings, ServiceDetail, Volumes, as_ids, ratio

CATEGORIES = ("payments", "maps", "weather", "storage", "messaging", "search", "translation", "shipping")
PERIOD = 30 * DAY

_STEMS = (
    *("amber", "aspen", "birch", "brisk", "cedar", "clover", "copper", "dune", "ember", "fern", "flint", "frost"),
    *("hazel", "heron", "indigo", "juniper", "kelp", "lark", "maple", "moss", "nettle", "otter", "pebble", "quill"),
    *("reed", "sable", "thistle", "umber", "willow", "wren"),
)
_ENDINGS = ("bay", "brook", "cove", "dale", "field", "gate", "glen", "hill", "mere", "peak", "ridge", "vale", "wick")
_BRANDS = tuple(stem + ending for stem, ending in product(_STEMS, _ENDINGS))

# Name -> its median, how its logarithm moves with one standard deviation of quality, and its own spread.
_FIGURES = {"response_time": (220.0, -0.35, 0.3), "throughput": (400.0, 0.3, 0.4), "price": (8.0, 0.2, 0.4)}
_DOWNTIME_PERCENT = (0.4, -0.6, 0.5)
_TRANSACTIONS_PER_RATING = 25


def numbered(prefix: str, count: int) -> Ids:
    """Ids of one width, which therefore sort as their numbers do."""
    width = len(str(count))
    return as_ids([f"{prefix}{number:0{width}}" for number in range(count)])


def described(ratings: Ratings, category: Indices, quality: Floats, start: float, rng: Generator) -> Ratings:
    """The same ratings, of services with readable ids, details and volumes."""
    ids = _readable_ids(category, rng)
    ratings = replace(ratings, service_ids=ids)
    return replace(ratings, details=_details(ids, category, quality, rng), volumes=_volumes(ratings, start, rng))


def _readable_ids(category: Indices, rng: Generator) -> Ids:
    """Distinct ids such as `fernbrook-maps`, in sorted order."""
    laps = ["", *map(str, range(2, len(category) // len(_BRANDS) + 2))]
    brands = [brand + lap for lap, brand in product(laps, rng.permutation(_BRANDS).tolist())][: len(category)]
    return as_ids([f"{brand}-{CATEGORIES[kind]}" for brand, kind in zip(sorted(brands), category, strict=True)])


def _details(ids: Ids, category: Indices, quality: Floats, rng: Generator) -> Details:
    """Better services tend to be faster, steadier and dearer."""
    merit = ratio(quality - quality.mean(), quality.std(), 0.0)

    def figure(median: float, slope: float, spread: float) -> Floats:
        return median * np.exp(slope * merit + rng.normal(0, spread, len(ids)))

    columns = {name: figure(*shape).round(2) for name, shape in _FIGURES.items()}
    columns["availability"] = np.maximum(100 - figure(*_DOWNTIME_PERCENT), 0).round(3)
    return {
        name: ServiceDetail(
            name.replace("-", " ").title(),
            CATEGORIES[category[index]],
            {figure_name: float(column[index]) for figure_name, column in sorted(columns.items())},
        )
        for index, name in enumerate(ids)
    }


def _volumes(ratings: Ratings, start: float, rng: Generator) -> Volumes:
    """Transactions in each 30 days from a service's first rating on. They follow the ratings given, loosely."""
    period = ((ratings.time - start) // PERIOD).astype(np.int64)
    periods = int(period.max()) + 1
    rated = np.bincount(ratings.service * periods + period, minlength=ratings.n_services * periods)
    rated = rated.reshape(-1, periods)
    counts = rng.poisson(_TRANSACTIONS_PER_RATING * (rated + rated.mean(axis=1, keepdims=True)) / 2).astype(float)
    starts = (start + PERIOD * np.arange(periods)).tolist()
    return {
        name: dict(zip(starts[first:], row[first:].tolist(), strict=True))
        for name, first, row in zip(ratings.service_ids, (rated > 0).argmax(axis=1), counts, strict=True)
        if row.any()
    }
