"""The integer program over some of the windows, which settles small instances and small cores."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from swathplan.compiling import kernel
from swathplan.planning.program import Program
from swathplan.planning.schedule.arrays import Model
from swathplan.planning.schedule.fixed.graph import can_follow
from swathplan.planning.schedule.fixed.rows import Columns, Limits
from swathplan.planning.schedule.records import Row, Rows
from swathplan.planning.schedule.transitions import TOLERANCE_S
from swathplan.ranges import Indices, expand

MAX_ENTRIES = 60_000


def is_small(model: Model, limits: Limits) -> bool:
    """Whether the program over all windows is within HiGHS's reach: few long rows and few clashing pairs."""
    entries = (limits.cells.indptr[limits.high] - limits.cells.indptr[limits.low]).sum(dtype=float)
    for satellite in model.data.satellites:
        own = model.data.windows[satellite["first_window"] : satellite["end_window"]]
        end_s = own["first_s"] + own["duration_s"]
        reach = np.searchsorted(own["first_s"], end_s + satellite["longest_s"])
        free = np.searchsorted(own["first_s"], end_s + satellite["shortest_s"])
        entries += 2 * (reach - free).sum() + 0.1 * (free - np.arange(len(own))).sum()
    return bool(entries <= MAX_ENTRIES)


def program_over(model: Model, columns: Columns, limits: Limits, windows: Indices) -> tuple[Program, Indices]:
    """The program in which only these windows, in order, may be taken, and each column's variable or -1."""
    program, variable = Program(), np.full(columns.size, -1)
    nominal, peak, orbit = columns.split(variable)
    reward, satellite = model.data.windows["reward"], model.data.windows["satellite"]
    nominal[windows] = program.add_variables(len(windows), reward[windows], integer=True)
    may_peak = windows[columns.peak_orbits[satellite[windows]] > 0]
    peak[may_peak] = program.add_variables(len(may_peak), reward[may_peak], integer=True)
    orbits = np.unique(columns.orbit[may_peak])
    orbit[orbits] = program.add_variables(len(orbits), integer=True)

    row, own_orbit = np.arange(len(may_peak)), orbit[columns.orbit[may_peak]]
    program.add_rows(len(row), (row, peak[may_peak], 1), (row, own_orbit, -1), upper=0)
    program.add_rows(len(row), (row, nominal[may_peak], 1), (row, own_orbit, 1), upper=1)
    program.add_rows(len(columns.peak_orbits), (columns.orbit_satellite, orbit, 1), upper=columns.peak_orbits)
    for record in model.data.satellites:
        own = windows[satellite[windows] == record["index"]]
        row, member = _conflicts(record, model.data.windows[own])
        count = row.max(initial=-1) + 1
        program.add_rows(count, (row, nominal[own[member]], 1), (row, peak[own[member]], 1), upper=1)
    _add_limits(program, limits, variable)
    return program, variable


def _conflicts(satellite: Row, windows: Rows) -> tuple[Indices, Indices]:
    """Sets of which only one can be taken, as pairs of a set and a member.

    They are the windows under way at one time, and the pairs that only their own set-up keeps apart.
    """
    start_s = windows["first_s"]
    end_s = start_s + windows["duration_s"]
    free = np.searchsorted(start_s, end_s + satellite["shortest_s"] - 2 * TOLERANCE_S)
    free = np.maximum(free, np.arange(len(free)) + 1)
    moments = np.unique(free - 1)  # A largest set is under way at the last start before some window is over.
    member, row = expand(np.searchsorted(moments, np.arange(len(free))), np.searchsorted(moments, free))

    before, after = expand(free, np.searchsorted(start_s, end_s + satellite["longest_s"]))
    clash = np.zeros(len(before), bool)
    _mark_clashes(satellite, windows, before, after, clash)
    pair = len(moments) + np.arange(clash.sum())
    return np.concatenate([row, pair, pair]), np.concatenate([member, before[clash], after[clash]])


@kernel
def _mark_clashes(
    satellite: Row, windows: Rows, before: Indices, after: Indices, clash: NDArray[np.bool_]
) -> None:
    for pair in range(len(clash)):
        clash[pair] = not can_follow(satellite, windows[before[pair]], windows[after[pair]])


def _add_limits(program: Program, limits: Limits, variable: Indices) -> None:
    used = np.flatnonzero(variable >= 0)
    cells = limits.cells[:, used]
    filled = np.flatnonzero(np.diff(cells.indptr))
    most = limits._replace(cells=cells.maximum(0)).use(np.ones(len(used)))
    binds = np.flatnonzero(most > limits.limit)
    row, cell = expand(
        np.searchsorted(filled, limits.low[binds]), np.searchsorted(filled, limits.high[binds])
    )
    ranges = sparse.csr_array((np.ones(len(row)), (row, filled[cell])), shape=(len(binds), cells.shape[0]))
    matrix = (ranges @ cells).tocoo()
    program.add_rows(
        len(binds), (matrix.row, variable[used[matrix.col]], matrix.data), upper=limits.limit[binds]
    )
