"""The default model's settings. Distances are in noise units: the usual spread of one service's ratings."""

from dataclasses import dataclass

from repgraph.values.settings import require


@dataclass(frozen=True)
class Settings:
    """No setting needs fitting to a data set. docs/model.md gives the reason for each."""

    rings: bool = True
    """Look for groups that push several services together."""
    bursts: bool = True
    """Look for crowds that push one service."""
    credibility: bool = True
    """Weigh raters by their record, and set erratic ones aside."""
    prior: bool = True
    """Shrink thinly rated services toward the typical service."""
    half_life_days: float | None = None
    """A rating this much older than the newest one counts half. With none, ratings never fade."""
    trend_days: float = 90
    """The half-life of a rating's say in the trend."""
    confidence: float = 0.9
    """The share of services whose true level the interval should cover."""
    min_group: int = 5
    """The fewest accounts that make a ring or a burst."""
    strong_contrast: float = 1
    """A group surely this far from the other raters is beyond taste."""
    weak_contrast: float = 0.25
    """A group surely this far from the other raters is suspect if a second sign agrees."""
    surprise: float = 12
    """The evidence that a finding needs, as the natural log of the odds against chance."""
    patience: float = 20
    """The ring search ends after looking at this many million ratings in vain; more on data of over a million."""
    erratic_spread: float = 2
    """A rater who surely strays this many times as far as the typical one is erratic."""

    def __post_init__(self) -> None:
        require(self.half_life_days is None or self.half_life_days > 0, "half_life_days", "above 0, or none")
        require(self.trend_days > 0, "trend_days", "above 0")
        require(0 < self.confidence < 1, "confidence", "between 0 and 1")
        require(self.min_group >= 3, "min_group", "at least 3")
        require(self.weak_contrast > 0, "weak_contrast", "above 0")
        require(self.strong_contrast >= self.weak_contrast, "strong_contrast", "at least weak_contrast")
        require(self.surprise > 0, "surprise", "above 0")
        require(self.patience > 0, "patience", "above 0")
        require(self.erratic_spread > 1, "erratic_spread", "above 1")


DEFAULTS = Settings()
