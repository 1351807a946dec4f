"""The bars of a histogram of scores."""

from repgraph.values.ratings import Scale

FEWEST_STEPS, MOST_STEPS, DEFAULT_STEPS = 4, 20, 10


def levels_of(scale: Scale) -> list[float]:
    """Whole or half points where that makes a readable number of bars, and otherwise tenths of the scale."""
    fitting = [steps for steps in (scale.width, 2 * scale.width) if steps in range(FEWEST_STEPS, MOST_STEPS + 1)]
    steps = int(fitting[0]) if fitting else DEFAULT_STEPS
    return [scale.low + scale.width * step / steps for step in range(steps + 1)]
