"""Linear rows that each add up a range of sparse cells. Sliding windows would make a dense matrix."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.program import Program
from swathplan.ranges import Floats, Indices, expand

SLACK = 1e-7  # Plans may pass a limit by rounding errors up to this size.

_MOST_ENTRIES = 2_000_000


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

    Where they have too many entries, a linear program gets an even sample, and an integer one running totals.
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
    row, entry = expand(first[::stride], last[::stride])
    term = row, rows.variable[order[entry]], rows.amount[order[entry]] / unit
    program.add_rows(len(first[::stride]), term, upper=rows.limit[::stride] / unit)
