"""A linear program solved a step at a time, by restarted primal-dual hybrid gradients with a Halpern anchor.

Unlike the simplex method this can stop at any moment, at any size, with prices that give a bound.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from swathplan.planning.resources.phases import Floats

ROUNDING = 1e-11  # Of the sum of all terms' sizes: far more than summing them can lose.
STEPS_PER_CHECK = 20

_TOLERANCE = 3e-4


@dataclass(frozen=True, eq=False)
class Packing:
    """Maximise `reward @ x` for x from 0 to `upper` with `loads @ x <= limit`."""

    reward: Floats
    upper: Floats
    loads: sparse.csr_array
    limit: Floats
    windows: int  # the columns before the helpers

    def bound(self, prices: Floats) -> float:
        """Valid for any prices that are not negative."""
        earned = np.sum(self.upper * np.maximum(0.0, self.reward - prices @ self.loads))
        rounding = ROUNDING * (earned + np.sum(prices * self.row_sizes))
        return float(np.sum(prices * self.limit) + earned + rounding)

    @cached_property
    def row_sizes(self) -> Floats:
        return np.abs(self.limit) + abs(self.loads) @ self.upper


class LinearDescent:
    """`bound` is the least so far, and `prices` prove it. `usage` tends to an optimal solution."""

    def __init__(self, packing: Packing) -> None:
        self._packing = packing
        self._row_scale, self._column_scale = _balanced(packing)
        self._loads = (
            sparse.diags_array(self._row_scale) @ packing.loads @ sparse.diags_array(self._column_scale)
        )
        self._by_column = self._loads.T.tocsr()
        self._reward, self._limit = packing.reward * self._column_scale, packing.limit * self._row_scale
        self._upper = packing.upper / self._column_scale
        self._x = self._anchor_x = np.zeros(len(self._reward))
        self._y = self._anchor_y = np.zeros(len(self._limit))
        self._weight = (
            float(packing.reward.max(initial=0.0)) / 2 or 1.0
        )  # of a dual step against a primal one
        self._since_restart, self._first_motion = 0, math.inf
        self.steps, self.converged = 0, False
        self.bound, self.prices, self.usage = packing.bound(self._y), self._y, self._x

    def step(self) -> None:
        x = np.clip(self._x + (self._reward - self._by_column @ self._y) / self._weight, 0.0, self._upper)
        reflected_x = 2 * x - self._x
        y = np.maximum(0.0, self._y + self._weight * (self._loads @ reflected_x - self._limit))
        self.steps += 1
        self._since_restart += 1
        if self._since_restart == 1:
            self._first_motion = self._motion(x, y)
        if self.steps % STEPS_PER_CHECK == 0:
            self._measure(x, y)
            if self._motion(x, y) < 0.2 * self._first_motion or self._since_restart > 0.36 * self.steps:
                self._restart(x, y)
                return
        pull = 1 / (self._since_restart + 1)
        self._x = (1 - pull) * reflected_x + pull * self._anchor_x
        self._y = (1 - pull) * (2 * y - self._y) + pull * self._anchor_y

    def _motion(self, x: Floats, y: Floats) -> float:
        return math.hypot(self._weight * _length(x - self._x), _length(y - self._y))

    def _measure(self, x: Floats, y: Floats) -> None:
        self.usage = x * self._column_scale
        if (bound := self._packing.bound(y * self._row_scale)) < self.bound:
            self.bound, self.prices = bound, y * self._row_scale
        overdrawn = self._weight * np.sum(np.maximum(0.0, self._loads @ x - self._limit))
        self.converged = abs(self.bound - np.sum(self._reward * x)) + overdrawn <= _TOLERANCE * self.bound

    def _restart(self, x: Floats, y: Floats) -> None:
        moved_x, moved_y = _length(x - self._anchor_x), _length(y - self._anchor_y)
        if moved_x > 0 and moved_y > 0:
            self._weight = math.sqrt(
                self._weight * np.clip(moved_y / moved_x, self._weight / 10, self._weight * 10)
            )
        self._x, self._y = self._anchor_x, self._anchor_y = x, y
        self._since_restart = 0


def without_helpers(packing: Packing, prices: Floats) -> tuple[Packing, Floats]:
    """A relaxation over the windows alone, and prices at which it gives the same bound.

    Priced rows that helpers tie together become one row: their sum, weighted by these prices, with
    each helper set so as to leave the most room.
    """
    kept = packing.windows
    helpers = packing.loads[:, kept:]
    is_tied = np.diff(helpers.indptr) > 0
    priced = np.flatnonzero(is_tied & (prices > 0))
    ties = sparse.block_array([[None, helpers[priced]], [helpers[priced].T, None]])
    group = np.unique(connected_components(ties, directed=False)[1][: len(priced)], return_inverse=True)[1]
    groups, free = group.max(initial=-1) + 1, np.flatnonzero(~is_tied)
    merged_row = np.append(np.arange(len(free)), len(free) + group)
    weights = sparse.csr_array(
        (np.append(np.ones(len(free)), prices[priced]), (merged_row, np.append(free, priced))),
        shape=(len(free) + groups, len(prices)),
    )
    room = (-weights @ helpers).maximum(0) @ packing.upper[kept:]
    limit = weights @ (packing.limit + ROUNDING * packing.row_sizes) + room
    merged = Packing(
        packing.reward[:kept], packing.upper[:kept], weights @ packing.loads[:, :kept], limit, kept
    )
    return merged, np.append(prices[free], np.ones(groups))


def _balanced(packing: Packing) -> tuple[Floats, Floats]:
    """Scales for rows and columns that bring the matrix's norm under 1, after Pock and Chambolle.

    Rows are counted in windows' worth of load, and a column moves in proportion to its range.
    """
    size = abs(packing.loads)
    items = size[:, : packing.windows]
    counts = np.diff(items.indptr)
    unit = items.sum(axis=1) / np.maximum(counts, 1)
    helped = (counts > 0) & (np.diff(size.indptr) > counts)
    typical = np.median(unit[helped]) if helped.any() else 1.0
    helper_unit = size[:, packing.windows :] @ np.minimum(typical, packing.upper[packing.windows :])
    unit = np.where(counts > 0, unit, helper_unit / np.maximum(np.diff(size.indptr), 1))
    unit[unit < 1e-100] = 1.0
    row_scale = 0.99 / np.sqrt(unit * np.maximum(size @ packing.upper, 1e-3 * unit))
    return row_scale, np.sqrt(np.maximum(packing.upper, 1e-100) / np.maximum((1 / unit) @ size, 1e-100))


def _length(vector: Floats) -> float:
    return math.sqrt(np.sum(vector * vector))  # BLAS would use threads, and round differently with them.
