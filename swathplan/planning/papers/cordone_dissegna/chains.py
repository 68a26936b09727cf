"""The chains of Cordone and Dissegna's Algorithms 2 and 3, on marginal gain and loss.

A chain adds a segment over an uncollected shard. If that overfills a leg or a recorder, it drops a
segment that makes room; if that loses too much, it adds another segment over the richest shard just
lost, and so on. Where each segment covers one shard this is the paper's move. The recursion is kept
in an array of frames, so that the search can pause for the clock.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import as_int64, kernel
from swathplan.planning.coverage.problem import Problem
from swathplan.planning.coverage.state import State, toggle
from swathplan.planning.coverage.storage import Storage, store
from swathplan.planning.rewards.gains import Gains, flip
from swathplan.planning.search.stopping import Stop

TURNS_PER_POLL = 1000
_PAUSED, _IMPROVED, _EXHAUSTED = range(3)

# Frame 0 stands for the uncollected shard; each later one for a segment added. A frame walks through
# the `members` that might make room, and for each through the `holders` of the shard that it loses.
_FRAME = np.dtype(
    [(name, "i8") for name in ("added", "dropped", "member", "last_member", "holder", "last_holder")]
    + [(name, "f8") for name in ("gain_added", "gain", "overflow")]
)
_CURSOR = np.dtype([(name, "i8") for name in ("depth", "swaps", "rank", "shards_left", "search", "chain")])


class _ChainArrays(NamedTuple):
    least_gain: float
    cost: NDArray[np.float64]
    by_reward: NDArray[np.int64]  # the shards worth collecting, the richest first
    member_start: NDArray[np.int64]  # by bin
    members: NDArray[np.int64]
    opened_in: NDArray[np.int64]  # by segment, the last search in which it opened a chain
    fixed_in: NDArray[np.int64]  # by segment, the last chain that may no longer drop it
    frames: NDArray[np.void]
    cursor: NDArray[np.void]  # one record


class ChainSearch:
    """Local searches on one state, whose segments must stand alone."""

    def __init__(self, problem: Problem, state: State, lambda_max: int, mu_max: int) -> None:
        self._state = state
        shards, storage = state.gains.elements, state.storage
        self._mu_max = min(mu_max, len(shards))
        wanted = np.flatnonzero((shards["reward"] > 0) & (shards["last"] > shards["first"]))
        by_bin = np.argsort(storage.fills["bin"], kind="stable")
        self._search = _ChainArrays(
            1e-9 * float(problem.rewards.standalone.max(initial=0)),
            problem.instance.segment_cost,
            wanted[np.argsort(-shards["reward"][wanted], kind="stable")],
            np.searchsorted(storage.fills["bin"][by_bin], np.arange(len(storage.bins) + 1)),
            np.repeat(np.arange(problem.segments), np.diff(storage.fill_start))[by_bin],
            np.zeros(problem.segments, np.int64),
            np.zeros(problem.segments, np.int64),
            np.zeros(lambda_max + 2, _FRAME),
            np.zeros(1, _CURSOR),
        )

    def improve(self, swaps: int, stop: Stop) -> bool:
        """Make the first improving chain of at most this many swaps, if there is one."""
        cursor, frames = self._search.cursor[0], self._search.frames
        cursor["depth"], cursor["swaps"], cursor["rank"], cursor["shards_left"] = 0, swaps, 0, self._mu_max
        cursor["search"] += 1
        frames[0]["holder"], frames[0]["last_holder"], frames[0]["dropped"] = 0, 0, -1
        while (status := _advance(self._state.gains, self._state.storage, self._search)) == _PAUSED:
            if stop.remaining_s() == 0:
                open_frames = frames[cursor["depth"] : 0 : -1]
                changes = np.column_stack([open_frames["dropped"], open_frames["added"]]).ravel()
                toggle(*self._state, changes[changes >= 0])
                break
        return status == _IMPROVED


@kernel
def _advance(gains: Gains, storage: Storage, search: _ChainArrays) -> int:
    cursor = search.cursor[0]
    for _ in range(TURNS_PER_POLL):
        frame = search.frames[cursor["depth"]]
        if frame["holder"] < frame["last_holder"]:
            frame["holder"] += 1
            if _add(gains, storage, search, as_int64(gains.holders[frame["holder"] - 1])):
                return _IMPROVED
        elif cursor["depth"] > 0:
            if _drop_next(gains, storage, search):
                return _IMPROVED
        elif not _aim_at_next_shard(gains, search):
            return _EXHAUSTED
    return _PAUSED


@kernel
def _aim_at_next_shard(gains: Gains, search: _ChainArrays) -> bool:
    cursor = search.cursor[0]
    while cursor["shards_left"] > 0 and cursor["rank"] < len(search.by_reward):
        shard = gains.elements[search.by_reward[cursor["rank"]]]
        cursor["rank"] += 1
        if shard["count"] == 0:
            cursor["shards_left"] -= 1
            search.frames[0]["holder"], search.frames[0]["last_holder"] = shard["first"], shard["last"]
            return True
    return False


@kernel
def _add(gains: Gains, storage: Storage, search: _ChainArrays, segment: int) -> bool:
    """Extend the chain by a segment, if it then stands to gain. True if the segment fits as it is."""
    cursor = search.cursor[0]
    parent = search.frames[cursor["depth"]]
    gain = parent["gain"] + gains.marginal[segment]
    if segment == parent["dropped"] or gain <= search.least_gain:
        return False
    if cursor["depth"] > 0:
        search.fixed_in[parent["dropped"]] = cursor["chain"]
    elif search.opened_in[segment] == cursor["search"]:
        return False
    else:
        search.opened_in[segment] = cursor["search"]
        cursor["chain"] += 1
    store(storage, segment, 1.0)
    flip(gains, segment)
    if storage.overfull[0] == 0:
        return True

    search.fixed_in[segment] = cursor["chain"]
    cursor["depth"] += 1
    frame = search.frames[cursor["depth"]]
    first_bin, last_bin = _crowded_bins(storage, segment)
    frame["added"], frame["dropped"], frame["gain_added"] = segment, -1, gain
    frame["member"], frame["last_member"] = search.member_start[first_bin], search.member_start[last_bin + 1]
    frame["holder"], frame["last_holder"], frame["overflow"] = 0, 0, storage.bins[last_bin]["overflow"]
    return False


@kernel
def _drop_next(gains: Gains, storage: Storage, search: _ChainArrays) -> bool:
    """Drop the next segment that makes room, or else back out of this frame. True if the chain now gains."""
    cursor = search.cursor[0]
    frame = search.frames[cursor["depth"]]
    if frame["dropped"] >= 0:
        store(storage, frame["dropped"], 1.0)
        flip(gains, frame["dropped"])
        frame["dropped"] = -1
    may_swap, room_needed = cursor["depth"] <= cursor["swaps"], frame["overflow"] * (1 - 1e-9)
    for place in range(frame["member"], frame["last_member"]):
        segment = search.members[place]
        if not gains.selected[segment] or search.fixed_in[segment] == cursor["chain"]:
            continue
        gain = frame["gain_added"] - gains.marginal[segment]
        if search.cost[segment] < room_needed or not (may_swap or gain > search.least_gain):
            continue
        store(storage, segment, -1.0)
        if storage.overfull[0] > 0:
            store(storage, segment, 1.0)
            continue
        flip(gains, segment)
        frame["dropped"], frame["gain"], frame["member"] = segment, gain, place + 1
        frame["holder"], frame["last_holder"] = _holders_of_richest_loss(gains, segment)
        return gain > search.least_gain
    store(storage, frame["added"], -1.0)
    flip(gains, frame["added"])
    cursor["depth"] -= 1
    return False


@kernel
def _crowded_bins(storage: Storage, segment: int) -> tuple[int, int]:
    """The bins whose data is on board when this segment first overfills one, which is the last of them."""
    bins, last = storage.bins, 0
    for entry in range(storage.fill_start[segment], storage.fill_start[segment + 1]):
        last = storage.fills[entry]["bin"]
        while bins[last]["overflow"] == 0 and bins[last]["passes_on"]:
            last += 1
        if bins[last]["overflow"] > 0:
            break
    first = last
    while first > 0 and bins[first - 1]["passes_on"] and bins[first - 1]["level"] > 0:
        first -= 1
    return first, last


@kernel
def _holders_of_richest_loss(gains: Gains, dropped: int) -> tuple[int, int]:
    richest, first, last = 0.0, as_int64(0), as_int64(0)
    for entry in range(gains.first[dropped], gains.first[dropped + 1]):
        shard = gains.elements[gains.element[entry]]
        if shard["count"] == 0 and shard["reward"] > richest:
            richest, first, last = shard["reward"], as_int64(shard["first"]), as_int64(shard["last"])
    return first, last
