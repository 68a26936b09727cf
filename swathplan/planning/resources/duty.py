"""Limits on imaging in any sliding window of one period. Acquisitions are in order and do not overlap."""

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel

ROUNDING_S = 1e-7


@kernel
def first_overtime(
    start_s: NDArray[np.float64],
    end_s: NDArray[np.float64],
    counted: NDArray[np.bool_],
    period_s: float,
    limit_s: float,
) -> int:
    """The first acquisition whose start opens a window with more than `limit_s` of imaging, or -1.

    Some fullest window opens as an acquisition starts, so no other window needs a look.
    """
    inside_s = 0.0
    beyond = 0  # the first acquisition that does not end within the window
    for first in range(len(start_s)):
        close_s = start_s[first] + period_s
        while beyond < len(start_s) and end_s[beyond] <= close_s:
            inside_s += (end_s[beyond] - start_s[beyond]) * counted[beyond]
            beyond += 1
        cut_s = max(0.0, close_s - start_s[beyond]) * counted[beyond] if beyond < len(start_s) else 0.0
        if counted[first] and inside_s + cut_s > limit_s + ROUNDING_S:
            return first
        if beyond == first:
            beyond += 1
        else:
            inside_s -= (end_s[first] - start_s[first]) * counted[first]
    return -1


@kernel
def first_overcount(
    start_s: NDArray[np.float64], counted: NDArray[np.bool_], period_s: float, limit: float
) -> int:
    """The first acquisition whose start opens a half-open window with more than `limit` starts, or -1."""
    inside = beyond = 0
    for first in range(len(start_s)):
        while beyond < len(start_s) and start_s[beyond] < start_s[first] + period_s:
            inside += counted[beyond]
            beyond += 1
        if counted[first] and inside > limit:
            return first
        inside -= counted[first]
    return -1
