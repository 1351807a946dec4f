"""What a paper's experiments take and return.

Each paper's module has one entry point, which prints nothing and writes nothing:

    def experiments(setup: Setup) -> list[Experiment]
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from numpy.typing import ArrayLike

from repgraph.values.ratings import Ratings


@dataclass(frozen=True)
class Setup:
    """How to run the experiments, and the real data that the user has supplied."""

    seed: int = 0
    quick: bool = False
    """Fewer repeats and fewer points, for a result in a second or two."""
    movielens: Ratings | None = None
    """MovieLens 100K."""
    multi_aspect: Ratings | None = None
    """Real ratings with an overall score and aspects."""


@dataclass(frozen=True)
class Row:
    """One figure, as the paper gives it and as measured here."""

    name: str
    paper: float | None
    """None where the paper prints no number."""
    ours: float


@dataclass(frozen=True, eq=False)
class Curve:
    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "paper", "truth", "points", "backdrop"] = "line"


@dataclass(frozen=True)
class Plot:
    name: str
    """The file's stem, in kebab case, starting with the paper's name."""
    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]


@dataclass(frozen=True)
class Experiment:
    """One table or figure of a paper, run again."""

    title: str
    rows: Sequence[Row]
    stand_in: str | None = None
    """A sentence on what replaced the paper's data; None when it ran on the paper's own data or simulation."""
    notes: Sequence[str] = ()
    """What does not reproduce and why, a sentence each."""
    plots: Sequence[Plot] = ()
