"""Which shards a selection covers, and what each segment would gain or lose."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from swathplan.compiling import kernel

# One record a shard, so that a visit reads one cache line. `owner` is the exclusive or of the
# selected segments that cover it; all that could are `holders[first:last]`.
SHARD = np.dtype([("reward", "f8"), ("count", "i4"), ("owner", "i4"), ("first", "u4"), ("last", "u4")])


class Cover(NamedTuple):
    """`worth` is the reward that a segment would add or, if it is selected, that it alone earns."""

    shard_start: NDArray[np.uint32]
    shard_index: NDArray[np.uint32]
    holders: NDArray[np.uint32]
    shards: NDArray
    selected: NDArray[np.bool_]
    worth: NDArray[np.float64]
    value: NDArray[np.float64]  # one number

    def copy(self) -> "Cover":
        return Cover._make([*self[:3], *(array.copy() for array in self[3:])])


def empty_cover(incidence: sparse.csr_array, reward: NDArray[np.float64]) -> Cover:
    """Nothing selected. The incidence has a row for each segment and a column for each shard."""
    by_shard = incidence.tocsc()
    shards = np.zeros(len(reward), SHARD)
    shards["reward"], shards["first"], shards["last"] = reward, by_shard.indptr[:-1], by_shard.indptr[1:]
    return Cover(
        incidence.indptr.astype(np.uint32),
        incidence.indices.astype(np.uint32),
        by_shard.indices.astype(np.uint32),
        shards,
        np.zeros(incidence.shape[0], np.bool_),
        np.asarray(incidence @ reward, float),
        np.zeros(1),
    )


@kernel
def flip(cover: Cover, segment: int) -> None:
    """Select a segment or unselect it, whatever the limits say."""
    worth = cover.worth[segment]
    adding = not cover.selected[segment]
    sign = 1.0 if adding else -1.0
    for entry in range(cover.shard_start[segment], cover.shard_start[segment + 1]):
        shard = cover.shards[cover.shard_index[entry]]
        others = shard["count"] if adding else shard["count"] - 1
        if others == 0:
            for holder in range(shard["first"], shard["last"]):
                cover.worth[cover.holders[holder]] -= sign * shard["reward"]
        elif others == 1:
            cover.worth[shard["owner"] if adding else shard["owner"] ^ segment] -= sign * shard["reward"]
        shard["count"] = others + adding
        shard["owner"] ^= segment
    cover.worth[segment] = worth
    cover.selected[segment] = adding
    cover.value[0] += sign * worth


@kernel
def adds_nothing(cover: Cover, segment: int) -> bool:
    """Whether the segment's worth is exactly zero, which the running sums cannot tell."""
    for entry in range(cover.shard_start[segment], cover.shard_start[segment + 1]):
        shard = cover.shards[cover.shard_index[entry]]
        if shard["count"] == cover.selected[segment] and shard["reward"] > 0:
            return False
    return True


@kernel
def handed_over(cover: Cover, leaving: int, entering: int) -> float:
    """Reward that only the selected segment `leaving` earns, and that `entering` covers too."""
    total = 0.0
    for entry in range(cover.shard_start[entering], cover.shard_start[entering + 1]):
        shard = cover.shards[cover.shard_index[entry]]
        total += shard["reward"] * ((shard["count"] == 1) & (shard["owner"] == leaving))
    return total
