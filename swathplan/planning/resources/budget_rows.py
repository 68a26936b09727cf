"""The rows of a budget that a group of variables shares: a leg's memory, an orbit's energy, the quota."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from swathplan.planning.resources.range_rows import RangeRows
from swathplan.ranges import Floats, Indices


def budget_rows(
    variable: Indices, group: NDArray[np.integer], amount: ArrayLike, limit: ArrayLike
) -> Iterator[RangeRows]:
    """Each group's sum, where its count does not imply that, and its count. The variables are 0 or 1."""
    if len(variable) == 0 or np.all(np.isinf(limit)):
        return
    groups = _Groups(variable, group, amount, limit)
    yield groups.sums()
    yield groups.counts(groups.count_is_the_rule | groups.count_is_tighter)


def count_cuts(
    variable: Indices, group: NDArray[np.integer], amount: Floats, limit: Floats
) -> Iterator[RangeRows]:
    """Just the counts that say more than the sums, for budgets whose sums other rows keep."""
    if len(variable):
        groups = _Groups(variable, group, amount, limit)
        yield groups.counts(groups.count_is_tighter)


class _Groups:
    """The variables by group and amount, and how many of each group's smallest fit its limit."""

    def __init__(
        self, variable: Indices, group: NDArray[np.integer], amount: ArrayLike, limit: ArrayLike
    ) -> None:
        amount = np.full(len(variable), amount, float)
        order = np.lexsort((amount, group))
        self.variable, self.amount = variable[order], amount[order]
        label, self.first, self.group = np.unique(group[order], return_index=True, return_inverse=True)
        self.limit = np.asarray(limit, float)[label] if np.ndim(limit) else np.full(len(label), limit, float)
        size = np.diff(self.first, append=len(order))
        # A running sum over all groups would lose the small ones' digits.
        so_far = np.concatenate([np.cumsum(own) for own in np.split(self.amount, self.first[1:])])
        self.count = np.bincount(self.group, so_far <= self.limit[self.group] * (1 + 1e-12)).astype(float)
        self.binds = self.count < size
        last = self.first + size - 1
        self.count_is_the_rule = self.count * self.amount[last] <= self.limit
        self.count_is_tighter = self.count * so_far[last] / size < 0.999 * self.limit

    def counts(self, wanted: NDArray[np.bool_]) -> RangeRows:
        return self._rows(wanted, np.ones(len(self.variable)), self.count)

    def sums(self) -> RangeRows:
        """Whole amounts add up to a multiple of their greatest common divisor."""
        limit = self.limit
        if self.amount.max() < 2**53 and np.all(self.amount == np.round(self.amount)):
            divisor = np.maximum(np.gcd.reduceat(self.amount.astype(np.int64), self.first), 1)
            limit = np.where(self.binds, limit, 0.0) // divisor * divisor
        return self._rows(~self.count_is_the_rule, self.amount, limit)

    def _rows(self, wanted: NDArray[np.bool_], amount: Floats, limit: Floats) -> RangeRows:
        wanted = wanted & self.binds
        kept, row = wanted[self.group], np.cumsum(wanted) - 1
        return RangeRows.of_groups(row[self.group[kept]], self.variable[kept], amount[kept], limit[wanted])
