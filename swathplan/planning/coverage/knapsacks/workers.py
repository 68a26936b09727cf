"""The workers for instances whose legs are knapsacks."""

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.coverage.annealing.searches import SegmentSearch
from swathplan.planning.coverage.knapsacks.bids import Messages, first_messages, pass_messages, settle
from swathplan.planning.coverage.knapsacks.bound import KnapsackBound
from swathplan.planning.coverage.knapsacks.items import Items
from swathplan.planning.coverage.problem import Problem, Selection
from swathplan.planning.coverage.relaxation.guide import SegmentGuide
from swathplan.planning.search.cycles import cycles
from swathplan.planning.search.incumbent import Incumbent, Update
from swathplan.planning.search.portfolio import Worker
from swathplan.planning.search.randomness import generator, stream_of, turns

_ITEMS_A_TICK = 20_000
_FIRST_SWEEPS, _MOST_SWEEPS = 16, 150
_REINFORCEMENT = 0.25  # at the end of a round
_NOISE = 1.5e-3  # of the largest reward


def bid(incumbent: Incumbent[Selection], problem: Problem, items: Items, seed: int, worker: int) -> Worker:
    """Run rounds of message passing, each from the relaxation's plan with new noise to break its ties."""
    rng = generator(seed, worker)
    search = SegmentSearch(problem, stream_of(seed, worker))
    assert incumbent.guide is not None
    legs = len(items.capacity)
    legs_a_tick = max(1, _ITEMS_A_TICK * legs // (len(items.segment) + 30 * legs))
    waiting = turns(legs, legs_a_tick, rng)
    for cycle in cycles(incumbent, _FIRST_SWEEPS * legs / legs_a_tick, _MOST_SWEEPS * legs / legs_a_tick):
        state = problem.state()
        search.follow(incumbent.guide)
        search.build(state)
        yield Update(Selection(state.selected, float(state.gains.value[0])))
        # More noise settles in fewer sweeps but less finely, so the workers differ in it. Small
        # instances have time for many rounds, and theirs differ more.
        noise = _NOISE * (1 + 2 * (worker % 2) + 1000 * rng.random() ** 2 / legs)
        packed = state.gains.selected[items.segment]
        messages = first_messages(
            items, _leg_prices(items, incumbent.guide), packed, rng.normal(0, noise, len(packed))
        )
        for progress in cycle:
            pass_messages(messages, next(waiting), _REINFORCEMENT * progress**0.7)
            looks = progress == 1 or legs_a_tick >= 3 * legs
            yield Update(_settled(problem, messages, items, rng.permutation(legs)) if looks else None)


def tighten(incumbent: Incumbent[Selection], items: Items, until: float) -> Worker:
    """Lower the bound while that takes a useful part off the gap, and the run is less than `until` spent."""
    assert incumbent.guide is not None
    method = KnapsackBound(items, _leg_prices(items, incumbent.guide))
    steps, check, earlier = 0, 2, incumbent.bound
    while incumbent.used < until:
        batch = max(1, 4000 // len(items.segment))
        method.advance(batch)
        steps += batch
        yield Update(bound=method.bound)
        if steps >= check:
            if earlier - method.bound < 0.01 * (method.bound - incumbent.best.objective):
                return
            check, earlier = 2 * steps + 20, method.bound


def _leg_prices(items: Items, guide: SegmentGuide) -> NDArray[np.float64]:
    """For a unit of weight."""
    price = np.zeros(len(items.capacity))
    np.maximum.at(price, items.leg, guide.price[items.segment] * items.unit)
    return price


def _settled(problem: Problem, messages: Messages, items: Items, legs: NDArray[np.int64]) -> Selection:
    """A feasible plan near the messages' state, which stays as it is."""
    messages = messages._replace(items=messages.items.copy(), room=messages.room.copy())
    for bidding in (True, False):
        settle(messages, legs, bidding)
    packed = messages.items["packed"]
    return Selection(items.segment[packed], problem.rewards.value(items.segment[packed]))
