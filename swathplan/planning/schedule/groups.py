"""Groups of windows, such as the images of a stereo set. A plan takes all of a group or none of it."""

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.program import Program
from swathplan.planning.schedule.records import Rows
from swathplan.ranges import Floats, Indices


def mates(group: NDArray[np.integer]) -> Indices:
    """The next window of each one's group, round and round; -1 in group 0, which is none."""
    members = np.flatnonzero(group)
    members = members[np.argsort(group[members], kind="stable")]
    opens = np.diff(group[members], prepend=0) != 0
    following = np.roll(members, -1)
    following[np.roll(opens, -1)] = members[opens]
    mate = np.full(len(group), -1)
    mate[members] = following
    return mate


def over_group(windows: Rows, values: Floats, combine: np.ufunc = np.add) -> Floats:
    """For each window, the sum or the like of its group's values. One with no group keeps its own."""
    result, start = values.copy(), np.flatnonzero(windows["mate"] >= 0)
    other = windows["mate"][start]
    while len(start):
        start, other = start[other != start], other[other != start]
        result[start] = combine(result[start], values[other])
        other = windows["mate"][other]
    return result


def in_whole_groups(windows: Rows, chosen: NDArray[np.integer]) -> NDArray[np.bool_]:
    """For each chosen window, whether all of its group is chosen."""
    is_chosen = np.zeros(len(windows))
    is_chosen[chosen] = 1.0
    return over_group(windows, is_chosen, np.minimum)[chosen] > 0


def add_group_rows(program: Program, windows: Rows, variable: Indices) -> None:
    """No member is used more than the next, so all are used alike."""
    member = np.flatnonzero(windows["mate"] >= 0)
    row, mate = np.arange(len(member)), windows["mate"][member]
    program.add_rows(len(member), (row, variable[member], 1.0), (row, variable[mate], -1.0), upper=0)
