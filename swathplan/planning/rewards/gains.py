"""The state of the rewards while a search adds and removes options.

A `Tally` counts the chosen options over each element. `Gains` also keeps every option's marginal gain,
which costs more for each change and suits a search that looks at many options between changes.

Each has a field that is None unless looks have chances. Numba then compiles nothing for those.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import as_int64, kernel
from swathplan.planning.rewards.chances import Offered, Taken, added, added_by, credit, none_taken, relink
from swathplan.planning.rewards.model import Rewards

# One record an element, so that a visit reads one cache line. `owner` is the exclusive or of the
# chosen options that show it; all that could are `holders[first:last]`.
ELEMENT = np.dtype([("reward", "f8"), ("count", "i4"), ("owner", "i4"), ("first", "u4"), ("last", "u4")])
_NEGLIGIBLE = 1e-20  # of a chance, which a sure look leaves to others


class Tally(NamedTuple):
    """Option i shows `element[first[i]:first[i + 1]]`."""

    first: NDArray[np.uint32]
    element: NDArray[np.uint32]
    elements: NDArray
    taken: Taken | None


class Gains(NamedTuple):
    """`marginal` is what an option would add or, if it is selected, what it alone earns."""

    first: NDArray[np.uint32]
    element: NDArray[np.uint32]
    holders: NDArray[np.uint32]
    elements: NDArray
    selected: NDArray[np.bool_]
    marginal: NDArray[np.float64]
    value: NDArray[np.float64]  # one number
    looks: NDArray | None

    def copy(self) -> "Gains":
        return Gains._make([*self[:3], *(array.copy() for array in self[3:-1]), self.looks])


def empty_tally(rewards: Rewards) -> Tally:
    return Tally(*_structure(rewards), None if rewards.days is None else none_taken(rewards))


def empty_gains(rewards: Rewards) -> Gains:
    first, element, elements = _structure(rewards)
    holders, selected = rewards.shown_by.indices.astype(np.uint32), np.zeros(rewards.options, np.bool_)
    looks = None if rewards.days is None else rewards.looks
    return Gains(first, element, holders, elements, selected, rewards.standalone.copy(), np.zeros(1), looks)


def _structure(rewards: Rewards) -> tuple[NDArray[np.uint32], NDArray[np.uint32], NDArray]:
    elements, first = np.zeros(len(rewards.reward), ELEMENT), rewards.shown_by.indptr
    elements["reward"], elements["first"], elements["last"] = rewards.reward, first[:-1], first[1:]
    return rewards.shows.indptr.astype(np.uint32), rewards.shows.indices.astype(np.uint32), elements


@kernel
def count(tally: Tally, option: int, adding: bool) -> float:
    """Add an option or remove it. Returns the change in value."""
    alone = _count(tally, tally.taken, option, adding)
    return alone if adding else -alone


@kernel
def _count(tally: Tally, taken: Taken | None, option: int, adding: bool) -> float:
    alone, changes = 0.0, True
    if taken is not None:
        changes = taken.copies[option] == (0 if adding else 1)
        taken.copies[option] += 1 if adding else -1
    for entry in range(tally.first[option], tally.first[option + 1]):
        element = tally.elements[tally.element[entry]]
        is_alone = _recount(element, option, adding) == 0
        if taken is None:
            alone += element["reward"] * is_alone
        if taken is not None and changes:
            alone += element["reward"] * added(taken, as_int64(tally.element[entry]), as_int64(entry))
            relink(taken, as_int64(tally.element[entry]), as_int64(entry), adding)
    return alone


@kernel
def marginal(tally: Tally, option: int, copies: int) -> float:
    """What the option adds to the others, if it is counted so often: 0 for its gain, 1 for its loss."""
    return _marginal(tally, tally.taken, option, copies)


@kernel
def _marginal(tally: Tally, taken: Taken | None, option: int, copies: int) -> float:
    total = 0.0
    for entry in range(tally.first[option], tally.first[option + 1]):
        element = tally.elements[tally.element[entry]]
        if taken is None:
            total += element["reward"] * (element["count"] == copies)
        if taken is not None and taken.copies[option] == copies:
            total += element["reward"] * added(taken, as_int64(tally.element[entry]), as_int64(entry))
    return total


def recount(tally: Tally, chosen: NDArray[np.int64]) -> float:
    """Start again with just these options. Returns their value."""
    tally.elements["count"] = tally.elements["owner"] = 0
    if tally.taken is not None:
        tally.taken.head[:], tally.taken.copies[:] = -1, 0
    return _count_all(tally, chosen)


@kernel
def _count_all(tally: Tally, chosen: NDArray[np.int64]) -> float:
    value = 0.0
    for option in chosen:
        value += count(tally, option, len(chosen) > 0)  # A constant would be compiled for separately.
    return value


@kernel
def flip(gains: Gains, option: int) -> None:
    """Select an option or unselect it, whatever the limits say."""
    marginal, adding = gains.marginal[option], not gains.selected[option]
    _pass_on(gains, gains.looks, option, adding)
    gains.marginal[option] = marginal
    gains.selected[option] = adding
    gains.value[0] += marginal if adding else -marginal


@kernel
def _pass_on(gains: Gains, looks: NDArray | None, option: int, adding: bool) -> None:
    """Change the other options' gains."""
    sign = 1.0 if adding else -1.0
    for entry in range(gains.first[option], gains.first[option + 1]):
        element = gains.elements[gains.element[entry]]
        if looks is not None:
            gains.selected[option] = not adding
            credit(Offered(looks, gains.selected), element, gains.marginal, -1.0)
            gains.selected[option] = adding
            _recount(element, option, adding)
            credit(Offered(looks, gains.selected), element, gains.marginal, 1.0)
            continue
        others = _recount(element, option, adding)
        if others == 0:
            for holder in range(element["first"], element["last"]):
                gains.marginal[gains.holders[holder]] -= sign * element["reward"]
        elif others == 1:
            gains.marginal[element["owner"] ^ option if adding else element["owner"]] -= (
                sign * element["reward"]
            )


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
    return _adds_nothing(gains, gains.looks, option)


@kernel
def _adds_nothing(gains: Gains, looks: NDArray | None, option: int) -> bool:
    for entry in range(gains.first[option], gains.first[option + 1]):
        element = gains.elements[gains.element[entry]]
        adds = element["count"] == gains.selected[option]
        if looks is not None:
            adds = added_by(Offered(looks, gains.selected), element, option, option) > _NEGLIGIBLE
        if adds and element["reward"] > 0:
            return False
    return True


@kernel
def handed_over(gains: Gains, leaving: int, entering: int) -> float:
    """What `entering` would gain besides its marginal gain, were the selected option `leaving` dropped."""
    return _handed_over(gains, gains.looks, leaving, entering)


@kernel
def _handed_over(gains: Gains, looks: NDArray | None, leaving: int, entering: int) -> float:
    total = 0.0
    for entry in range(gains.first[entering], gains.first[entering + 1]):
        element = gains.elements[gains.element[entry]]
        is_alone = (element["count"] == 1) & (element["owner"] == leaving)
        if looks is None:
            total += element["reward"] * is_alone
        if looks is not None and (is_alone or element["count"] > 1):
            offered = Offered(looks, gains.selected)
            more = added_by(offered, element, entering, leaving) - added_by(
                offered, element, entering, entering
            )
            total += element["reward"] * more
    return total
