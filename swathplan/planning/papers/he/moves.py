"""Removing requests from a plan and inserting others, with insertion position ordering."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import as_int64, compiled, kernel
from swathplan.planning.papers.admission import Refusals, admit, is_dominated, no_refusals
from swathplan.planning.resources.recorder import Recorders
from swathplan.planning.schedule.arrays import ScheduleArrays
from swathplan.planning.schedule.limits import join_peak, keeps_limits
from swathplan.planning.schedule.records import Row, Rows, record
from swathplan.planning.schedule.sequences import (
    NONE,
    Sequences,
    arrival_at,
    commit,
    earliest_arrival,
    position_of,
    sequence,
    splice,
    starting_from,
    undo,
)
from swathplan.planning.schedule.transitions import (
    NO_START,
    TOLERANCE_S,
    aim_at,
    angle_between_deg,
    setup_s,
    slew_s,
    start_time_s,
)

CHANGE = np.dtype(record(i8="window position", b1="peak"), align=True)  # at position NONE, a removal
_PLACE = np.dtype(record(f8="rank start_s added_s", i8="window position"))
_MOST_PLACES = 1024


class Inserter(NamedTuple):
    """What insertions need besides the plan."""

    ordering: bool
    middle_aim: NDArray[np.float64]  # where the satellite looks halfway through each window
    places: Rows  # room for the places where one request fits in time
    refusals: Refusals


def inserter_for(data: ScheduleArrays, ordering: bool) -> Inserter:
    return Inserter(ordering, _middle_aims(data), np.zeros(_MOST_PLACES, _PLACE), no_refusals(data))


@kernel
def change(data: ScheduleArrays, recorders: Recorders, plan: Sequences, changes: Rows) -> bool:
    """Make all of these changes, or none if they break a rule. Even a removal can, though it seldom does."""
    fits = True
    for index in range(len(changes)):
        window, position, peak = changes[index].window, changes[index].position, changes[index].peak
        satellite, leaves = data.satellites[data.windows[window].satellite], position == NONE
        position = position_of(data, plan, window) if leaves else position
        fits = splice(data, plan, satellite, position, position + leaves, NONE if leaves else window)
        if not fits:
            break
        if not leaves:
            join_peak(satellite, sequence(plan, satellite), plan.scratch, position, peak)
    if fits and keeps_limits(data, recorders, plan):
        commit(plan)
        return True
    undo(data, plan)
    return False


@kernel
def insert(
    data: ScheduleArrays,
    recorders: Recorders,
    plan: Sequences,
    inserter: Inserter,
    requests: NDArray[np.int64],
) -> None:
    """Put each request in turn in the first of its places, by rank, that keeps every limit."""
    for request in requests:
        if plan.totals[0].acquisitions >= data.max_acquisitions:
            return
        count = as_int64(0)
        for index in range(data.request_start[request], data.request_start[request + 1]):
            window_index = data.request_windows[index]
            visits = sequence(plan, data.satellites[data.windows[window_index].satellite])
            count = _add_places(data, plan.memo, visits, inserter, window_index, count)
        for _ in range(count):
            place = inserter.places[_take_best(inserter.places[:count])]
            window, position = data.windows[place.window], place.position
            if is_dominated(inserter.refusals, window, place.start_s, place.added_s):
                continue
            timely = splice(data, plan, data.satellites[window.satellite], position, position, place.window)
            if timely and admit(data, recorders, plan, inserter.refusals, window, position, place.added_s):
                commit(plan)
                break
            undo(data, plan)


@kernel
def _take_best(places: Rows) -> int:
    """The index of the place of least rank, which then gets the greatest."""
    best = 0
    for index in range(len(places)):
        if places[index].rank < places[best].rank:
            best = index
    places[best].rank = math.inf
    return best


@kernel
def _add_places(
    data: ScheduleArrays, memo: Rows, visits: Rows, inserter: Inserter, window: int, count: int
) -> int:
    """List the positions where a window fits in time. Without ordering, only its middle is tried."""
    new = data.windows[window]
    satellite = data.satellites[new.satellite]
    gap_s = satellite.shortest_s - TOLERANCE_S
    last = starting_from(visits, new.last_s if inserter.ordering else (new.first_s + new.last_s) / 2)
    for position in range(last, -1 if inserter.ordering else last - 1, -1):
        next_s = (
            max(visits[position].latest_s, visits[position].start_s) if position < len(visits) else math.inf
        )
        ready_s = visits[position - 1].end_s + gap_s if position else 0.0
        if new.first_s + new.duration_s + gap_s > next_s or count == len(inserter.places):
            break
        place = inserter.places[count]
        place.window, place.position = window, position
        if ready_s <= min(new.last_s, next_s - new.duration_s - gap_s) and _fits(data, memo, visits, place):
            place.rank = (
                _detour_s(satellite, data.windows, inserter.middle_aim, visits, place)
                if inserter.ordering
                else count
            )
            count += 1
    return count


@kernel
def _fits(data: ScheduleArrays, memo: Rows, visits: Rows, place: Row) -> bool:
    """Whether the next visit can still start by its latest start. Fills in the place's times."""
    new = data.windows[place.window]
    link = arrival_at(data, memo, visits, place.position, place.window, as_int64(0))
    place.start_s, place.added_s = start_time_s(new, link.start), link.slew_s
    if link.start == NO_START or place.position == len(visits):
        return link.start != NO_START
    satellite, after = data.satellites[new.satellite], visits[place.position]
    latest_s = max(after.latest_s, after.start_s)
    if place.start_s + new.duration_s + satellite.shortest_s - TOLERANCE_S > latest_s:
        return False
    onward = earliest_arrival(satellite, data.windows, memo, place.window, link.start, as_int64(after.window))
    place.added_s += onward.slew_s - after.slew_s
    return NO_START < onward.start <= max(after.latest, after.start)


@kernel
def _detour_s(
    satellite: Row, windows: Rows, middle_aim: NDArray[np.float64], visits: Rows, place: Row
) -> float:
    """The transition time that a place would add, were every acquisition in the middle of its window."""
    before = as_int64(visits[place.position - 1].window if place.position else NONE)
    after = as_int64(visits[place.position].window if place.position < len(visits) else NONE)
    there_s = _rough_transition_s(satellite, windows, middle_aim, before, place.window)
    back_s = _rough_transition_s(satellite, windows, middle_aim, place.window, after)
    return there_s + back_s - _rough_transition_s(satellite, windows, middle_aim, before, after)


@kernel
def _rough_transition_s(
    satellite: Row, windows: Rows, aim: NDArray[np.float64], one: int, other: int
) -> float:
    if one == NONE or other == NONE:
        return 0.0
    leaving, arriving = (aim[one, 0], aim[one, 1], aim[one, 2]), (aim[other, 0], aim[other, 1], aim[other, 2])
    turn_s = slew_s(satellite, angle_between_deg(satellite, leaving, arriving))
    return max(turn_s, setup_s(satellite, windows[one], windows[other]))


@compiled
def _middle_aims(data: ScheduleArrays) -> NDArray[np.float64]:
    aim = np.empty((len(data.windows), 3))
    for index in range(len(data.windows)):
        window = data.windows[index]
        middle_s = (window.first_s + window.last_s + window.duration_s) / 2
        aim[index, 0], aim[index, 1], aim[index, 2] = aim_at(
            data.satellites[window.satellite], window, middle_s
        )
    return aim
