"""The subgradient method, with the step lengths of Beasley's "Lagrangean relaxation" (1992)."""

import math

import numpy as np
from numpy.typing import NDArray

FIRST_FACTOR = 2.0
LAST_FACTOR = 1e-4


class Subgradient:
    """Multipliers, each from 0 to its ceiling, that descend towards the least Lagrangean bound.

    The step aims at the best known value, times a factor that halves after `patience` steps with no gain.
    """

    def __init__(self, multipliers: NDArray[np.float64], ceiling: NDArray[np.float64], patience: int) -> None:
        self.multipliers = multipliers
        self.bound = math.inf
        self._ceiling = ceiling
        self._patience = patience
        self._factor = FIRST_FACTOR
        self._stalled = 0

    @property
    def converged(self) -> bool:
        return self._factor < LAST_FACTOR

    def step(self, bound: float, slope: NDArray[np.float64], best_value: float) -> None:
        """Move on from multipliers that gave this bound, which rises with each of them by `slope`."""
        self._stalled = 0 if bound < self.bound else self._stalled + 1
        self.bound = min(self.bound, bound)
        if self._stalled >= self._patience:
            self._factor, self._stalled = self._factor / 2, 0
        blocked = np.where(slope > 0, self.multipliers <= 0, self.multipliers >= self._ceiling)
        slope = np.where(blocked, 0.0, slope)
        if not slope.any():
            self._factor = 0.0
            return
        length = self._factor * max(0.0, bound - best_value) / np.square(slope).sum()
        self.multipliers = np.clip(self.multipliers - length * slope, 0, self._ceiling)
