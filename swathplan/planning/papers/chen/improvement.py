"""The improvement phase: make the best insertion again and again, while any gains more than its penalty.

An insertion hardly ever makes another one better. So the candidates wait in a heap under their last scores,
and only the top one is evaluated again, which spares the paper's scan of all windows for each insertion.
"""

import math
from typing import NamedTuple

import numpy as np

from swathplan.compiling import as_int64, kernel
from swathplan.planning.papers.admission import Refusals, admit, is_dominated
from swathplan.planning.papers.chen.memory import added_overflow_gbit
from swathplan.planning.papers.chen.schedules import Slack, measure, put
from swathplan.planning.papers.chen.timing import arrive, arrive_at, late_s
from swathplan.planning.resources.recorder import Recorders
from swathplan.planning.schedule.arrays import ScheduleArrays
from swathplan.planning.schedule.records import Row, Rows, record
from swathplan.planning.schedule.sequences import (
    NONE,
    Sequences,
    commit,
    earliest_arrival,
    save,
    sequence,
    starting_from,
    undo,
)
from swathplan.planning.schedule.transitions import TOLERANCE_S, start_time_s

CANDIDATE = np.dtype(record(f8="score start_s added_s", i8="window position"))
_TIE_BREAK = 1e-9  # the share of its gain that an insertion's score loses for each second that it takes


class Penalties(NamedTuple):
    """The reward that a unit of each violation costs."""

    late_s: float
    over_gbit: float


@kernel
def evaluate(
    data: ScheduleArrays,
    recorders: Recorders,
    plan: Sequences,
    slack: Slack,
    penalties: Penalties,
    rows: Rows,
) -> None:
    """Find each candidate's best position, in constant time for each. A score of 0 means none gains."""
    for index in range(len(rows)):
        candidate = rows[index]
        new = data.windows[candidate.window]
        satellite = data.satellites[new.satellite]
        visits = sequence(plan, satellite)
        gap_s = satellite.shortest_s - TOLERANCE_S - new.reward / penalties.late_s
        candidate.score = 0.0
        for position in range(starting_from(visits, new.last_s + new.duration_s), -1, -1):
            next_s = visits[position].latest_s if position < len(visits) else math.inf
            ready_s = visits[position - 1].end_s + gap_s if position else 0.0
            if new.first_s + new.duration_s + gap_s > next_s:
                break
            if ready_s > min(new.last_s, next_s - new.duration_s - gap_s):
                continue
            start_s, added_s, lack_s = _timing(data, plan.memo, visits, candidate.window, position)
            gain = new.reward - penalties.late_s * lack_s
            if gain <= candidate.score or start_s + new.duration_s > satellite.deliver_by_s:
                continue
            if satellite.has_recorder:
                levels = slack.levels[satellite.index]
                over_gbit = added_overflow_gbit(recorders, satellite, visits, levels, position, new, start_s)
                gain -= penalties.over_gbit * over_gbit
            score = gain / (1.0 + _TIE_BREAK * max(0.0, added_s + new.duration_s))
            if score > candidate.score:
                candidate.score, candidate.position = score, position
                candidate.start_s, candidate.added_s = start_s, added_s


@kernel
def _timing(
    data: ScheduleArrays, memo: Rows, visits: Rows, window: int, position: int
) -> tuple[float, float, float]:
    """An insertion's start, and the transition time and the violation that it adds."""
    new = data.windows[window]
    satellite = data.satellites[new.satellite]
    own = arrive_at(data, memo, visits, position, window, as_int64(new.starts - 1))
    start_s = start_time_s(new, own.start)
    if position == len(visits):
        return start_s, own.slew_s, own.late_s
    after = visits[position]
    link = earliest_arrival(satellite, data.windows, memo, window, own.start, as_int64(after.window))
    onward = arrive(
        satellite, new, start_s + new.duration_s, data.windows[after.window], link, as_int64(after.latest)
    )
    lack_s = max(0.0, own.late_s + onward.late_s - late_s(visits, position))
    return start_s, own.slew_s + onward.slew_s - after.slew_s, lack_s


@kernel
def insert_best(
    data: ScheduleArrays,
    recorders: Recorders,
    plan: Sequences,
    slack: Slack,
    refusals: Refusals,
    penalties: Penalties,
    heap: Rows,
    steps: int,
) -> int:
    """Work through some of the heap, and return how much of it is left.

    The limits in `data` are never violated, so it lacks the recorders where overflows have a price.
    """
    size = len(heap)
    for _ in range(steps):
        if size == 0 or plan.totals[0].acquisitions >= data.max_acquisitions:
            return 0
        candidate = heap[0]
        new, promised = data.windows[candidate.window], candidate.score
        candidate.score = 0.0
        if plan.taken[new.request] == NONE:
            evaluate(data, recorders, plan, slack, penalties, heap[:1])
        if candidate.score >= promised:
            candidate.score = 0.0
            if not is_dominated(refusals, new, candidate.start_s, candidate.added_s):
                _insert(data, recorders, plan, slack, refusals, penalties, candidate)
        size = _sift(heap[:size])
    return size


@kernel
def _insert(
    data: ScheduleArrays,
    recorders: Recorders,
    plan: Sequences,
    slack: Slack,
    refusals: Refusals,
    penalties: Penalties,
    candidate: Row,
) -> None:
    """Make an insertion, and take it back if it breaks a limit or, measured in full, does not gain."""
    new = data.windows[candidate.window]
    satellite = data.satellites[new.satellite]
    before = _penalty(slack, satellite, penalties)
    save(plan, satellite)
    placed = put(data, plan, candidate.window, candidate.position)
    if not (placed and admit(data, recorders, plan, refusals, new, candidate.position, candidate.added_s)):
        undo(data, plan)
        return
    measure(recorders, satellite, sequence(plan, satellite), slack)
    if _penalty(slack, satellite, penalties) - before < new.reward:
        plan.taken[new.request] = candidate.window
        plan.totals[0].acquisitions += 1
        commit(plan)
    else:
        undo(data, plan)
        measure(recorders, satellite, sequence(plan, satellite), slack)


@kernel
def _penalty(slack: Slack, satellite: Row, penalties: Penalties) -> float:
    violation = slack.violations[satellite.index]
    return penalties.late_s * violation.late_s + penalties.over_gbit * violation.over_gbit


@kernel
def _sift(heap: Rows) -> int:
    """Restore the order after the top's score fell, dropping it if that is 0. Returns the new size."""
    size = len(heap) if heap[0].score > 0.0 else len(heap) - 1
    moved = 0 if size == len(heap) else size
    score, window, hole = heap[moved].score, heap[moved].window, 0
    while 2 * hole + 1 < size:
        left = 2 * hole + 1
        child = left + 1 if left + 1 < size and heap[left + 1].score > heap[left].score else left
        if heap[child].score <= score:
            break
        heap[hole].score, heap[hole].window, hole = heap[child].score, heap[child].window, child
    heap[hole].score, heap[hole].window = score, window
    return size
