"""The rewards in a bound, where prices on the elements become profits of the options.

Pay an element's options a share of its reward, from 0 to 1. No plan earns more than the unpaid rewards plus
its options' pay. The primal-dual method moves the shares; an integer program has a variable for each element.

Under clouds an option is paid that share of its chance. The most that is then left unpaid is earned by the
clearest days, for as long as the chance of having missed the element is above the share.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.program import Program
from swathplan.planning.rewards.model import Clearest, Rewards
from swathplan.ranges import Floats, Indices

_SHARE = np.dtype([("reward", "f8"), ("now", "f4"), ("anchor", "f4")])


class Shares(NamedTuple):
    """Element e is shown by `holders[first[e]:first[e + 1]]`."""

    first: NDArray[np.uint32]
    holders: NDArray[np.uint32]
    paid: NDArray
    chance: NDArray[np.float32] | None  # by holder
    clearest: Clearest | None

    @property
    def unpaid(self) -> Floats:
        """The reward times the share that is not paid."""
        return self.paid["reward"] * (1.0 - self.paid["now"].clip(0.0, 1.0))


def full_shares(rewards: Rewards) -> Shares:
    first, paid = rewards.shown_by.indptr, np.zeros(len(rewards.reward), _SHARE)
    paid["reward"], paid["now"] = rewards.reward * (np.diff(first) > 0), 1.0
    chances = (None, None) if rewards.days is None else (rewards.shown_by.data, rewards.clearest)
    return Shares(first.astype(np.uint32), rewards.shown_by.indices.astype(np.uint32), paid, *chances)


def unpaid_line(rewards: Rewards, unpaid: Floats) -> tuple[Floats, float]:
    """Under clouds, the most that is left unpaid is `slope @ unpaid + offset`, for these values of that."""
    slope = np.zeros(len(unpaid))
    return slope, _fill_slopes(rewards.clearest, rewards.reward, unpaid, slope)


@kernel
def _fill_slopes(clearest: Clearest, reward: Floats, unpaid: Floats, slope: Floats) -> float:
    offset = 0.0
    for element in range(len(reward)):
        miss = 1.0
        for day in range(clearest.first[element], clearest.first[element + 1]):
            if miss * reward[element] < reward[element] - unpaid[element]:
                break
            slope[element] += clearest.chance[day]
            miss *= 1.0 - clearest.chance[day]
        offset += reward[element] * (1.0 - miss - slope[element])
    return offset


@kernel
def step_shares(
    shares: Shares, taken: Floats, profit: Floats, balance: float, pull: float
) -> tuple[float, float, float, float]:
    """Pay more for elements that the fractional plan `taken` lacks, and add the pay to `profit`.

    Returns the unpaid rewards, the plan's value, the step's squared length and that from the anchor.
    """
    return _step_shares(shares, shares.chance, shares.clearest, taken, profit, balance, pull)


@kernel
def _step_shares(
    shares: Shares,
    chance: NDArray | None,
    clearest: Clearest | None,
    taken: Floats,
    profit: Floats,
    balance: float,
    pull: float,
) -> tuple[float, float, float, float]:
    unpaid = value = length = distance = 0.0
    for index in range(len(shares.paid)):
        share, first, last = shares.paid[index], shares.first[index], shares.first[index + 1]
        covered, degree = 0.0, max(float(last - first), 1.0) if chance is None else 1e-9
        for holder in range(first, last):
            if chance is None:
                covered += taken[shares.holders[holder]]
            else:
                covered += chance[holder] * taken[shares.holders[holder]]
                degree += chance[holder]
        paid = min(max(share["now"] + (1.0 - covered) / (balance * degree), 0.0), 1.0)
        left, earned = 1.0 - paid, min(covered, 1.0)
        if clearest is not None:
            paid, left, earned = _share_by_chance(
                clearest, index, float(share["now"]), covered, balance * degree
            )
        if paid > 0:
            for holder in range(first, last):
                profit[shares.holders[holder]] += (
                    paid * share["reward"] * (1.0 if chance is None else chance[holder])
                )
        unpaid += left * share["reward"]
        value += earned * share["reward"]
        length += (paid - share["now"]) ** 2 * share["reward"] * degree
        distance += (paid - share["anchor"]) ** 2 * share["reward"] * degree
        share["now"], share["anchor"] = pulled(float(share["now"]), paid, float(share["anchor"]), pull)
    return unpaid, value, length * balance, distance


@kernel
def _share_by_chance(
    clearest: Clearest, element: int, now: float, covered: float, stiffness: float
) -> tuple[float, float, float]:
    """An element's next share, the most of it that is then unpaid, and the most that `covered` can earn."""
    first, last = clearest.first[element], clearest.first[element + 1]
    miss, total, earned, paid, left = 1.0, 0.0, 0.0, -1.0, 0.0
    for day in range(first, last):
        chance, before = float(clearest.chance[day]), miss
        earned += miss * min(max(covered - total, 0.0), chance)
        miss, total = miss * (1.0 - chance), total + chance
        stepped = now + (total - covered) / stiffness
        if paid < 0 and (stepped >= miss or day + 1 == last):
            paid = min(max(stepped, 0.0), before)
            left = 1.0 - miss - paid * total
        if paid >= 0 and total >= covered:
            break
    return max(paid, 0.0), left, earned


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
