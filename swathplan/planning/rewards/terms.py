"""The rewards in a bound, where prices on the elements become profits of the options.

Pay an element's options a share of its reward, from 0 to 1. No plan earns more than the unpaid rewards plus
its options' pay. The primal-dual method moves the shares; an integer program has a variable for each element.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.program import Program
from swathplan.planning.rewards.model import Rewards
from swathplan.ranges import Floats, Indices

_SHARE = np.dtype([("reward", "f8"), ("now", "f4"), ("anchor", "f4")])


class Shares(NamedTuple):
    """Element e is shown by `holders[first[e]:first[e + 1]]`."""

    first: NDArray[np.uint32]
    holders: NDArray[np.uint32]
    paid: NDArray

    @property
    def unpaid(self) -> Floats:
        return self.paid["reward"] * (1.0 - self.paid["now"].clip(0.0, 1.0))


def full_shares(rewards: Rewards) -> Shares:
    first, paid = rewards.shown_by.indptr, np.zeros(len(rewards.reward), _SHARE)
    paid["reward"], paid["now"] = rewards.reward * (np.diff(first) > 0), 1.0
    return Shares(first.astype(np.uint32), rewards.shown_by.indices.astype(np.uint32), paid)


@kernel
def step_shares(
    shares: Shares, taken: Floats, profit: Floats, balance: float, pull: float
) -> tuple[float, float, float, float]:
    """Pay more for elements that the fractional plan `taken` lacks, and add the pay to `profit`.

    Returns the unpaid rewards, the plan's value, the step's squared length and that from the anchor.
    """
    unpaid = value = length = distance = 0.0
    for index in range(len(shares.paid)):
        share, first, last = shares.paid[index], shares.first[index], shares.first[index + 1]
        covered, degree = 0.0, max(float(last - first), 1.0)
        for holder in range(first, last):
            covered += taken[shares.holders[holder]]
        paid = min(max(share["now"] + (1.0 - covered) / (balance * degree), 0.0), 1.0)
        if paid > 0:
            for holder in range(first, last):
                profit[shares.holders[holder]] += paid * share["reward"]
        unpaid += (1.0 - paid) * share["reward"]
        value += min(covered, 1.0) * share["reward"]
        length += (paid - share["now"]) ** 2 * share["reward"] * degree
        distance += (paid - share["anchor"]) ** 2 * share["reward"] * degree
        share["now"], share["anchor"] = pulled(float(share["now"]), paid, float(share["anchor"]), pull)
    return unpaid, value, length * balance, distance


@kernel
def pulled(now: float, stepped: float, anchor: float, pull: float) -> tuple[float, float]:
    """A coordinate's new iterate and anchor: its reflected step, drawn towards the anchor, or a restart."""
    if pull == 1.0:
        return stepped, stepped
    return (1.0 - pull) * (2.0 * stepped - now) + pull * anchor, anchor


def add_objective(
    program: Program, rewards: Rewards, taken: Indices, *, once: bool, continuous: bool = False
) -> None:
    """Make an integer program earn the rewards. `taken` has each option's variable.

    With `once`, no two chosen options may show the same element. Where rewards have a common unit, the
    elements' variables are integers unless `continuous`.
    """
    element, shown_by = np.arange(len(rewards.reward)), rewards.shown_by
    earned = program.add_variables(
        len(element), profit=rewards.reward, integer=rewards.unit > 0 and not continuous
    )
    showing = np.repeat(element, np.diff(shown_by.indptr)), taken[shown_by.indices], -1.0
    program.add_rows(len(element), (element, earned, 1.0), showing, lower=0 if once else -np.inf, upper=0)
