"""The usual types of array, and many ranges of indices at once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Floats = NDArray[np.float64]


def concatenated_ranges(start: NDArray[Any], stop: NDArray[Any]) -> NDArray[Any]:
    """`range(start[0], stop[0])`, then the next, and so on, in the type of `start`."""
    length = stop - start
    offset = (start - (np.cumsum(length) - length)).astype(start.dtype)
    return np.repeat(offset, length) + np.arange(length.sum(), dtype=start.dtype)


def expand(first: NDArray, last: NDArray) -> tuple[Indices, Indices]:
    """Every pair (i, k) with `first[i] <= k < last[i]`, in order."""
    first, last = first.astype(np.int64), np.maximum(first, last).astype(np.int64)
    return np.repeat(np.arange(len(first)), last - first), concatenated_ranges(first, last)
