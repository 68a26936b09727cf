"""An integer program, built a block of variables or rows at a time."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Term = tuple[ArrayLike, ArrayLike, ArrayLike]


class Program:
    """Maximise the variables' profit, within their bounds and the rows' bounds."""

    def __init__(self) -> None:
        self.variables = 0
        self.rows = 0
        self._columns: list[list[NDArray[Any]]] = [[np.zeros(0)] * 4]
        self._limits: list[list[NDArray[Any]]] = [[np.zeros(0)] * 2]
        self._entries: list[list[NDArray[Any]]] = [[np.zeros(0, int), np.zeros(0, int), np.zeros(0)]]

    def add_variables(
        self,
        count: int,
        profit: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
        whole: bool = False,
    ) -> NDArray[np.int64]:
        """Add variables and return their indices."""
        self._columns.append([np.full(count, value, float) for value in (profit, lower, upper, whole)])
        self.variables += count
        return np.arange(self.variables - count, self.variables)

    def add_rows(
        self, count: int, *terms: Term, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> None:
        """Add rows. A term is (row among these, variable, coefficient), as arrays that broadcast.

        Entries whose variable is -1 are left out, and entries in the same place add up.
        """
        for term in terms:
            row, variable, value = (part.ravel() for part in np.broadcast_arrays(*term))
            used = variable >= 0
            self._entries.append([self.rows + row[used].astype(int), variable[used].astype(int), value[used]])
        self._limits.append([np.full(count, limit, float) for limit in (lower, upper)])
        self.rows += count

    def arrays(self) -> dict[str, NDArray[Any]]:
        """The whole program, with the matrix by rows."""
        profit, lower, upper, whole = map(np.concatenate, zip(*self._columns, strict=True))
        row_lower, row_upper = map(np.concatenate, zip(*self._limits, strict=True))
        row, variable, value = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((value, (row, variable)), shape=(self.rows, self.variables))
        matrix.eliminate_zeros()
        return {
            "profit": profit,
            "lower": lower,
            "upper": upper,
            "whole": whole.astype(np.int32),
            "row_lower": row_lower,
            "row_upper": row_upper,
            "start": matrix.indptr.astype(np.int32),
            "index": matrix.indices.astype(np.int32),
            "value": matrix.data,
        }
