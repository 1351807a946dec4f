"""The steps from each service's plain mean to its reputation."""

import numpy as np

from repgraph.model.market.arrays import DECIMALS, sums
from repgraph.model.market.norms import Norms
from repgraph.model.market.rows import Rows
from repgraph.values.ratings import Floats, Indices, ratio
from repgraph.values.scores import Step


class Ledger:
    """Follows the weighted means as causes are applied in turn. With no weight left, a mean is `fallback`."""

    def __init__(self, norms: Norms, fallback: float) -> None:
        self.steps: list[Step] = []
        self._norms, self._fallback = norms, fallback
        self._weight, self._total = norms.raters.astype(float), norms.total.copy()
        self._mean = ratio(self._total, self._weight, fallback)

    def set_aside(self, cause: str, finding: int, rows: Rows, share: float) -> None:
        """Take a share of the weight from rows that still have all of theirs."""
        services, column = np.unique(rows.service.astype(np.intp), return_inverse=True)
        self._weight[services] -= share * np.bincount(column)
        self._total[services] -= share * sums(column, self._norms.scale.to_unit(rows.score), 0)
        weight = self._weight[services]
        self._move(
            cause, services, ratio(self._total[services], weight * (weight > 10.0**-DECIMALS), self._fallback), finding
        )

    def arrive(self, cause: str, means: Floats) -> None:
        """Move every rated service to a new mean. NaN stands for no weight left."""
        rated = np.flatnonzero(self._norms.raters)
        self._move(cause, rated, np.nan_to_num(means[rated], nan=self._fallback), None)

    def _move(self, cause: str, services: Indices, means: Floats, finding: int | None) -> None:
        shifts = (means - self._mean[services]) * self._norms.scale.width
        self._mean[services] = means
        if shifts.any():
            self.steps.append(Step(cause, services[shifts != 0], shifts[shifts != 0], finding))
