"""Greedy: take the requests by falling reward, each in its first window that still has room."""

import math

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.resources.recorder import Recorders
from swathplan.planning.schedule.arrays import Model, ScheduleArrays, prepare
from swathplan.planning.schedule.ground import NO_LINKS, bottomless_recorders, recorders_with, share_antennas
from swathplan.planning.schedule.instance import ScheduleInstance, ScheduleSolution
from swathplan.planning.schedule.limits import join_peak, shortfall
from swathplan.planning.schedule.sequences import (
    NONE,
    Sequences,
    cheapest_gap,
    commit,
    empty_sequences,
    sequence,
    settle_starts,
    splice,
    starting_from,
    undo,
)
from swathplan.planning.schedule.solutions import Snapshot, restore, reward_bound, snapshot, to_solution
from swathplan.planning.schedule.transitions import start_time_s
from swathplan.planning.search.stopping import Stop

_WINDOWS_PER_POLL = 5_000


def solve(instance: ScheduleInstance, stop: Stop, seed: int) -> ScheduleSolution:
    model = prepare(instance)
    found, bound = greedy_plan(model, stop), reward_bound(model)
    stop.record(found.objective, bound)
    return to_solution(model, found, bound)


def greedy_plan(model: Model, stop: Stop, order: NDArray[np.int64] | None = None) -> Snapshot:
    """Try windows in this order, by default by reward and then by time.

    Antenna time goes to what a first pass, in which recorders never fill, would take.
    """
    windows, plan = model.data.windows, empty_sequences(model)
    carries_over = model.data.satellites["has_recorder"].any()
    order = by_reward(model) if order is None else order
    fill(model, bottomless_recorders(model), plan, order, stop, 0.5 if carries_over else 1.0)
    wanted = snapshot(model, plan, NO_LINKS)
    window = wanted.visits["window"]
    links = share_antennas(model, window, wanted.visits["start_s"], windows["reward"][window])
    if carries_over:
        restore(model, plan, wanted.visits[:0])
        fill(model, recorders_with(model, links), plan, order, stop)
    return snapshot(model, plan, links)


def pinned_plan(
    model: Model, window: NDArray[np.int64], start: NDArray[np.int64], stop: Stop, *, filled: bool = False
) -> Snapshot:
    """Those of these acquisitions that fit, none before its start; with `filled`, also whatever else does."""
    windows, plan = model.data.windows, empty_sequences(model)
    start_s = windows["first_s"][window] + start * model.instance.step_s
    links = share_antennas(model, window, start_s, windows["reward"][window])
    recorders, order = recorders_with(model, links), np.argsort(start_s, kind="stable")
    _add_each(model.data, recorders, plan, window[order], start[order])
    if filled:
        fill(model, recorders, plan, by_reward(model), stop)
    return snapshot(model, plan, links)


def by_reward(model: Model) -> NDArray[np.int64]:
    windows = model.data.windows
    return np.lexsort((windows["first_s"], windows["request"], -windows["reward"]))


def fill(
    model: Model,
    recorders: Recorders,
    plan: Sequences,
    order: NDArray[np.int64],
    stop: Stop,
    share: float = 1.0,
) -> None:
    """Add each of these windows in turn if it fits, within this share of the time that is left."""
    reserve_s = (1.0 - share) * stop.remaining_s() if stop.time_limit_s else 0.0
    for first in range(0, len(order), _WINDOWS_PER_POLL):
        batch = order[first : first + _WINDOWS_PER_POLL]
        _add_each(model.data, recorders, plan, batch, np.zeros_like(batch))
        if stop.remaining_s() <= reserve_s:
            return


@kernel
def _add_each(
    data: ScheduleArrays,
    recorders: Recorders,
    plan: Sequences,
    order: NDArray[np.int64],
    floors: NDArray[np.int64],
) -> None:
    for index, window in enumerate(order):
        new = data.windows[window]
        if plan.totals[0].acquisitions >= data.max_acquisitions:
            return
        if plan.taken[new.request] != NONE or new.reward <= 0.0:
            continue
        satellite = data.satellites[new.satellite]
        if floors[index]:
            position = starting_from(sequence(plan, satellite), start_time_s(new, floors[index]))
        else:  # A price too small to pay for any removal still picks the place with the least slewing.
            gap = cheapest_gap(data, plan, window, 1e-9 * new.reward, 1e-15 * new.reward)
            position = gap.first if gap.end == gap.first else NONE
        if position == NONE:
            continue
        fits, is_timely = False, splice(data, plan, satellite, position, position, window)
        if is_timely and floors[index]:
            sequence(plan, satellite)[position].floor = floors[index]
            is_timely = settle_starts(data, plan, sequence(plan, satellite), position)
        if is_timely:
            for claim in range(2 if satellite.peak_orbits else 1):
                if not fits:
                    join_peak(satellite, sequence(plan, satellite), plan.scratch, position, claim == 1)
                    fits = shortfall(data, recorders, plan, satellite).until_s == math.inf
        if fits:
            commit(plan)
        else:
            undo(data, plan)
