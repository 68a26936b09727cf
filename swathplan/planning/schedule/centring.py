"""The last touch to a plan: move each start towards the middle of its window, where images are best.

Searches keep acquisitions at their earliest starts, which look far ahead. Moving them earns nothing, and
is done only as far as every rule allows.
"""

import math

import numpy as np

from swathplan.compiling import kernel
from swathplan.planning.resources.recorder import Links
from swathplan.planning.schedule.arrays import Model, ScheduleArrays
from swathplan.planning.schedule.ground import recorders_with
from swathplan.planning.schedule.limits import shortfall
from swathplan.planning.schedule.records import Row, Rows
from swathplan.planning.schedule.sequences import empty_sequences
from swathplan.planning.schedule.transitions import TOLERANCE_S, first_start, start_time_s, transition

_MOST_TRIALS = 2000  # of the limits, for the whole fleet


def centred(model: Model, visits: Rows, links: Links) -> Rows:
    """A copy of a feasible plan's visits, in the same order and as feasible with the same links."""
    data, visits = model.data, visits.copy()
    owner, starts = (data.windows[name][visits["window"]] for name in ("satellite", "starts"))
    movable = np.unique(owner[starts > 1])
    if len(movable) == 0:
        return visits
    plan, recorders = empty_sequences(model), recorders_with(model, links)
    for satellite in data.satellites[movable]:
        rows = owner == satellite["index"]
        own = plan.visits[satellite["first_visit"] :][: rows.sum()]
        own[:], plan.lengths["now"][satellite["index"]] = visits[rows], len(own)
        # Move all at once. Where that breaks a limit, try each half, the later first since it makes room.
        stretches = [(0, len(own))]
        for trial, (first, end) in enumerate(stretches):
            before = own[first : end + 1].copy()
            _centre(data, satellite, own, first, end)
            if shortfall(data, recorders, plan, satellite).until_s < math.inf:
                own[first : end + 1] = before
                if end - first > 1 and trial * len(movable) < _MOST_TRIALS / 2:
                    stretches += [((first + end) // 2, end), (first, (first + end) // 2)]
        visits[rows] = own
    return visits


@kernel
def _centre(data: ScheduleArrays, satellite: Row, visits: Rows, first: int, end: int) -> None:
    """From the last visit back, take ever shorter steps towards the middle, as far as the slews allow."""
    for position in range(end - 1, first - 1, -1):
        visit = visits[position]
        middle = data.windows[visit.window].centre
        stride = abs(middle - visit.start)
        while stride > 0 and visit.start != middle:
            start = visit.start + max(-stride, min(stride, middle - visit.start))
            if not _move(data, satellite, visits, position, start):
                stride //= 2


@kernel
def _move(data: ScheduleArrays, satellite: Row, visits: Rows, position: int, start: int) -> bool:
    """Give a visit this start if the transitions to and from it fit."""
    visit = visits[position]
    window = data.windows[visit.window]
    start_s = start_time_s(window, start)
    end_s = start_s + window.duration_s
    if position == 0:
        found, slew_s, angle_deg = first_start(satellite, data.nadir, window, start)
        fits = found == start
    else:
        before = visits[position - 1]
        slew_s, angle_deg = transition(satellite, data.windows[before.window], before.end_s, window, start_s)
        fits = before.end_s + slew_s <= start_s + TOLERANCE_S
    if fits and position + 1 < len(visits):
        after = visits[position + 1]
        onward = transition(satellite, window, end_s, data.windows[after.window], after.start_s)
        fits = end_s + onward[0] <= after.start_s + TOLERANCE_S
        if fits:
            after.slew_s, after.angle_deg = onward
    if fits:
        visit.start, visit.start_s, visit.end_s = start, start_s, end_s
        visit.slew_s, visit.angle_deg = slew_s, angle_deg
    return fits
