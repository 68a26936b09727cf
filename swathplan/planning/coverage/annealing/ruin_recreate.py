"""Annealing by ruin and recreate of whole strips. The selection keeps every rule throughout."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import as_int64, kernel
from swathplan.planning.coverage.annealing.flips import rival
from swathplan.planning.coverage.annealing.growing import grow
from swathplan.planning.coverage.annealing.weights import Weights
from swathplan.planning.coverage.state import can_toggle, toggle
from swathplan.planning.coverage.storage import Storage, has_room
from swathplan.planning.coverage.strips import StripState
from swathplan.planning.rewards.gains import Gains
from swathplan.planning.search.randomness import Stream, below, uniform

SEEDS = 40
_NOISE = 0.3  # The most by which chance lowers a strip's score.
_LONGEST_STRIP = 256  # Unless a shortest strip is longer, no more segments than this change at once.
_TOGGLED, _SEEDS = 0, 1


class Scratch(NamedTuple):
    """Scratch memory for one move."""

    by_slot: NDArray[np.int64]  # Segments by satellite and step.
    slot_first: NDArray[np.int64]
    run: NDArray[np.int64]
    toggled: NDArray[np.int64]
    seeds: NDArray[np.int64]
    scores: NDArray[np.float64]
    counts: NDArray[np.int64]  # of `toggled` and of `seeds`


def scratch_for(strips: StripState) -> Scratch:
    by_slot = np.argsort(strips.places["slot"], kind="stable")
    slot_first = np.searchsorted(strips.places["slot"][by_slot], np.arange(len(strips.slots) + 1))
    longest = min(max(_LONGEST_STRIP, int(strips.rules["min_steps"].max())), len(strips.slots))
    run, toggled, seeds, counts = (np.zeros(size, np.int64) for size in (longest, 24 * longest, SEEDS, 2))
    return Scratch(by_slot, slot_first, run, toggled, seeds, np.zeros(SEEDS), counts)


@kernel
def ruin_and_recreate(
    gains: Gains,
    storage: Storage,
    strips: StripState,
    scratch: Scratch,
    centres: NDArray[np.int64],
    weights: Weights,
    stream: Stream,
    work: int,
) -> None:
    """Make moves about random centres until about `work` shards have been visited."""
    while work > 0:
        value, acquisitions = gains.value[0], strips.acquisitions[0]
        scratch.counts[:] = 0
        centre = centres[below(stream, len(centres))]
        for _ in range(below(stream, 6)):
            other = centres[below(stream, len(centres))]
            if not gains.selected[other] and gains.marginal[other] > gains.marginal[centre]:
                centre = other
        _ruin(gains, storage, strips, scratch, centre, stream)
        dropped = scratch.counts[_TOGGLED]
        _choose_seeds(gains, strips, scratch, centre, centres, stream)
        # A threshold near what the dropped segments earned keeps scarce room for the richer parts of strips.
        threshold = (value - gains.value[0]) / max(dropped, 1) * max(0.0, 2 * uniform(stream) - 1)
        # Half the time the centre, which is the first seed, goes in before any other.
        for seeds, charged in (
            (below(stream, 2), threshold),
            (scratch.counts[_SEEDS] * (threshold > 0), threshold),
            (scratch.counts[_SEEDS], 0.0),
        ):
            _recreate(
                gains,
                storage,
                strips,
                scratch,
                seeds,
                charged + weights.segment_penalty,
                weights.start_penalty,
                _NOISE,
                stream,
            )
        toggled = scratch.toggled[: scratch.counts[_TOGGLED]]
        delta = gains.value[0] - value - weights.start_penalty * (strips.acquisitions[0] - acquisitions)
        undo = delta - weights.segment_penalty * (len(toggled) - 2 * dropped) < weights.temperature * np.log(
            1.0 - uniform(stream)
        )
        work -= 500
        for index in range(len(toggled) - 1, -1, -1):
            work -= 20 + as_int64(gains.first[toggled[index] + 1] - gains.first[toggled[index]])
            if undo:
                toggle(gains, storage, strips, toggled[index : index + 1])


@kernel
def recreate_all(
    gains: Gains,
    storage: Storage,
    strips: StripState,
    scratch: Scratch,
    seeds: NDArray[np.int64],
    weights: Weights,
    threshold: float,
    stream: Stream,
) -> None:
    """Add the best strips through these seeds, a batch at a time."""
    for index in range(len(seeds)):
        if index % SEEDS == 0:
            scratch.counts[:] = 0
        _add_seed(scratch, seeds[index])
        if scratch.counts[_SEEDS] == SEEDS or index + 1 == len(seeds):
            _recreate(
                gains,
                storage,
                strips,
                scratch,
                scratch.counts[_SEEDS],
                threshold + weights.segment_penalty,
                weights.start_penalty,
                0.0,
                stream,
            )


@kernel
def _ruin(
    gains: Gains, storage: Storage, strips: StripState, scratch: Scratch, centre: int, stream: Stream
) -> None:
    """Drop strips that are in the centre's way, that cover its ground, or that use up room elsewhere."""
    slot, last_slot = strips.places[centre]["slot"], len(strips.slots) - 1
    reach = below(stream, 8) - 2
    for near in range(max(slot - reach, 0), min(slot + reach, last_slot) + 1):
        if abs(strips.slots[near]["step"] - strips.slots[slot]["step"]) <= reach:
            _drop(gains, storage, strips, scratch, strips.slots[near]["segment"], stream)
    for _ in range(below(stream, 3)):
        _drop(gains, storage, strips, scratch, rival(gains, centre, stream), stream)
    if scratch.counts[_TOGGLED] == 0 or uniform(stream) < 0.3:
        spread, poorest = (last_slot + 1.0) ** np.sqrt(uniform(stream)), -1
        for _ in range(1 + below(stream, 12)):
            segment = strips.slots[(slot + int(spread * (2 * uniform(stream) - 1))) % (last_slot + 1)][
                "segment"
            ]
            if segment >= 0 and (poorest < 0 or gains.marginal[segment] < gains.marginal[poorest]):
                poorest = segment
        _drop(gains, storage, strips, scratch, poorest, stream)


@kernel
def _drop(
    gains: Gains, storage: Storage, strips: StripState, scratch: Scratch, segment: int, stream: Stream
) -> None:
    """Drop a selected segment's strip, or its part on one side of the segment, if the rules allow."""
    if segment < 0 or 2 * (scratch.counts[_TOGGLED] + len(scratch.run)) > len(scratch.toggled):
        return
    draw, first, size = uniform(stream), segment, 1
    while draw > 0.2 and size < len(scratch.run) and _is_selected(gains, strips.places[first]["before"]):
        first, size = strips.places[first]["before"], size + 1
    for index in range(len(scratch.run)):
        scratch.run[index], size = first, index + 1
        if (first == segment and draw > 0.8) or not _is_selected(gains, strips.places[first]["after"]):
            break
        first = strips.places[first]["after"]
    _commit(gains, storage, strips, scratch, scratch.run[:size])


@kernel
def _is_selected(gains: Gains, segment: int) -> bool:
    return segment >= 0 and gains.selected[segment]


@kernel
def _commit(
    gains: Gains, storage: Storage, strips: StripState, scratch: Scratch, run: NDArray[np.int64]
) -> bool:
    if not can_toggle(gains, storage, strips, run):
        return False
    toggle(gains, storage, strips, run)
    for segment in run:
        scratch.toggled[scratch.counts[_TOGGLED]] = segment
        scratch.counts[_TOGGLED] += 1
    return True


@kernel
def _choose_seeds(
    gains: Gains,
    strips: StripState,
    scratch: Scratch,
    centre: int,
    centres: NDArray[np.int64],
    stream: Stream,
) -> None:
    """Seeds are the centre, and segments that could use the ground, the steps or the room just freed."""
    _add_seed(scratch, centre)
    dropped = scratch.counts[_TOGGLED]
    for index in range(dropped):
        segment = scratch.toggled[index]
        if index == 0 or strips.places[scratch.toggled[index - 1]]["after"] != segment:
            _add_seed(scratch, segment)
    for turn in range(min(8 + 3 * dropped, 24) if dropped else 0):
        segment = scratch.toggled[below(stream, dropped)]
        first, last = as_int64(gains.first[segment]), as_int64(gains.first[segment + 1])
        if turn % 2 == 0 and last > first:
            shard = gains.elements[gains.element[first + below(stream, last - first)]]
            holder = as_int64(shard["first"]) + below(stream, as_int64(shard["last"] - shard["first"]))
            _add_seed(scratch, as_int64(gains.holders[holder]))
        else:
            slot = (strips.places[segment]["slot"] + int(40 * (2 * uniform(stream) - 1) ** 5)) % len(
                strips.slots
            )
            first, last = scratch.slot_first[slot], scratch.slot_first[slot + 1]
            _add_seed(scratch, scratch.by_slot[first + below(stream, last - first)])
    for _ in range(4):
        _add_seed(scratch, centres[below(stream, len(centres))])


@kernel
def _add_seed(scratch: Scratch, segment: int) -> None:
    if scratch.counts[_SEEDS] < SEEDS:
        scratch.seeds[scratch.counts[_SEEDS]] = segment
        scratch.counts[_SEEDS] += 1


@kernel
def _recreate(
    gains: Gains,
    storage: Storage,
    strips: StripState,
    scratch: Scratch,
    seeds: int,
    threshold: float,
    start_penalty: float,
    noise: float,
    stream: Stream,
) -> None:
    """Add the strips through the seeds, the best first. A score is renewed when it comes to the top."""
    scores = scratch.scores[:seeds]
    scores[:] = np.inf
    while seeds > 0 and scratch.counts[_TOGGLED] + len(scratch.run) <= len(scratch.toggled):
        top, runner_up = 0, 0.0
        for index in range(1, len(scores)):
            runner_up = max(runner_up, min(scores[index], scores[top]))
            if scores[index] > scores[top]:
                top = index
        if scores[top] <= 0:
            return
        size, gain = 0, 0.0
        if has_room(storage, scratch.seeds[top]):
            size, gain = grow(gains, strips, scratch.seeds[top], threshold, start_penalty, scratch.run)
        scores[top] = gain * (1 - noise * uniform(stream)) if size > 0 else 0.0
        if size > 0 and scores[top] >= runner_up:
            scores[top], low = 0.0, as_int64(0)
            while low < size and not _commit(gains, storage, strips, scratch, scratch.run[low:size]):
                low, size = _trimmed(gains.marginal, scratch.run, low, size, scratch.seeds[top])


@kernel
def _trimmed(
    marginal: NDArray[np.float64], run: NDArray[np.int64], low: int, high: int, seed: int
) -> tuple[int, int]:
    """Shorten `run[low:high]` at its poorer ends, the seed last of all. Long runs lose more at a time."""
    for _ in range(1 + (high - low) // 8):
        if run[high - 1] == seed or (run[low] != seed and marginal[run[low]] < marginal[run[high - 1]]):
            low += 1
        else:
            high -= 1
    return low, high
