"""Recorder levels along a sequence, kept so that an insertion's overflow is known in constant time.

The satellite downloads between acquisitions whenever it holds an antenna, so an acquisition costs its own
volume and the download that it displaces. As in Chen et al., what overflows is counted and then forgotten.
"""

import math

import numpy as np

from swathplan.compiling import kernel
from swathplan.planning.resources.recorder import SLACK_GBIT, Recorders, advance
from swathplan.planning.schedule.records import Row, Rows, record

# For a visit: what is on board as it starts and ends, and the most with which it could start
# without adding to any overflow. One more row, after the last visit's, stands for the deadline.
LEVEL = np.dtype(record(f8="start_s before_gbit after_gbit room_gbit"))


@kernel
def renew_levels(recorders: Recorders, satellite: Row, visits: Rows, levels: Rows) -> float:
    """Returns the whole violation: what overflows, and what is still on board at the deadline."""
    index, full_gbit = satellite.index, recorders.memory_gbit[satellite.index]
    level_gbit = now_s = over_gbit = 0.0
    for position in range(len(visits)):
        visit, row = visits[position], levels[position]
        row.start_s, row.before_gbit = (
            visit.start_s,
            advance(recorders, index, level_gbit, now_s, visit.start_s, 0.0)[0],
        )
        level_gbit, peak_gbit = _record(
            recorders, satellite, row.before_gbit, visit.start_s, visit.end_s, visit.volume_gbit
        )
        over_gbit += _excess(peak_gbit, full_gbit)
        row.after_gbit = level_gbit = min(level_gbit, full_gbit)
        now_s = visit.end_s
    last = levels[len(visits)]
    last.start_s, last.before_gbit, last.room_gbit = satellite.deliver_by_s, 0.0, math.inf
    if last.start_s < math.inf:
        last.before_gbit = last.room_gbit = advance(recorders, index, level_gbit, now_s, last.start_s, 0.0)[0]
    for position in range(len(visits) - 1, -1, -1):
        visit, row, onward = visits[position], levels[position], levels[position + 1]
        # Run from a full recorder, and see by how much that is too much.
        after_gbit, peak_gbit = _record(
            recorders, satellite, full_gbit, visit.start_s, visit.end_s, visit.volume_gbit
        )
        arrives_gbit = advance(
            recorders, index, after_gbit, visit.end_s, min(onward.start_s, satellite.horizon_s), 0.0
        )[0]
        row.room_gbit = max(
            row.before_gbit, full_gbit - max(peak_gbit - full_gbit, arrives_gbit - onward.room_gbit)
        )
    return over_gbit + _excess(last.before_gbit, 0.0)


@kernel
def added_overflow_gbit(
    recorders: Recorders,
    satellite: Row,
    visits: Rows,
    levels: Rows,
    position: int,
    window: Row,
    start_s: float,
) -> float:
    """What an acquisition at this position and time would add to the violation."""
    index, full_gbit = satellite.index, recorders.memory_gbit[satellite.index]
    level_gbit, end_s, onward = 0.0, start_s + window.duration_s, levels[position]
    if position:
        level_gbit, now_s = levels[position - 1].after_gbit, visits[position - 1].end_s
        level_gbit = advance(recorders, index, level_gbit, now_s, start_s, 0.0)[0]
    level_gbit, peak_gbit = _record(recorders, satellite, level_gbit, start_s, end_s, window.volume_gbit)
    level_gbit = min(level_gbit, full_gbit)
    if end_s <= onward.start_s:
        level_gbit = advance(
            recorders, index, level_gbit, end_s, min(onward.start_s, satellite.horizon_s), 0.0
        )[0]
    else:  # The next visit moves later, and the downloads after it lose that time.
        level_gbit += level_gbit - advance(recorders, index, level_gbit, onward.start_s, end_s, 0.0)[0]
    return _excess(peak_gbit, full_gbit) + _excess(level_gbit, onward.room_gbit)


@kernel
def _record(
    recorders: Recorders, satellite: Row, level_gbit: float, start_s: float, end_s: float, volume_gbit: float
) -> tuple[float, float]:
    """The last and the highest level during an acquisition."""
    if satellite.images_while_sending:
        return advance(recorders, satellite.index, level_gbit, start_s, end_s, volume_gbit)
    return level_gbit + volume_gbit, level_gbit + volume_gbit


@kernel
def _excess(level_gbit: float, limit_gbit: float) -> float:
    return level_gbit - limit_gbit if level_gbit > limit_gbit + SLACK_GBIT else 0.0
