"""Ratings as a table of items, for the methods that read aspects. An item is the overall score or one aspect."""

import numpy as np

from repgraph.values.ratings import Floats, Ratings, Scale


def rating_matrix(ratings: Ratings) -> Floats:
    """A line per rating and a column per item: the overall score and then the aspects, on 0-1, NaN where blank."""
    aspect_scale = ratings.aspect_scale or ratings.scale
    return np.column_stack([ratings.scale.to_unit(ratings.score), *map(aspect_scale.to_unit, ratings.aspects.values())])


def on_scale(unit: Floats, scale: Scale) -> Floats:
    """Means on 0-1 back on their scale, which rounding must not take them off."""
    return np.clip(scale.from_unit(unit), scale.low, scale.high)
