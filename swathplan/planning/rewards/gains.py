"""The state of the rewards while a search adds and removes options.

A `Tally` counts the chosen options over each element. `Gains` also keeps every option's marginal gain,
which costs more for each change and suits a search that looks at many options between changes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.rewards.model import Rewards

# One record an element, so that a visit reads one cache line. `owner` is the exclusive or of the
# chosen options that show it; all that could are `holders[first:last]`.
ELEMENT = np.dtype([("reward", "f8"), ("count", "i4"), ("owner", "i4"), ("first", "u4"), ("last", "u4")])


class Tally(NamedTuple):
    """Option i shows `element[first[i]:first[i + 1]]`."""

    first: NDArray[np.uint32]
    element: NDArray[np.uint32]
    elements: NDArray


class Gains(NamedTuple):
    """`marginal` is what an option would add or, if it is selected, what it alone earns."""

    first: NDArray[np.uint32]
    element: NDArray[np.uint32]
    holders: NDArray[np.uint32]
    elements: NDArray
    selected: NDArray[np.bool_]
    marginal: NDArray[np.float64]
    value: NDArray[np.float64]  # one number

    def copy(self) -> "Gains":
        return Gains._make([*self[:3], *(array.copy() for array in self[3:])])


def empty_tally(rewards: Rewards) -> Tally:
    elements, first = np.zeros(len(rewards.reward), ELEMENT), rewards.shown_by.indptr
    elements["reward"], elements["first"], elements["last"] = rewards.reward, first[:-1], first[1:]
    return Tally(rewards.shows.indptr.astype(np.uint32), rewards.shows.indices.astype(np.uint32), elements)


def empty_gains(rewards: Rewards) -> Gains:
    first, element, elements = empty_tally(rewards)
    holders, selected = rewards.shown_by.indices.astype(np.uint32), np.zeros(rewards.options, np.bool_)
    return Gains(first, element, holders, elements, selected, rewards.standalone.copy(), np.zeros(1))


@kernel
def count(tally: Tally, option: int, adding: bool) -> float:
    """Add an option or remove it. Returns the change in value."""
    alone = 0.0
    for entry in range(tally.first[option], tally.first[option + 1]):
        element = tally.elements[tally.element[entry]]
        alone += element["reward"] * (_recount(element, option, adding) == 0)
    return alone if adding else -alone


@kernel
def marginal(tally: Tally, option: int, others: int) -> float:
    """The reward of the option's elements that so many options show: 0 for its gain, 1 for its loss."""
    total = 0.0
    for entry in range(tally.first[option], tally.first[option + 1]):
        element = tally.elements[tally.element[entry]]
        total += element["reward"] * (element["count"] == others)
    return total


@kernel
def recount(tally: Tally, chosen: NDArray[np.int64]) -> float:
    """Start again with just these options. Returns their value."""
    for element in tally.elements:
        element["count"] = element["owner"] = 0
    value = 0.0
    for option in chosen:
        value += count(tally, option, len(chosen) > 0)  # A constant would be compiled for separately.
    return value


@kernel
def flip(gains: Gains, option: int) -> None:
    """Select an option or unselect it, whatever the limits say."""
    marginal = gains.marginal[option]
    adding = not gains.selected[option]
    sign = 1.0 if adding else -1.0
    for entry in range(gains.first[option], gains.first[option + 1]):
        element = gains.elements[gains.element[entry]]
        others = _recount(element, option, adding)
        if others == 0:
            for holder in range(element["first"], element["last"]):
                gains.marginal[gains.holders[holder]] -= sign * element["reward"]
        elif others == 1:
            gains.marginal[element["owner"] ^ option if adding else element["owner"]] -= (
                sign * element["reward"]
            )
    gains.marginal[option] = marginal
    gains.selected[option] = adding
    gains.value[0] += sign * marginal


@kernel
def _recount(element: np.void, option: int, adding: bool) -> int:
    """Returns how many other chosen options show the element."""
    others = element["count"] if adding else element["count"] - 1
    element["count"] = others + adding
    element["owner"] ^= option
    return others


@kernel
def adds_nothing(gains: Gains, option: int) -> bool:
    """Whether the option's marginal gain is exactly zero, which the running sums cannot tell."""
    for entry in range(gains.first[option], gains.first[option + 1]):
        element = gains.elements[gains.element[entry]]
        if element["count"] == gains.selected[option] and element["reward"] > 0:
            return False
    return True


@kernel
def handed_over(gains: Gains, leaving: int, entering: int) -> float:
    """Reward that only the selected option `leaving` earns, and that `entering` shows too."""
    total = 0.0
    for entry in range(gains.first[entering], gains.first[entering + 1]):
        element = gains.elements[gains.element[entry]]
        total += element["reward"] * ((element["count"] == 1) & (element["owner"] == leaving))
    return total
