"""The dynamic sliding window: fit a line to a service's ratings, and judge each run that strays from it.

Zhou, Ishida and Murakami, "Dynamic Sliding Window Model for Service Reputation". The model reads one rating after
another, so all services are replayed side by side: step t handles the t-th moment of every service that has one.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from repgraph.methods.moments import Moments
from repgraph.values.ratings import Floats, Indices, Mask
from repgraph.values.settings import require

# The rows of a table of sums, which has a column per window, run or moment. x is a rating's place and y its score.
N, X, Y, XX, XY, YY, MOMENTS = range(7)
FEWEST_FOR_SLOPE = 3


@dataclass(frozen=True)
class WindowSettings:
    max_window: int = 100
    """A window that is longer than this many ratings drops its oldest."""
    patience: int = 9
    """The paper's WND: a run of more stray ratings than this is a real change, and starts a new window."""
    stray_deviations: float = 1.0
    """A rating strays when it is more than this many standard deviations from the window's line."""
    unfair_probability: float = 0.01
    """A run is unfair when chance would put its mean so far from the line less often than this."""
    min_run: int = 4
    """Fewer stray ratings in a row than this count like any others."""
    slope_deviations: float = 2.0
    """The line is level unless its slope is more than this many standard errors."""
    noise_ratings: float = 5.0
    """A window's deviation starts from that of all services, which counts as this many ratings."""
    min_deviation: float = 0.01
    """The least that the deviation of all services can be, as a share of the scale."""
    history: int = 5000
    """How many of each service's latest moments are replayed. Earlier ones are not judged."""

    def __post_init__(self) -> None:
        require(self.max_window >= 1, "max_window", "at least 1")
        require(self.min_run >= 1, "min_run", "at least 1")
        require(self.patience >= self.min_run, "patience", "at least min_run")
        require(self.stray_deviations > 0, "stray_deviations", "above 0")
        require(0 < self.unfair_probability < 1, "unfair_probability", "between 0 and 1")
        require(self.slope_deviations > 0, "slope_deviations", "above 0")
        require(self.noise_ratings > 0, "noise_ratings", "above 0")
        require(self.min_deviation > 0, "min_deviation", "above 0")
        require(self.history >= 1, "history", "at least 1")


@dataclass(frozen=True, eq=False)
class Witness:
    """What transaction volumes say of each moment."""

    crowded: Mask
    """Too many of its period's transactions were rated, so it is never evidence of a change."""
    calm: Mask
    """The usual share was rated in and around its period, so a change needs no waiting for."""
    jump_probability: float
    """An improbable run of calm moments is a jump if it is this improbable, and otherwise a drift."""
    drift_window: int
    """A drift shortens the window to this many ratings."""


@dataclass(frozen=True, eq=False)
class Line:
    """Eqs. 2 to 4, for many windows at once."""

    count: Floats
    centre: Floats
    height: Floats
    slope: Floats
    slope_variance: Floats
    """In units of `variance`."""
    variance: Floats

    def at(self, place: Floats) -> Floats:
        return self.height + self.slope * (place - self.centre)

    def surprise(self, sums: Floats) -> Floats:
        """How many standard errors the mean of some further ratings lies above the line."""
        count = np.maximum(sums[N], 1)
        place = sums[X] / count
        error = self.variance * (1 / count + 1 / self.count + self.slope_variance * (place - self.centre) ** 2)
        return np.asarray((sums[Y] / count - self.at(place)) / np.sqrt(error))


def fit_line(sums: Floats, noise_variance: float, settings: WindowSettings) -> Line:
    """Least squares, with no slope unless the ratings support one."""
    count = sums[N]
    centre, height = sums[X] / count, sums[Y] / count
    sloped = sums[MOMENTS] >= FEWEST_FOR_SLOPE
    spread = np.where(sloped, sums[XX] - sums[X] * centre, np.inf)
    slope = (sums[XY] - sums[X] * height) / spread
    explained = slope * (sums[XY] - sums[X] * height)
    residual = np.maximum(sums[YY] - sums[Y] * height - explained, 0)
    variance = (residual + settings.noise_ratings * noise_variance) / (count - 1 - sloped + settings.noise_ratings)
    supported = explained > settings.slope_deviations**2 * variance
    return Line(count, centre, height, slope * supported, 1 / spread, variance)


def deviations_for(probability: float) -> float:
    """How far from its mean, either way, a normal variable lies with this probability."""
    return -NormalDist().inv_cdf(probability / 2)


class Replay:
    """Runs the model over every service, and keeps what it made of each moment."""

    def __init__(self, moments: Moments, settings: WindowSettings, witness: Witness) -> None:
        self._settings, self._witness, self._vouched = settings, witness, moments.vouched
        self._noise = max(moments.noise_variance(), settings.min_deviation**2)
        self._unfair_at = deviations_for(settings.unfair_probability)
        self._jump_at = deviations_for(witness.jump_probability)
        count, place, total = moments.count, moments.place, moments.total
        self._sums = np.array(
            [count, count * place, total, count * place**2, place * total, moments.squares, np.ones(len(moments))]
        )

        self.level = np.full(len(moments), np.nan)
        """Eq. 1 after each moment; NaN before the history that is replayed."""
        self.slope = np.zeros(len(moments))
        self.run = np.arange(len(moments))
        """The first moment of the run that each belongs to."""
        self.unfair_surprise = np.zeros(len(moments))
        """At the first moment of each run that was set aside, its standard errors from the line; 0 elsewhere."""

        ends = np.flatnonzero(np.diff(moments.service, append=-1)) + 1
        lengths = np.minimum(np.diff(ends, prepend=0), settings.history)
        longest_first = np.argsort(-lengths)  # so the services that are still running are always a prefix
        self.last = ends[longest_first] - 1
        """Each rated service's last moment. `start` and `window` are in the same order."""
        self._replay(lengths[longest_first])

    @property
    def set_aside(self) -> Mask:
        return np.asarray(self.unfair_surprise[self.run] != 0)

    def _replay(self, lengths: Indices) -> None:
        begin = self.last + 1 - lengths
        self.start = begin.copy()
        self.window = self._sums[:, begin]
        self.level[begin] = self.window[Y] / self.window[N]
        self._pending = np.zeros_like(self.window)
        self._pending_start = begin.copy()
        self._side, self._uncrowded, self._calm = np.zeros((3, len(begin)))
        running = np.searchsorted(-lengths, -np.arange(1, lengths.max(initial=0)))
        for step, services in enumerate(running, start=1):
            now = begin[:services] + step
            self._follow_run(now)
            self._trim(np.arange(services), self._settings.max_window)
            self._judge_run(now)

    def _follow_run(self, now: Indices) -> None:
        """Extend each service's run of stray ratings, or end it: an unfair run is dropped, another joins the window."""
        live, new = slice(len(now)), self._sums[:, now]
        surprise = fit_line(self.window[:, live], self._noise, self._settings).surprise(new)
        strays = (np.abs(surprise) > self._settings.stray_deviations) & ~self._vouched[now]
        side = np.sign(surprise) * strays
        goes_on = strays & (side == self._side[live])
        fair = ~goes_on & (self.unfair_surprise[self._pending_start[live]] == 0)
        self.window[:, live] += self._pending[:, live] * fair + new * ~strays
        self._pending[:, live] = self._pending[:, live] * goes_on + new * strays
        self._uncrowded[live] = self._uncrowded[live] * goes_on + new[N] * (strays & ~self._witness.crowded[now])
        self._calm[live] = self._calm[live] * goes_on + new[N] * (strays & self._witness.calm[now])
        self._side[live] = side
        self.run[now] = self._pending_start[live] = np.where(goes_on, self._pending_start[live], now)

    def _trim(self, services: Indices, length: int) -> None:
        """Drop each window's oldest moments for as long as `length` ratings are left."""
        while len(services := services[self.window[N, services] > length]):
            oldest = self.start[services]
            leaving = self._sums[:, oldest] * (self.unfair_surprise[self.run[oldest]] == 0)
            spare = self.window[N, services] - leaving[N] >= length
            services = services[spare]
            self.window[:, services] -= leaving[:, spare]
            self.start[services] += 1

    def _judge_run(self, now: Indices) -> None:
        """Call each open run fair, unfair, a drift or a jump, and update the reputation with what counts."""
        live, settings = slice(len(now)), self._settings
        window, pending = self.window[:, live], self._pending[:, live]
        surprise = fit_line(window, self._noise, settings).surprise(pending)
        improbable = (pending[N] >= settings.min_run) & (np.abs(surprise) > self._unfair_at)
        real = improbable & (self._calm[live] == pending[N])
        jumped = (self._uncrowded[live] > settings.patience) | (real & (np.abs(surprise) > self._jump_at))
        unfair = improbable & ~real & ~jumped
        self.unfair_surprise[self._pending_start[live]] = surprise * unfair
        self._restart(np.flatnonzero(jumped))
        self._trim(np.flatnonzero(real & ~jumped), self._witness.drift_window)
        self._update_level(now, fit_line(window + pending * ~unfair, self._noise, settings))

    def _update_level(self, now: Indices, line: Line) -> None:
        new = self._sums[:, now]
        predicted = line.at(new[X] / new[N])
        distance = np.abs(predicted - new[Y] / new[N]) / np.sqrt(line.variance)
        rho = np.exp(-distance / line.count)  # Eq. 6
        self.level[now] = rho * predicted + (1 - rho) * self.level[now - 1]  # Eq. 1
        self.slope[now] = line.slope

    def _restart(self, services: Indices) -> None:
        self.window[:, services], self.start[services] = self._pending[:, services], self._pending_start[services]
        self._pending[:, services] = self._side[services] = 0
