"""The workers for instances whose legs are knapsacks."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.coverage.default.board import Board, Finding, Guide, Plan, Worker
from swathplan.planning.coverage.default.chance import stream_of
from swathplan.planning.coverage.default.knapsacks.bids import Market, open_market, settle, trade
from swathplan.planning.coverage.default.knapsacks.bound import KnapsackBound
from swathplan.planning.coverage.default.knapsacks.items import Items
from swathplan.planning.coverage.default.pace import cycles
from swathplan.planning.coverage.default.searches import SegmentSearch

_ITEMS_A_TICK = 20_000
_FIRST_SWEEPS, _MOST_SWEEPS = 16, 150
_REINFORCEMENT = 0.25  # at the end of a market
_NOISE = 1.5e-3  # of the largest reward


def bid(board: Board, items: Items, seed: int, worker: int) -> Worker:
    """Hold one market after another, each from the relaxation's plan with new noise to break its ties."""
    rng = np.random.default_rng([seed % 2**64, worker])
    search = SegmentSearch(board.problem, stream_of(seed, worker))
    assert board.guide is not None
    legs = len(items.capacity)
    legs_a_tick = max(1, _ITEMS_A_TICK * legs // (len(items.segment) + 30 * legs))
    turns = _turns(legs, legs_a_tick, rng)
    for cycle in cycles(board, _FIRST_SWEEPS * legs / legs_a_tick, _MOST_SWEEPS * legs / legs_a_tick):
        state = board.problem.state()
        search.follow(board.guide)
        search.build(state)
        yield Finding(Plan(state.selected, float(state.cover.value[0])))
        # More noise settles in fewer sweeps but less finely, so the workers differ in it. Small
        # instances have time for many markets, and theirs differ more.
        noise = _NOISE * (1 + 2 * worker + 1000 * rng.random() ** 2 / legs)
        packed = state.cover.selected[items.segment]
        market = open_market(
            items, _leg_prices(items, board.guide), packed, rng.normal(0, noise, len(packed))
        )
        for progress in cycle:
            trade(market, next(turns), _REINFORCEMENT * progress**0.7)
            looks = progress == 1 or legs_a_tick >= 3 * legs
            yield Finding(_settled(board, market, items, rng.permutation(legs)) if looks else None)


def tighten(board: Board, items: Items, until: float) -> Worker:
    """Lower the bound while that takes a useful part off the gap, and the run is less than `until` spent."""
    assert board.guide is not None
    method = KnapsackBound(items, _leg_prices(items, board.guide))
    steps, check, earlier = 0, 2, board.bound
    while board.used < until:
        batch = max(1, 4000 // len(items.segment))
        method.advance(batch)
        steps += batch
        yield Finding(bound=method.bound)
        if steps >= check:
            if earlier - method.bound < 0.01 * (method.bound - board.best.value):
                return
            check, earlier = 2 * steps + 20, method.bound


def _turns(legs: int, count: int, rng: np.random.Generator) -> Iterator[NDArray[np.int64]]:
    """Sweeps over the legs, each in a new order, dealt `count` at a time."""
    waiting = np.zeros(0, np.int64)
    while True:
        waiting = np.concatenate(
            [waiting, *(rng.permutation(legs) for _ in range(len(waiting), count, legs))]
        )
        yield waiting[:count]
        waiting = waiting[count:]


def _leg_prices(items: Items, guide: Guide) -> NDArray[np.float64]:
    """For a unit of weight."""
    price = np.zeros(len(items.capacity))
    np.maximum.at(price, items.leg, guide.price[items.segment] * items.unit)
    return price


def _settled(board: Board, market: Market, items: Items, legs: NDArray[np.int64]) -> Plan:
    """A feasible plan near the market's state, which stays as it is."""
    market = market._replace(items=market.items.copy(), room=market.room.copy())
    for bidding in (True, False):
        settle(market, legs, bidding)
    packed = market.items["packed"]
    return Plan(items.segment[packed], board.problem.value(items.segment[packed]))
