"""The 0-1 knapsack, by Pisinger's dynamic programme on an expanding core, for real weights."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel

MAX_STATES = 200_000  # Made in all, for one knapsack. Past this the best packing so far is kept.
CLOSE_ENOUGH = 1e-9  # A state must promise this much more than the best packing, relatively.

# A state is a packing: its weight, its profit, and the last item by which it differs from the greedy one.
_STATE = np.dtype([("weight", "f8"), ("profit", "f8"), ("change", "i8")])
_CHANGE = np.dtype([("item", "i8"), ("previous", "i8")])


class Workspace(NamedTuple):
    """Memory that one knapsack after another can use."""

    states: NDArray[np.void]  # two lists, by rising weight and profit
    changes: NDArray[np.void]

    @classmethod
    def allocate(cls, max_states: int = MAX_STATES) -> "Workspace":
        return cls(np.empty((2, max_states), _STATE), np.empty(max_states, _CHANGE))


def pack(
    profit: NDArray[np.float64],
    weight: NDArray[np.float64],
    capacity: float,
    packed: NDArray[np.bool_],
    work: Workspace,
) -> float:
    """Fill `packed` with the best packing. Return a bound on its profit, tight unless states ran out."""
    packed[:] = False
    density = profit / np.maximum(weight, 1e-200)
    useful = np.flatnonzero((profit > 0) & (weight <= capacity))
    return pack_in_order(
        profit, weight, density, useful[np.argsort(-density[useful])], capacity, packed, work
    )


@kernel
def pack_in_order(
    profit: NDArray[np.float64],
    weight: NDArray[np.float64],
    density: NDArray[np.float64],
    order: NDArray[np.int64],
    capacity: float,
    packed: NDArray[np.bool_],
    work: Workspace,
) -> float:
    """Start from the densest items that fit, then let items change, outwards from the first left out."""
    right, load, best = 0, 0.0, 0.0
    while right < len(order) and load + weight[order[right]] <= capacity:
        packed[order[right]] = True
        load += weight[order[right]]
        best += profit[order[right]]
        right += 1
    left = right - 1
    _set(work.states[0, 0], load, best, -1)
    alive, made, turn, best_change, bound = int(right < len(order)), 0, 0, -1, np.inf

    while alive > 0 and made + 2 * alive <= len(work.changes):
        if left < 0 or (turn % 2 == 0 and right < len(order)):
            item, sign, right = order[right], 1.0, right + 1
        else:
            item, sign, left = order[left], -1.0, left - 1
        before, after = work.states[turn % 2], work.states[1 - turn % 2]
        merged = _merge(
            before[:alive], after, sign * weight[item], sign * profit[item], item, work.changes, made
        )
        made, turn = made + 2 * alive, turn + 1
        for state in after[:merged]:
            if state["weight"] <= capacity and state["profit"] > best:
                best, best_change = state["profit"], state["change"]
        gain = density[order[right]] if right < len(order) else 0.0
        loss = density[order[left]] if left >= 0 else np.inf
        alive, bound = _prune(after[:merged], capacity, gain, loss, best * (1 + CLOSE_ENOUGH))
        if left < 0 and right == len(order):
            alive = 0

    while best_change >= 0:
        change = work.changes[best_change]
        packed[change["item"]] = not packed[change["item"]]
        best_change = change["previous"]
    return (bound if alive > 0 else best) * (1 + CLOSE_ENOUGH)


@kernel
def _merge(
    before: NDArray[np.void],
    after: NDArray[np.void],
    weight: float,
    profit: float,
    item: int,
    changes: NDArray[np.void],
    made: int,
) -> int:
    """Write the states with and without the item's change, but for those that a lighter one beats."""
    kept = changed = count = 0
    richest = -np.inf
    while kept < len(before) or changed < len(before):
        if changed == len(before) or (
            kept < len(before) and before[kept]["weight"] <= before[changed]["weight"] + weight
        ):
            state = before[kept]
            _set(after[count], state["weight"], state["profit"], state["change"])
            kept += 1
        else:
            state = before[changed]
            changes[made + changed]["item"], changes[made + changed]["previous"] = item, state["change"]
            _set(after[count], state["weight"] + weight, state["profit"] + profit, made + changed)
            changed += 1
        if after[count]["profit"] > richest:
            richest = after[count]["profit"]
            count += 1
    return count


@kernel
def _prune(
    states: NDArray[np.void], capacity: float, gain: float, loss: float, floor: float
) -> tuple[int, float]:
    """Keep the states that could pass `floor`, if spare room earned `gain` a unit and excess cost `loss`."""
    count, highest = 0, floor
    for state in states:
        spare = capacity - state["weight"]
        promise = state["profit"] + spare * (gain if spare >= 0 else loss)
        if promise > floor:
            _set(states[count], state["weight"], state["profit"], state["change"])
            count, highest = count + 1, max(highest, promise)
    return count, highest


@kernel
def _set(state: np.void, weight: float, profit: float, change: int) -> None:
    state["weight"], state["profit"], state["change"] = weight, profit, change
