"""Linear rows that each add up a range of sparse cells. Sliding windows would make a dense matrix."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.program import Program
from swathplan.ranges import Floats, Indices, expand

SLACK = 1e-7  # Plans may pass a limit by rounding errors up to this size.

_MOST_ENTRIES = 2_000_000
_SEED_STRIDES = 4
_BROKEN = 0.05  # of a typical variable


class RangeRows(NamedTuple):
    """Each entry puts `amount` of a variable in a cell. Row r has the cells from `low[r]` up to `high[r]`."""

    cell: Indices
    variable: Indices
    amount: Floats
    low: Indices
    high: Indices
    limit: Floats

    @classmethod
    def of_groups(cls, group: Indices, variable: Indices, amount: Floats, limit: Floats) -> "RangeRows":
        """A row for each cell."""
        return cls(group, variable, amount, np.arange(len(limit)), np.arange(len(limit)) + 1, limit)

    @property
    def cells(self) -> int:
        return int(max(self.high.max(initial=0), self.cell.max(initial=0) + 1))

    @property
    def typical(self) -> float:
        """What a variable adds in all, on average."""
        return float(self.amount.sum()) / max(1, len(np.unique(self.variable))) or 1.0

    def can_bind(self) -> NDArray[np.bool_]:
        most = np.append(0, np.cumsum(np.bincount(self.cell, self.amount, self.cells)))
        return most[self.high] - most[self.low] > self.limit

    def take(self, rows: NDArray | slice) -> "RangeRows":
        return self._replace(low=self.low[rows], high=self.high[rows], limit=self.limit[rows])


def add_range_rows(program: Program, rows: RangeRows, most_entries: int = _MOST_ENTRIES) -> None:
    """Add those that can bind, in units of a typical variable.

    Where they have too many entries, an integer program gets running totals. A linear one gets an even
    sample, and a separator for the rest.
    """
    rows, unit = rows.take(rows.can_bind()), 2.0 ** np.round(np.log2(rows.typical))
    order = np.argsort(rows.cell, kind="stable")
    first, last = np.searchsorted(rows.cell[order], [rows.low, rows.high])
    stride = int(np.sum(last - first)) // (max(most_entries, len(order)) + 1) + 1
    if stride > 1 and program.is_integer:
        total = np.append(-1, program.add_variables(rows.cells, upper=np.inf))  # of the cells before each
        cell, row = np.arange(rows.cells), np.arange(len(rows.limit))
        growth = (cell, total[1:], 1.0), (cell, total[:-1], -1.0)
        program.add_rows(
            rows.cells, *growth, (rows.cell, rows.variable, -rows.amount / unit), lower=0, upper=0
        )
        terms = (row, total[rows.high], 1.0), (row, total[rows.low], -1.0)
        program.add_rows(len(row), *terms, upper=rows.limit / unit)
        return
    family = _Family(rows.variable[order], rows.amount[order] / unit, first, last, rows.limit / unit, stride)
    if stride > 1:
        program.separators.append(family.add_broken)
    family.add(program, np.arange(0, len(first), stride * (_SEED_STRIDES if stride > 1 else 1)))


class _Family:
    """Row r has the entries from `first[r]` up to `last[r]`."""

    def __init__(
        self, variable: Indices, amount: Floats, first: Indices, last: Indices, limit: Floats, stride: int
    ) -> None:
        self._variable, self._amount, self._limit = variable, amount, limit
        self._first, self._last = first, last
        self._stride, self._is_added = stride, np.zeros(len(limit), np.bool_)

    def add(self, program: Program, rows: Indices) -> None:
        row, entry = expand(self._first[rows], self._last[rows])
        program.add_rows(
            len(rows), (row, self._variable[entry], self._amount[entry]), upper=self._limit[rows]
        )
        self._is_added[rows] = True

    def add_broken(self, program: Program, point: Floats) -> None:
        """Of rows that are neighbours, and so much alike, only the one that the point breaks the most."""
        total = np.append(0.0, np.cumsum(self._amount * point[self._variable]))
        excess = total[self._last] - total[self._first] - self._limit
        size = 2 * self._stride
        groups = np.pad(excess, (0, -len(excess) % size), constant_values=-np.inf).reshape(-1, size)
        worst = size * np.arange(len(groups)) + groups.argmax(axis=1)
        self.add(program, worst[(excess[worst] > _BROKEN) & ~self._is_added[worst]])
