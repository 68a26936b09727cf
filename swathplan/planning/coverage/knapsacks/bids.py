"""Legs bid for the shards they share, by max-sum message passing with reinforcement.

A leg's bid for a shard is its reward less what the leg would have to give up for it, which a dynamic
programme over the leg's most doubtful items tells exactly. Each leg packs itself against its rivals'
bids. A growing bias towards each item's present side makes the legs agree in the end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import as_int64, kernel
from swathplan.planning.coverage.knapsacks.items import Items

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


class Messages(NamedTuple):
    margin: int
    first: NDArray[np.int64]
    items: NDArray
    room: NDArray[np.int64]  # by leg, beside its packed items
    price: NDArray[np.float64]  # by leg, for a unit of weight
    profit: NDArray[np.float64]  # The rest is scratch for the leg in hand.
    cheapest: NDArray[np.int64]  # two rows: items to add and items to drop, the cheapest change first
    reduced_cost: NDArray[np.float64]
    core: NDArray[np.int64]
    forward: NDArray[np.int32]  # The best gain by items decided and by the change in load.
    backward: NDArray[np.int32]


def first_messages(
    items: Items, price: NDArray[np.float64], packed: NDArray[np.bool_], bias: NDArray[np.float64]
) -> Messages:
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
    return Messages(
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
def pass_messages(messages: Messages, legs: NDArray[np.int64], reinforcement: float) -> None:
    """Let each of these legs pack itself again and renew its bids."""
    for leg in legs:
        first = messages.first[leg]
        for index in range(first, messages.first[leg + 1]):
            item = messages.items[index]
            messages.profit[index - first] = item["reward"] + item["bias"] - _rival_bid(messages.items, index)
        size = _choose_core(messages, leg)
        _run_forward(messages, first, size)
        _renew_bids(messages, leg, size, reinforcement)
        _repack(messages, leg, size)


@kernel
def settle(messages: Messages, legs: NDArray[np.int64], bidding: bool) -> None:
    """Pack each leg for good, leaving alone what others have taken. Later legs' bids count if `bidding`."""
    for leg in legs:
        first, last = messages.first[leg], messages.first[leg + 1]
        for index in range(first, last):
            item, outbid = messages.items[index], _rival_bid(messages.items, index)
            if item["packed"] and outbid == np.inf:
                item["packed"] = False
                messages.room[leg] += item["weight"]
            messages.profit[index - first] = item["reward"] + bidding * item["bias"] - outbid
        size = _choose_core(messages, leg)
        _run_forward(messages, first, size)
        _repack(messages, leg, size)
        for item in messages.items[first:last]:
            item["bid"] = np.inf if item["packed"] else 0.0


@kernel
def _rival_bid(items: NDArray, index: int) -> float:
    highest, rival = 0.0, items[index]["rival"]
    while rival != index:
        highest, rival = max(highest, items[rival]["bid"]), items[rival]["rival"]
    return highest


@kernel
def _choose_core(messages: Messages, leg: int) -> int:
    """List the items whose change costs least at the leg's price, those to add and to drop in turn."""
    first, half = messages.first[leg], messages.reduced_cost.shape[1]
    messages.reduced_cost[:] = np.inf
    for index in range(first, messages.first[leg + 1]):
        item = messages.items[index]
        side = int(item["packed"])
        reduced_cost = (2 * side - 1) * (
            messages.profit[index - first] - messages.price[leg] * item["weight"]
        )
        place = half - 1
        if reduced_cost < messages.reduced_cost[side, place]:
            while place > 0 and reduced_cost < messages.reduced_cost[side, place - 1]:
                messages.reduced_cost[side, place] = messages.reduced_cost[side, place - 1]
                messages.cheapest[side, place] = messages.cheapest[side, place - 1]
                place -= 1
            messages.reduced_cost[side, place], messages.cheapest[side, place] = reduced_cost, index
    size = 0
    for place in range(half):
        for side in range(2):
            if messages.reduced_cost[side, place] < np.inf:
                messages.core[size] = messages.cheapest[side, place]
                size += 1
    return size


@kernel
def _change(messages: Messages, first: int, index: int) -> tuple[int, int]:
    """What changing an item's side adds to the load and to the profit."""
    sign = -1 if messages.items[index]["packed"] else 1
    profit = min(max(messages.profit[index - first], -_LARGEST_FLIP), _LARGEST_FLIP)
    return sign * messages.items[index]["weight"], sign * int(profit)


@kernel
def _run_forward(messages: Messages, first: int, size: int) -> None:
    """A row's middle stands for an unchanged load. Its margins stay unreached, so shifts need no care."""
    margin, end = messages.margin, messages.forward.shape[1] - messages.margin
    messages.forward[0, messages.forward.shape[1] // 2] = 0
    for step in range(size):
        shift, gain = _change(messages, first, messages.core[step])
        row = messages.forward[step]
        _better(
            messages.forward[step + 1, margin:end], row[margin:end], row[margin - shift : end - shift], gain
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
    return as_int64(best)


@kernel
def _renew_bids(messages: Messages, leg: int, size: int, reinforcement: float) -> None:
    first, width = messages.first[leg], messages.forward.shape[1]
    margin, end = messages.margin, width - messages.margin
    full = min(width // 2 + messages.room[leg], end - 1)
    within, best = messages.backward[0], np.int32(_UNREACHED)
    for load in range(margin, end):
        best = max(best, messages.forward[size, load])
        within[load] = best
    for step in range(size):
        messages.items[messages.core[step]]["in_core"] = True
    for index in range(first, messages.first[leg + 1]):
        if not messages.items[index]["in_core"]:
            shift, gain = _change(messages, first, index)
            changed = within[min(full - shift, end - 1)] + gain
            _bid(messages, first, index, changed - within[full], reinforcement)
    after = messages.backward[0]
    after[margin : full + 1], after[full + 1 : end] = 0, _UNREACHED
    for step in range(size - 1, -1, -1):
        index = messages.core[step]
        shift, gain = _change(messages, first, index)
        before, shifted = messages.forward[step, margin:end], after[margin + shift : end + shift]
        advantage = _best_sum(before, shifted) + gain - _best_sum(before, after[margin:end])
        _bid(messages, first, index, advantage, reinforcement)
        messages.items[index]["in_core"] = False
        earlier = messages.backward[(size - step) % 2]
        _better(earlier[margin:end], after[margin:end], shifted, gain)
        after = earlier


@kernel
def _bid(messages: Messages, first: int, index: int, advantage: float, reinforcement: float) -> None:
    """`advantage` is what changing the item's side would gain the leg."""
    item = messages.items[index]
    belief = min(max(-advantage if item["packed"] else advantage, -_LARGEST_FLIP), _LARGEST_FLIP)
    bid = item["reward"] + item["bias"] + belief - messages.profit[index - first]
    item["bid"] += (1 - _DAMPING) * (bid - item["bid"])
    item["bias"] += reinforcement * min(max(belief, -_LARGEST_REWARD / 16), _LARGEST_REWARD / 16)


@kernel
def _repack(messages: Messages, leg: int, size: int) -> None:
    first, middle = messages.first[leg], messages.forward.shape[1] // 2
    load, margin = middle, messages.margin
    for other in range(margin, min(middle + messages.room[leg] + 1, messages.forward.shape[1] - margin)):
        if messages.forward[size, other] > messages.forward[size, load]:
            load = other
    messages.room[leg] -= load - middle
    for step in range(size - 1, -1, -1):
        if messages.forward[step + 1, load] != messages.forward[step, load]:
            item = messages.items[messages.core[step]]
            load -= _change(messages, first, messages.core[step])[0]
            item["packed"] = not item["packed"]
