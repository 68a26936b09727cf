"""The annealing move: force a window in, push out what is in its way, and find that another place.

A plan's energy is the worth of its windows less a price on each second of slewing. Every move first
draws the loss that it may cause, so that most are turned down before anything is changed.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import as_int64, kernel
from swathplan.planning.resources.recorder import Recorders
from swathplan.planning.schedule.arrays import ScheduleArrays
from swathplan.planning.schedule.limits import join_peak, shortfall
from swathplan.planning.schedule.records import Row, Rows, record
from swathplan.planning.schedule.sequences import (
    NONE,
    Sequences,
    cheapest_gap,
    commit,
    orphan,
    remove,
    sequence,
    settle_starts,
    splice,
    starting_from,
    suppose,
    undo,
    worth_of,
)
from swathplan.planning.search.randomness import Stream, below, uniform

# `credit` is the most that a chain of moves may be down on the way; `delay` the odds of a later start.
PARAMETERS = np.dtype(record(f8="temperature slew_price credit delay"))
# By window: the odds of trying it, and the times in which it last overdrew a limit, if that still holds.
HISTORY = np.dtype(record(f8="odds since_s until_s", b1="is_blocked was_blocked"))

_NEIGHBOURHOOD = 48  # windows, and moves in a run
_LOOKS_FOR_A_CENTRE = 100
_RELOCATE_ODDS, _REORDER_ODDS = 0.25, 0.08  # for a request already taken, in another window or the same
_EXCHANGE_ODDS, _EXCHANGE_REACH = 0.35, 8
_CHAIN_ODDS, _CHAIN_LINKS, _WINDOWS_PER_LINK = 0.25, 4, 6
_TRUST_IN_BLOCKS = 0.95
_PEAK_ODDS = 0.1
_RIVAL_ODDS = 0.5


class MoveState(NamedTuple):
    """What one annealing run keeps beside its plan."""

    parameters: Rows  # one record
    candidates: NDArray[np.int64]  # windows by satellite and time
    history: Rows
    stream: Stream


@kernel
def anneal(data: ScheduleArrays, recorders: Recorders, plan: Sequences, state: MoveState, moves: int) -> None:
    """Try this many moves at one temperature, in runs around windows of requests not yet taken."""
    count = len(state.candidates)
    move = centre = 0
    while move < moves:
        if move % _NEIGHBOURHOOD == 0:
            for _ in range(_LOOKS_FOR_A_CENTRE):
                centre = below(state.stream, count)
                if _is_wanted(data, plan, state.stream, state.candidates[centre]):
                    break
            window = state.candidates[centre]
        else:
            window = state.candidates[
                (centre + below(state.stream, _NEIGHBOURHOOD) - _NEIGHBOURHOOD // 2) % count
            ]
            if uniform(state.stream) > state.history[window].odds:
                continue
        move += 1
        own = plan.taken[data.windows[window].request]
        if own != NONE and uniform(state.stream) > (_REORDER_ODDS if own == window else _RELOCATE_ODDS):
            continue
        if _force_in(data, recorders, plan, state, window):
            commit(plan)
        elif plan.totals[0].touched:
            undo(data, plan)


@kernel
def _is_wanted(data: ScheduleArrays, plan: Sequences, stream: Stream, window: int) -> bool:
    if plan.taken[data.windows[window].request] != NONE:
        return False
    return (
        not data.windows[window].shares or _any_element(plan, stream, window).count <= below(stream, 8) // 7
    )


@kernel
def _any_element(plan: Sequences, stream: Stream, window: int) -> Row:
    first, end = as_int64(plan.tally.first[window]), as_int64(plan.tally.first[window + 1])
    return plan.tally.elements[plan.tally.element[first + below(stream, end - first)]]


@kernel
def _force_in(
    data: ScheduleArrays, recorders: Recorders, plan: Sequences, state: MoveState, window: int
) -> bool:
    """Whether the edit that starts with this window is feasible, and good enough at this temperature."""
    parameters = state.parameters[0]
    allowed = -parameters.temperature * math.log(1.0 - uniform(state.stream))
    links_left = _CHAIN_LINKS if uniform(state.stream) < _CHAIN_ODDS else 0
    credit = parameters.credit * uniform(state.stream) if links_left else 0.0
    if not _make_way(data, plan, state, window, allowed + credit):
        return False
    while window != NONE:
        member = window
        while member != NONE:  # the window, and then the rest of its group
            own = plan.taken[data.windows[member].request]
            if own != member:
                if own != NONE and not remove(data, plan, own):
                    return False
                if not _place(data, plan, state, member, _gain(plan, parameters) + allowed + credit):
                    return False
            member = as_int64(NONE if data.windows[member].mate == window else data.windows[member].mate)
        if not _mend(data, recorders, plan, state, window, allowed + credit):
            return False
        if _gain(plan, parameters) + allowed >= 0.0:
            return True
        window = _best_return(data, plan, state) if links_left else NONE
        links_left -= 1
    return False


@kernel
def _make_way(data: ScheduleArrays, plan: Sequences, state: MoveState, window: int, allowed: float) -> bool:
    """Remove the request's present acquisition and perhaps a victim, unless the move is sure to fail."""
    parameters, new, past = state.parameters[0], data.windows[window], state.history[window]
    satellite, own = data.satellites[new.satellite], plan.taken[new.request]
    frees_time = frees_limit = False
    if own != NONE and data.windows[own].satellite == new.satellite:
        old = data.windows[own]
        frees_time = old.first_s <= new.last_s and new.first_s <= old.last_s
        frees_limit = old.first_s <= past.until_s and past.since_s <= old.last_s
    victim = NONE
    past.is_blocked = past.is_blocked and uniform(state.stream) < _TRUST_IN_BLOCKS
    if past.is_blocked and not frees_limit:
        visits = sequence(plan, satellite)
        victim = _victim(data, plan, state.stream, visits, past.since_s, past.until_s, window)
    elif new.shares and uniform(state.stream) < _RIVAL_ODDS:
        element = _any_element(plan, state.stream, window)
        victim = as_int64(element.owner if element.count == 1 else NONE)
        frees_time |= victim != NONE and data.windows[victim].satellite == new.satellite
    elif own == NONE and plan.totals[0].acquisitions >= data.max_acquisitions:
        victim = _any_victim(data, plan, state.stream, window)
    elif new.starts > 1 and uniform(state.stream) < _EXCHANGE_ODDS:
        victim = _nearby_victim(state.stream, sequence(plan, satellite), new)
        frees_time |= victim != NONE
    leavers = (own, victim if victim != own else NONE)
    if max(leavers) == NONE:
        return allowed + plan.worth[window] > 0.0
    budget = allowed + worth_of(data, plan, window, as_int64(0))
    suppose(data, plan, window, as_int64(1))
    for leaver in leavers:
        if leaver != NONE:
            budget += parameters.slew_price * satellite.shortest_s - worth_of(data, plan, leaver, as_int64(1))
    suppose(data, plan, window, as_int64(-1))
    if budget <= 0.0:
        return False
    if not frees_time and cheapest_gap(data, plan, window, budget, parameters.slew_price).first == NONE:
        return False
    for leaver in leavers:  # noqa: SIM110 (Numba has no generator expressions)
        if leaver != NONE and not remove(data, plan, leaver):
            return False
    return True


@kernel
def _place(data: ScheduleArrays, plan: Sequences, state: MoveState, window: int, allowed: float) -> bool:
    parameters, new, worth = (
        state.parameters[0],
        data.windows[window],
        worth_of(data, plan, window, as_int64(0)),
    )
    if new.shares and worth <= plan.worth[window] - new.reward:  # It would add nothing.
        return False
    gap = cheapest_gap(data, plan, window, allowed + worth, parameters.slew_price)
    satellite = data.satellites[new.satellite]
    if gap.first == NONE or not splice(data, plan, satellite, gap.first, gap.end, window):
        return False
    visits = sequence(plan, satellite)
    join_peak(satellite, visits, plan.scratch, gap.first, uniform(state.stream) < _PEAK_ODDS)
    visit = visits[gap.first]
    odds = parameters.delay * (1.0 if state.history[window].was_blocked else 0.05)
    if uniform(state.stream) < odds and visit.latest > visit.start:
        # A later start can spare a limit: a shorter slew, more charge, a downlink first.
        visit.floor = visit.start + 1 + below(state.stream, as_int64(visit.latest - visit.start))
        return settle_starts(data, plan, visits, gap.first)
    return True


@kernel
def _mend(
    data: ScheduleArrays, recorders: Recorders, plan: Sequences, state: MoveState, window: int, allowed: float
) -> bool:
    """Push acquisitions out until every limit is kept, if that loses no more than is allowed."""
    parameters, index = state.parameters[0], 0
    while index < plan.totals[0].touched:
        victim = orphan(data, plan) if data.has_groups else NONE
        is_orphan = victim != NONE
        if is_orphan:
            index = 0
        elif plan.totals[0].acquisitions > data.max_acquisitions:
            victim, index = _any_victim(data, plan, state.stream, window), 0
        else:
            satellite = data.satellites[plan.touched[index]]
            since_s, until_s = shortfall(data, recorders, plan, satellite)
            if until_s == math.inf:
                index += 1
                continue
            if satellite.index == data.windows[window].satellite:
                past = state.history[window]
                past.since_s, past.until_s, past.is_blocked, past.was_blocked = since_s, until_s, True, True
            victim = _victim(data, plan, state.stream, sequence(plan, satellite), since_s, until_s, window)
        spare = _gain(plan, parameters) + allowed + parameters.temperature
        if victim == NONE or not (is_orphan or spare >= worth_of(data, plan, victim, as_int64(1))):
            return False
        if not remove(data, plan, victim):
            return False
    return True


@kernel
def _best_return(data: ScheduleArrays, plan: Sequences, state: MoveState) -> int:
    """The window by which a request pushed out in this edit gains most, short of pushing straight back."""
    parameters = state.parameters[0]
    best, best_gain = NONE, -parameters.temperature
    for entry in range(plan.totals[0].logged):
        request, lost = plan.log[entry, 0], plan.log[entry, 1]
        if plan.taken[request] != NONE:
            continue
        first = data.request_start[request]
        count = data.request_start[request + 1] - first
        shift = below(state.stream, count)
        for index in range(min(count, _WINDOWS_PER_LINK)):
            window = data.request_windows[first + (shift + index) % count]
            may_return = window != lost or not state.history[window].was_blocked
            if may_return and plan.worth[window] > best_gain:
                worth = worth_of(data, plan, window, as_int64(0))
                gap = cheapest_gap(data, plan, window, worth - best_gain, parameters.slew_price)
                if gap.first != NONE and (window != lost or gap.end == gap.first):
                    best, best_gain = window, worth - gap.cost
    return best


@kernel
def _victim(
    data: ScheduleArrays,
    plan: Sequences,
    stream: Stream,
    visits: Rows,
    since_s: float,
    until_s: float,
    spared: int,
) -> int:
    """The window of a visit between these times, likelier if it is worth little; NONE if there is none."""
    first = starting_from(visits, since_s)
    count = starting_from(visits, until_s) - first
    victim, least = NONE, math.inf
    for _ in range(3 if count > 1 else count):
        window = as_int64(visits[first + below(stream, count)].window)
        worth = worth_of(data, plan, window, as_int64(1))
        if window != spared and worth < least:
            victim, least = window, worth
    return victim


@kernel
def _nearby_victim(stream: Stream, visits: Rows, new: Row) -> int:
    """A visit of the same pass, or NONE. The time that it frees shifts along the sequence."""
    position = starting_from(visits, new.first_s) + below(stream, 2 * _EXCHANGE_REACH) - _EXCHANGE_REACH + 1
    if not 0 <= position < len(visits):
        return NONE
    visit = visits[position]
    reach_s = 2 * _EXCHANGE_REACH * (new.duration_s + visit.slew_s)
    return as_int64(visit.window) if abs(visit.start_s - new.first_s) < reach_s else NONE


@kernel
def _any_victim(data: ScheduleArrays, plan: Sequences, stream: Stream, spared: int) -> int:
    visits = sequence(plan, data.satellites[below(stream, len(data.satellites))])
    return _victim(data, plan, stream, visits, 0.0, math.inf, spared)


@kernel
def _gain(plan: Sequences, parameters: Row) -> float:
    now, before = plan.totals[0], plan.totals[1]
    return now.worth - before.worth - parameters.slew_price * (now.slew_s - before.slew_s)
