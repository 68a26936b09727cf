"""Many ranges of whole numbers as one array."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def concatenated_ranges(start: NDArray[Any], stop: NDArray[Any]) -> NDArray[Any]:
    """`range(start[0], stop[0])`, then the next, and so on, in the type of `start`."""
    length = stop - start
    offset = (start - (np.cumsum(length) - length)).astype(start.dtype)
    return np.repeat(offset, length) + np.arange(length.sum(), dtype=start.dtype)
