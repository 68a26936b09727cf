"""A schedule that may violate its windows and its memory, with the edits that keep its figures current."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import as_int64, kernel
from swathplan.planning.papers.chen.memory import LEVEL, renew_levels
from swathplan.planning.papers.chen.timing import late_s, pull_latest, push_starts
from swathplan.planning.resources.recorder import Recorders
from swathplan.planning.schedule.arrays import Model, ScheduleArrays
from swathplan.planning.schedule.limits import shortfall
from swathplan.planning.schedule.records import Row, Rows, copy_rows, record
from swathplan.planning.schedule.sequences import NONE, Sequences, sequence
from swathplan.planning.schedule.transitions import NO_START

_VIOLATION = np.dtype(record(f8="late_s over_gbit"))


class Slack(NamedTuple):
    """The figures that follow from a plan's visits."""

    levels: Rows  # by satellite and position
    violations: Rows  # by satellite


def slack_for(model: Model) -> Slack:
    slots = np.diff(model.data.satellites["first_visit"], append=model.visit_slots)
    return Slack(np.zeros((len(slots), slots.max(initial=0) + 1), LEVEL), np.zeros(len(slots), _VIOLATION))


@kernel
def measure(recorders: Recorders, satellite: Row, visits: Rows, slack: Slack) -> None:
    violation = slack.violations[satellite.index]
    violation.late_s = 0.0
    for position in range(len(visits)):
        violation.late_s += late_s(visits, position)
    if satellite.has_recorder:
        violation.over_gbit = renew_levels(recorders, satellite, visits, slack.levels[satellite.index])


@kernel
def put(data: ScheduleArrays, plan: Sequences, window: int, position: int) -> bool:
    """Add a visit and renew the times around it. The caller marks its request as taken.

    A plan has slots for any feasible sequence. Violations could make one longer; then this returns False.
    """
    new = data.windows[window]
    satellite = data.satellites[new.satellite]
    last = new.satellite + 1 == len(data.satellites)
    end = len(plan.visits) if last else data.satellites[new.satellite + 1].first_visit
    if satellite.first_visit + plan.lengths[new.satellite].now == end:
        return False
    plan.lengths[new.satellite].now += 1
    visits = sequence(plan, satellite)
    copy_rows(visits[position + 1 :], visits[position:], len(visits) - 1 - position)
    visit = visits[position]
    visit.window, visit.floor, visit.start, visit.latest = window, 0, NO_START, new.starts - 1
    visit.leg, visit.orbit, visit.spotlight, visit.peak = new.leg, new.orbit, new.spotlight, False
    visit.volume_gbit = new.volume_gbit
    pull_latest(
        satellite, data.windows, visits, position, push_starts(data, plan.memo, visits, position, position)
    )
    return True


@kernel
def repair(data: ScheduleArrays, recorders: Recorders, plan: Sequences, index: int, strict: bool) -> None:
    """Take out the visits whose requests are free, then the cheapest to blame for each broken limit.

    Transitions short of time count as broken if `strict`, and overflows if `data` gives it a recorder.
    """
    satellite = data.satellites[index]
    while True:
        visits = sequence(plan, satellite)
        plan.lengths[index].now = _close_up(data, plan.memo, plan.taken, satellite, visits)
        visits = sequence(plan, satellite)
        if strict and _free_late(data.windows, plan.taken, visits):
            continue
        since_s, until_s = shortfall(data, recorders, plan, satellite)
        if until_s == math.inf:
            return
        _free_cheapest(data.windows, plan.taken, visits, since_s, until_s)


@kernel
def _close_up(
    data: ScheduleArrays, memo: Rows, taken: NDArray[np.int64], satellite: Row, visits: Rows
) -> int:
    """Take out the visits whose requests are free, renew the times, and return how many are left."""
    kept, first, last = as_int64(0), as_int64(len(visits)), as_int64(-1)
    for position in range(len(visits)):
        if taken[data.windows[visits[position].window].request] == NONE:
            first, last = min(first, kept), kept
        else:
            copy_rows(visits[kept:], visits[position:], as_int64(kept < position))
            kept += 1
    if last >= 0:
        first = pull_latest(satellite, data.windows, visits[:kept], first, last - 1)
        last = push_starts(data, memo, visits[:kept], first, last)
        pull_latest(satellite, data.windows, visits[:kept], first, last)
    return kept


@kernel
def _free_late(windows: Rows, taken: NDArray[np.int64], visits: Rows) -> bool:
    """Free the cheaper end of each transition that is short of time, and say whether there was one."""
    last_freed = -2
    for position in range(len(visits)):
        if late_s(visits, position) > 0.0 and position > last_freed + 1:
            earlier = (
                position > 0
                and windows[visits[position - 1].window].reward < windows[visits[position].window].reward
            )
            last_freed = position - earlier
            taken[windows[visits[last_freed].window].request] = NONE
    return last_freed >= 0


@kernel
def _free_cheapest(
    windows: Rows, taken: NDArray[np.int64], visits: Rows, since_s: float, until_s: float
) -> None:
    """Free the visit that earns least for its duration, of those in this time if there are any."""
    best, best_key = 0, (True, math.inf)
    for position in range(len(visits)):
        visit, window = visits[position], windows[visits[position].window]
        key = (
            visit.end_s <= since_s or visit.start_s - visit.slew_s >= until_s,
            window.reward / window.duration_s,
        )
        if key < best_key:
            best, best_key = position, key
    taken[windows[visits[best].window].request] = NONE
