"""Rewards that fall with time, as plain elements.

An element that earns its reward times the best factor among its chosen options is a stack of levels: the
k-th is shown by the k best options, and earns the step from the k-th factor down to the next. So no search
and no bound needs to know of factors.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from swathplan.planning.rewards.model import Rewards
from swathplan.ranges import Floats, Indices, concatenated_ranges
from swathplan.reading import limits


class Levels(NamedTuple):
    rewards: Rewards
    owner: Indices  # by element


def levels(
    rewards: Rewards, owner: Indices, factor: Callable[[Indices, Indices], Floats], place: str
) -> Levels:
    """`factor` takes options and owners, in pairs. An owner's levels with the same options become one."""
    first = rewards.shown_by.indptr.astype(np.int64)
    element, option = np.repeat(np.arange(len(owner)), np.diff(first)), rewards.shown_by.indices
    chance = rewards.shown_by.data
    worth = factor(option, owner[element])
    is_last = np.diff(element, append=-1) != 0
    if (np.diff(worth)[~is_last[:-1]] > 0).any():
        order = np.lexsort((-worth, element))
        option, worth, chance = option[order], worth[order], chance[order]
    step = worth - np.where(is_last, 0.0, np.roll(worth, -1))
    last = np.flatnonzero((step > 0) | is_last)

    # A set of options is known by the sum of their random marks.
    marks = np.random.default_rng(0).integers(2**63, size=rewards.options + owner.max(initial=0) + 1)
    running = np.append(0, np.cumsum(marks[option]))
    signature = (
        running[last + 1] - running[first[element[last]]] + marks[rewards.options + owner[element[last]]]
    )
    if rewards.days is not None:  # Each place has clouds of its own.
        signature = last
    _, kept, merged = np.unique(signature, return_index=True, return_inverse=True)
    reward = np.bincount(merged, rewards.reward[element[last]] * step[last], len(kept)).astype(float)

    in_order = np.argsort(kept)  # Neighbours on the ground stay neighbours in memory.
    last = last[kept[in_order]]
    start = first[element[last]]
    limits.SHARD_PAIRS.check(float(np.sum(last + 1 - start)), place)
    entry = concatenated_ranges(start, last + 1)
    shown_by = sparse.csr_array(
        (chance[entry], option[entry], np.append(0, np.cumsum(last + 1 - start))),
        (len(last), rewards.options),
    )
    days = rewards.days and rewards.days._replace(element=rewards.days.element[element[last]])
    return Levels(Rewards(reward[in_order], shown_by.T.tocsr(), days), owner[element[last]])
