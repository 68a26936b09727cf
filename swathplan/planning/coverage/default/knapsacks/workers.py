"""The workers for instances whose legs are knapsacks."""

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
_FIRST_SWEEPS, _MOST_SWEEPS = 12, 300
TUNE = {"core": 64, "r": 0.25, "pw": 1.0, "damp": 0.6, "noise": 5e-4, "lean": 0.0}


def bid(board: Board, items: Items, seed: int, worker: int) -> Worker:
    """Hold one market after another, each from the relaxation's plan with new noise to break its ties."""
    rng = np.random.default_rng([seed % 2**64, worker])
    search = SegmentSearch(board.problem, stream_of(seed, worker))
    while board.guide is None:
        yield Finding()
    sweeps_a_tick = max(1, _ITEMS_A_TICK // (len(items.segment) + 50 * len(items.capacity)))
    for cycle in cycles(board, _FIRST_SWEEPS / sweeps_a_tick, _MOST_SWEEPS / sweeps_a_tick):
        state = board.problem.state()
        search.follow(board.guide)
        search.build(state)
        yield Finding(Plan(state.selected, float(state.cover.value[0])))
        market = open_market(
            items, _leg_prices(items, board.guide), state.cover.selected[items.segment], TUNE["core"]
        )
        noise = TUNE["noise"] * rng.lognormal(0, 0.5) * (1 + 1000 * min(board.gap, 0.01) * rng.random())
        market.items["bias"] = rng.normal(TUNE["lean"] * (2 * market.items["packed"] - 1), 1) * noise * 2**20
        for tick, progress in enumerate(cycle):
            for _ in range(sweeps_a_tick):
                legs = rng.permutation(len(items.capacity))
                trade(market, legs, int(items.weight.max()), TUNE["r"] * progress ** TUNE["pw"], TUNE["damp"])
            looks = progress == 1 or sweeps_a_tick > 1 or tick % 8 == 7
            yield Finding(_settled(market, items, legs) if looks else None)


def tighten(board: Board, items: Items, until: float) -> Worker:
    """Lower the bound while that takes a useful part off the gap, and the run is less than `until` spent."""
    if board.guide is None:
        return
    method = KnapsackBound(items, _leg_prices(items, board.guide))
    steps, check, earlier = 0, 4, board.bound
    while board.used < until:
        batch = max(1, 4000 // len(items.segment))
        method.advance(batch)
        steps += batch
        yield Finding(bound=method.bound)
        if steps >= check:
            if earlier - method.bound < 0.01 * (method.bound - board.best.value):
                return
            check, earlier = 2 * steps + 20, method.bound


def _leg_prices(items: Items, guide: Guide) -> NDArray[np.float64]:
    """For a unit of weight."""
    price = np.zeros(len(items.capacity))
    np.maximum.at(price, items.leg, guide.price[items.segment] * items.unit)
    return price


def _settled(market: Market, items: Items, legs: NDArray[np.int64]) -> Plan:
    """A feasible plan near the market's state, which stays as it is."""
    market = market._replace(items=market.items.copy(), room=market.room.copy())
    for bidding in (True, False):
        settle(market, legs, int(items.weight.max()), bidding)
    taken = market.items["taken"]
    return Plan(items.segment[taken], float(items.reward[taken].sum()))
