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
    """It has no effect, and is accepted so that older settings files still load."""
    weak_contrast: float = 0.25
    """The search passes over services on which a group is nearer than this to the other raters."""
    surprise: float = 12
    """The evidence that an accusation needs, as the natural log of the odds against every honest explanation."""
    patience: float = 20
    """The ring search ends after looking at this many million ratings in vain; more on data of over a million."""
    erratic_spread: float = 2
    """A rater who strays both ways, this many times as far as the typical one, is erratic."""
    learn: bool = True
    """Fit the weights of the credibility signals to analysts' verdicts, where that beats the defaults."""
    unverified: float = 0.5
    """What is left of the weight of a rating that is marked as unverified, where some others are verified."""

    def __post_init__(self) -> None:
        require(self.half_life_days is None or self.half_life_days > 0, "half_life_days", "above 0, or none")
        require(self.trend_days > 0, "trend_days", "above 0")
        require(0 < self.confidence < 1, "confidence", "between 0 and 1")
        require(self.min_group >= 3, "min_group", "at least 3")
        require(self.weak_contrast > 0, "weak_contrast", "above 0")
        require(self.surprise > 0, "surprise", "above 0")
        require(self.patience > 0, "patience", "above 0")
        require(self.erratic_spread > 1, "erratic_spread", "above 1")
        require(0 <= self.unverified <= 1, "unverified", "from 0 to 1")

    @property
    def lasting(self) -> float:
        """The evidence that an accusation of the previous run needs to stay."""
        return self.surprise / 3


DEFAULTS = Settings()
