"""Legs bid for the shards they share, by max-sum message passing with reinforcement.

A leg's bid for a shard is its reward less what the leg would have to give up for it, which a dynamic
programme over the leg's most doubtful items tells exactly. Each leg packs itself against its rivals'
bids. A growing bias towards each item's present side makes the legs agree in the end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel, whole
from swathplan.planning.coverage.default.knapsacks.items import Items

_UNREACHED = -(2**29)
_LARGEST_REWARD = 2.0**20
_LARGEST_FLIP = 2**21  # So that a whole core cannot lift a load out of being unreached.
_DAMPING = 0.5

# Profits are whole numbers of a small unit, so that the programme's loops run on vectors.
ITEM = np.dtype(
    [
        ("reward", "f4"),
        ("bias", "f4"),
        ("bid", "f4"),
        ("rival", "u4"),
        ("weight", "i2"),
        ("packed", "?"),
        ("in_core", "?"),
    ],
    align=True,
)


class Market(NamedTuple):
    margin: int
    first: NDArray[np.int64]
    items: NDArray
    room: NDArray[np.int64]  # by leg, beside its packed items
    price: NDArray[np.float64]  # by leg, for a unit of weight
    profit: NDArray[np.float64]  # The rest is scratch for the leg in hand.
    doubtful: NDArray[np.int64]  # two rows: items to add and items to drop, the cheapest change first
    doubt: NDArray[np.float64]
    core: NDArray[np.int64]
    forward: NDArray[np.int32]  # The best gain by items decided and by the change in load.
    backward: NDArray[np.int32]


def open_market(
    items: Items, price: NDArray[np.float64], packed: NDArray[np.bool_], bias: NDArray[np.float64]
) -> Market:
    """Start from legs that are packed within their capacity. The bias is in units of the largest reward."""
    scale = _LARGEST_REWARD / items.reward.max()
    records = np.zeros(len(items.segment), ITEM)
    records["reward"], records["rival"], records["weight"] = items.reward * scale, items.rival, items.weight
    records["packed"], records["bias"] = packed, bias * _LARGEST_REWARD
    records["bid"] = (items.reward - price[items.leg] * items.weight) * scale
    room = items.capacity - np.bincount(items.leg, items.weight * packed, len(price)).astype(np.int64)
    heaviest, longest = int(items.weight.max()), int(np.diff(items.first).max())
    half_core = int(np.clip(longest // 5, 32, 96))
    width = 6 * heaviest + 1  # The load may stray by two of the heaviest items, and a margin takes a third.
    return Market(
        heaviest,
        items.first,
        records,
        room,
        price * scale,
        np.zeros(longest),
        np.zeros((2, half_core), np.int64),
        np.zeros((2, half_core)),
        np.zeros(2 * half_core, np.int64),
        np.full((2 * half_core + 1, width), _UNREACHED, np.int32),
        np.full((2, width), _UNREACHED, np.int32),
    )


@kernel
def trade(market: Market, legs: NDArray[np.int64], reinforcement: float) -> None:
    """Let each of these legs pack itself again and renew its bids."""
    for leg in legs:
        first = market.first[leg]
        for index in range(first, market.first[leg + 1]):
            item = market.items[index]
            market.profit[index - first] = item["reward"] + item["bias"] - _rival_bid(market.items, index)
        size = _choose_core(market, leg)
        _run_forward(market, first, size)
        _renew_bids(market, leg, size, reinforcement)
        _repack(market, leg, size)


@kernel
def settle(market: Market, legs: NDArray[np.int64], bidding: bool) -> None:
    """Pack each leg for good, leaving alone what others have taken. Later legs' bids count if `bidding`."""
    for leg in legs:
        first, last = market.first[leg], market.first[leg + 1]
        for index in range(first, last):
            item, outbid = market.items[index], _rival_bid(market.items, index)
            if item["packed"] and outbid == np.inf:
                item["packed"] = False
                market.room[leg] += item["weight"]
            market.profit[index - first] = item["reward"] + bidding * item["bias"] - outbid
        size = _choose_core(market, leg)
        _run_forward(market, first, size)
        _repack(market, leg, size)
        for item in market.items[first:last]:
            item["bid"] = np.inf if item["packed"] else 0.0


@kernel
def _rival_bid(items: NDArray, index: int) -> float:
    highest, rival = 0.0, items[index]["rival"]
    while rival != index:
        highest, rival = max(highest, items[rival]["bid"]), items[rival]["rival"]
    return highest


@kernel
def _choose_core(market: Market, leg: int) -> int:
    """List the items whose change costs least at the leg's price, those to add and to drop in turn."""
    first, half = market.first[leg], market.doubt.shape[1]
    market.doubt[:] = np.inf
    for index in range(first, market.first[leg + 1]):
        item = market.items[index]
        side = int(item["packed"])
        doubt = (2 * side - 1) * (market.profit[index - first] - market.price[leg] * item["weight"])
        place = half - 1
        if doubt < market.doubt[side, place]:
            while place > 0 and doubt < market.doubt[side, place - 1]:
                market.doubt[side, place] = market.doubt[side, place - 1]
                market.doubtful[side, place] = market.doubtful[side, place - 1]
                place -= 1
            market.doubt[side, place], market.doubtful[side, place] = doubt, index
    size = 0
    for place in range(half):
        for side in range(2):
            if market.doubt[side, place] < np.inf:
                market.core[size] = market.doubtful[side, place]
                size += 1
    return size


@kernel
def _change(market: Market, first: int, index: int) -> tuple[int, int]:
    """What changing an item's side adds to the load and to the profit."""
    sign = -1 if market.items[index]["packed"] else 1
    profit = min(max(market.profit[index - first], -_LARGEST_FLIP), _LARGEST_FLIP)
    return sign * market.items[index]["weight"], sign * int(profit)


@kernel
def _run_forward(market: Market, first: int, size: int) -> None:
    """A row's middle stands for an unchanged load. Its margins stay unreached, so shifts need no care."""
    margin, end = market.margin, market.forward.shape[1] - market.margin
    market.forward[0, market.forward.shape[1] // 2] = 0
    for step in range(size):
        shift, gain = _change(market, first, market.core[step])
        row = market.forward[step]
        _better(
            market.forward[step + 1, margin:end], row[margin:end], row[margin - shift : end - shift], gain
        )


@kernel
def _better(best: NDArray[np.int32], same: NDArray[np.int32], changed: NDArray[np.int32], gain: int) -> None:
    for load in range(len(best)):
        best[load] = max(same[load], np.int32(changed[load] + gain))


@kernel
def _best_sum(before: NDArray[np.int32], after: NDArray[np.int32]) -> int:
    best = np.int32(2 * _UNREACHED)
    for load in range(len(before)):
        best = max(best, np.int32(before[load] + after[load]))
    return whole(best)


@kernel
def _renew_bids(market: Market, leg: int, size: int, reinforcement: float) -> None:
    first, width = market.first[leg], market.forward.shape[1]
    margin, end = market.margin, width - market.margin
    full = min(width // 2 + market.room[leg], end - 1)
    within, best = market.backward[0], np.int32(_UNREACHED)
    for load in range(margin, end):
        best = max(best, market.forward[size, load])
        within[load] = best
    for step in range(size):
        market.items[market.core[step]]["in_core"] = True
    for index in range(first, market.first[leg + 1]):
        if not market.items[index]["in_core"]:
            shift, gain = _change(market, first, index)
            changed = within[min(full - shift, end - 1)] + gain
            _bid(market, first, index, changed - within[full], reinforcement)
    after = market.backward[0]
    after[margin : full + 1], after[full + 1 : end] = 0, _UNREACHED
    for step in range(size - 1, -1, -1):
        index = market.core[step]
        shift, gain = _change(market, first, index)
        before, shifted = market.forward[step, margin:end], after[margin + shift : end + shift]
        advantage = _best_sum(before, shifted) + gain - _best_sum(before, after[margin:end])
        _bid(market, first, index, advantage, reinforcement)
        market.items[index]["in_core"] = False
        earlier = market.backward[(size - step) % 2]
        _better(earlier[margin:end], after[margin:end], shifted, gain)
        after = earlier


@kernel
def _bid(market: Market, first: int, index: int, advantage: float, reinforcement: float) -> None:
    """`advantage` is what changing the item's side would gain the leg."""
    item = market.items[index]
    belief = min(max(-advantage if item["packed"] else advantage, -_LARGEST_FLIP), _LARGEST_FLIP)
    bid = item["reward"] + item["bias"] + belief - market.profit[index - first]
    item["bid"] += (1 - _DAMPING) * (bid - item["bid"])
    item["bias"] += reinforcement * min(max(belief, -_LARGEST_REWARD / 16), _LARGEST_REWARD / 16)


@kernel
def _repack(market: Market, leg: int, size: int) -> None:
    first, middle = market.first[leg], market.forward.shape[1] // 2
    load, margin = middle, market.margin
    for other in range(margin, min(middle + market.room[leg] + 1, market.forward.shape[1] - margin)):
        if market.forward[size, other] > market.forward[size, load]:
            load = other
    market.room[leg] -= load - middle
    for step in range(size - 1, -1, -1):
        if market.forward[step + 1, load] != market.forward[step, load]:
            item = market.items[market.core[step]]
            load -= _change(market, first, market.core[step])[0]
            item["packed"] = not item["packed"]
