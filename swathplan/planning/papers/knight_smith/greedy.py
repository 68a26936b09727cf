"""ASTER's greedy (Muraoka et al.), as Knight and Smith describe it."""

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.coverage.instance import CoverageInstance, CoverageSolution
from swathplan.planning.coverage.problem import Problem, Segments
from swathplan.planning.coverage.state import State, shortest_strip, toggle, try_toggle
from swathplan.planning.coverage.storage import Storage, leg_limits
from swathplan.planning.coverage.strips import StripState
from swathplan.planning.papers.knight_smith.flow import flow_bound
from swathplan.planning.resources.recorder import Links
from swathplan.planning.rewards.gains import Gains, adds_nothing
from swathplan.planning.search.stopping import Stop

TURNS_PER_POLL = 2000
QUICK_ENTRIES = 100_000


def solve(instance: CoverageInstance, stop: Stop, seed: int = 0) -> CoverageSolution:
    """Leg by leg, take the segment with the most new reward per cost that fits; ties go to the earliest."""
    problem = Problem(instance)
    state = aster(problem, stop)
    stop.record(objective=state.gains.value[0])
    return conclude(problem, state, flow_bound(problem, stop), stop)


def aster(problem: Problem, stop: Stop) -> State:
    state = problem.state()
    for segments in legs_in_order(problem.instance):
        if must_give_up(problem, stop):
            break
        fill(problem, state, segments, stop)
    return state


def must_give_up(problem: Problem, stop: Stop) -> bool:
    """A small instance gets its first plan even when time is up, since that takes only milliseconds."""
    return stop.remaining_s() == 0 and problem.segments + problem.rewards.shows.nnz > QUICK_ENTRIES


def legs_in_order(instance: CoverageInstance) -> list[Segments]:
    """Each leg's segments in time order, with the legs in the order in which they begin."""
    order = np.argsort(instance.segment_leg, kind="stable")
    if instance.timeline is not None:
        order = np.lexsort((instance.timeline.segment_step, instance.segment_leg))
    legs = np.split(order, np.flatnonzero(np.diff(instance.segment_leg[order])) + 1) if len(order) else []
    if instance.timeline is not None:
        step = instance.timeline.segment_step
        legs.sort(key=lambda segments: step[segments[0]])
    return legs


def fill(problem: Problem, state: State, segments: Segments, stop: Stop) -> None:
    """Add from these segments by reward per cost until none fits. Ties go to the first."""
    longest = 1 if state.strips is None else min(state.strips.rules["min_steps"].max(), problem.segments + 1)
    found = np.zeros(longest, np.int64)
    while True:
        segments = segments[~state.gains.selected[segments] & (state.gains.marginal[segments] > 0)]
        cost = np.maximum(problem.instance.segment_cost[segments], 1e-200)
        ratio = state.gains.marginal[segments] / cost
        heap = np.argsort(-ratio, kind="stable")
        value, size = state.gains.value[0], len(heap)
        while size > 0 and not must_give_up(problem, stop):
            size = _take_best(*state, segments, cost, ratio, heap[:size], found)
        # A segment that a slew or a strip's length shut out may fit once its neighbour is in.
        if state.strips is None or state.gains.value[0] == value:
            return


def leg_room(instance: CoverageInstance, state: State) -> NDArray[np.float64]:
    cost = instance.segment_cost * state.gains.selected
    return leg_limits(instance) - np.bincount(instance.segment_leg, cost, len(instance.leg_capacity))


def drop_redundant(problem: Problem, state: State) -> None:
    """Give up the segments that add nothing, the costliest first, where the rules allow."""
    selected = state.selected
    idle = selected[state.gains.marginal[selected] <= 1e-9 * state.gains.value[0]]
    idle = idle[np.argsort(-problem.instance.segment_cost[idle], kind="stable")]
    while _drop(*state, idle) and state.strips is not None:
        pass


def conclude(
    problem: Problem, state: State, bound: float, stop: Stop, links: Links | None = None
) -> CoverageSolution:
    """The solution that a state holds, recorded as the run's last word."""
    drop_redundant(problem, state)
    solution = problem.solution(state.selected, bound, links)
    stop.record(solution.objective, solution.bound)
    return solution


@kernel
def _take_best(
    gains: Gains,
    storage: Storage,
    strips: StripState | None,
    segments: Segments,
    cost: NDArray[np.float64],
    ratio: NDArray[np.float64],
    heap: NDArray[np.int64],
    found: Segments,
) -> int:
    """Take some turns and return the heap's size. Gains only fall, so only the top's ratio need be fresh."""
    size = len(heap)
    for _ in range(TURNS_PER_POLL):
        if size == 0:
            break
        top = heap[0]
        segment = segments[top]
        fresh = gains.marginal[segment] / cost[top]
        if 0 < fresh < ratio[top]:
            ratio[top] = fresh
        else:
            if not gains.selected[segment] and not adds_nothing(gains, segment):
                toggle(
                    gains, storage, strips, found[: shortest_strip(gains, storage, strips, segment, found)]
                )
            size -= 1
            heap[0] = heap[size]
        _sift_down(heap, size, ratio)
    return size


@kernel
def _sift_down(heap: NDArray[np.int64], size: int, ratio: NDArray[np.float64]) -> None:
    parent = 0
    while True:
        best = parent
        for child in range(2 * parent + 1, min(2 * parent + 3, size)):
            a, b = heap[child], heap[best]
            if ratio[a] > ratio[b] or (ratio[a] == ratio[b] and a < b):
                best = child
        if best == parent:
            return
        heap[parent], heap[best] = heap[best], heap[parent]
        parent = best


@kernel
def _drop(gains: Gains, storage: Storage, strips: StripState | None, segments: Segments) -> bool:
    dropped = False
    for index in range(len(segments)):
        if gains.selected[segments[index]] and adds_nothing(gains, segments[index]):
            dropped |= try_toggle(gains, storage, strips, segments[index : index + 1])
    return dropped
