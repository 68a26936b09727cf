"""Annealing a pass at a time: price its segments against the rest of the plan, and choose them all anew.

Noise on the prices takes the place of a temperature. Only the segments that change touch their shards.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import compiled, kernel
from swathplan.planning.coverage.annealing.best_path import Labels, best_path, labels_for
from swathplan.planning.coverage.annealing.weights import Weights
from swathplan.planning.coverage.state import reserve
from swathplan.planning.coverage.storage import Storage
from swathplan.planning.coverage.strips import StripState, occupant, strips_hold
from swathplan.planning.rewards.gains import Gains, flip, handed_over
from swathplan.planning.search.randomness import Stream, below, uniform

_MOST_SLOTS = 600  # of a pass
_MOST_MISFITS = 12  # in a row, after which a pass counts as full
_QUANTILES = 1024


class Passes(NamedTuple):
    """Pass k has the slots from `first[k]` up to `first[k + 1]`. The rest is scratch for the pass in hand."""

    first: NDArray[np.int64]
    labels: Labels
    scale: NDArray[np.float64]  # by segment, for its marginal gain
    advice: NDArray[np.float64]  # by segment: added to its price, as far as it is trusted
    noise: NDArray[np.float64]  # quantiles of Gumbel's distribution, less its mean
    old: NDArray[np.int64]
    path: NDArray[np.int64]
    pieces: NDArray[np.int64]  # rows of a first position in `path`, and the one after its last
    rank: NDArray[np.float64]  # by piece


def passes_for(strips: StripState, segment_leg: NDArray[np.int32], scale: NDArray[np.float64]) -> Passes:
    labels, slots = labels_for(strips), len(strips.slots)
    one_each = labels.by_slot[labels.slot_first[:-1]]
    opens = np.diff([strips.places["satellite"][one_each], segment_leg[one_each]], prepend=-1).any(axis=0)
    opened_at = np.maximum.accumulate(np.arange(slots) * opens)
    first = np.append(np.flatnonzero((np.arange(slots) - opened_at) % _MOST_SLOTS == 0), slots)
    noise = -np.log(-np.log((np.arange(_QUANTILES) + 0.5) / _QUANTILES)) - np.euler_gamma
    old, path = np.zeros((2, slots), np.int64)
    pieces = np.zeros((slots, 2), np.int64)
    return Passes(first, labels, scale, np.zeros(len(scale)), noise, old, path, pieces, np.zeros(slots))


@compiled
def replan(
    gains: Gains,
    storage: Storage,
    strips: StripState,
    passes: Passes,
    order: NDArray[np.int64],
    weights: Weights,
    stream: Stream,
) -> None:
    """Choose these passes anew in turn. A new choice stays if it is worth no less at the noisy prices."""
    for number in order:
        low, high = _whole_strips(strips, passes.first[number], passes.first[number + 1])
        starts, labels = strips.acquisitions[0], passes.labels
        old, was_worth = _take_out(gains, storage, strips, passes, low, high, weights, stream)
        one, other = labels.by_slot[labels.slot_first[low]], labels.by_slot[labels.slot_first[high - 1]]
        own = strips.rules[strips.places[one]["satellite"]]
        in_strips = own["min_steps"] > 1 or own["slew_steps"] > 0 or strips.quota < len(strips.slots)
        threshold, start_penalty = weights.segment_penalty, weights.start_penalty
        if in_strips and old:  # Where room is scarce, the best strips are those with the richest parts.
            threshold += max(was_worth / old, 0.0) * max(2 * uniform(stream) - 1, 0.0)
        if starts >= strips.quota:
            start_penalty += was_worth * uniform(stream) / max(1, starts - strips.acquisitions[0])
        size = best_path(strips, labels, low, high, threshold, start_penalty, passes.path)
        count = _cut_pieces(strips, passes, size, own["min_steps"], in_strips)
        _put_in(storage, strips, passes, np.argsort(passes.rank[:count]), one, other)
        gain = -was_worth - weights.start_penalty * (strips.acquisitions[0] - starts)
        for segment in passes.path[:size]:
            if occupant(strips, segment) == segment:
                gain += labels.segments[segment]["worth"] - weights.segment_penalty
        _settle(gains, storage, strips, passes, old, size, gain >= 0 and _holds(storage, strips, one, other))


@kernel
def _whole_strips(strips: StripState, low: int, high: int) -> tuple[int, int]:
    """The slots, widened so that no strip is cut."""
    while low > 0 and _is_joined(strips, low):
        low -= 1
    while high < len(strips.slots) and _is_joined(strips, high):
        high += 1
    return low, high


@kernel
def _is_joined(strips: StripState, slot: int) -> bool:
    before = strips.slots[slot - 1]["segment"]
    return before >= 0 and 0 <= strips.places[before]["after"] == strips.slots[slot]["segment"]


@kernel
def _take_out(
    gains: Gains,
    storage: Storage,
    strips: StripState,
    passes: Passes,
    low: int,
    high: int,
    weights: Weights,
    stream: Stream,
) -> tuple[int, float]:
    """Free the slots, and price each segment as if its step were empty. Returns what was in them."""
    labels, count, total = passes.labels, 0, 0.0
    for slot in range(low, high):
        segments = labels.by_slot[labels.slot_first[slot] : labels.slot_first[slot + 1]]
        taken, at = strips.slots[slot]["segment"], 0
        for index in range(len(segments)):
            worth = gains.marginal[segments[index]] * passes.scale[segments[index]]
            if worth > 0 or segments[index] == taken:
                worth += weights.trust * passes.advice[segments[index]]
                worth += weights.temperature * passes.noise[below(stream, _QUANTILES)]
            labels.segments[segments[index]]["worth"] = worth
            at = index if segments[index] == taken else at
        if taken < 0:
            continue
        for way in (-1, 1):  # Only neighbouring rolls overlap.
            index, shared = at + way, 1.0
            while 0 <= index < len(segments) and shared > 0:
                shared = handed_over(gains, taken, segments[index])
                labels.segments[segments[index]]["worth"] += shared * passes.scale[segments[index]]
                index += way
        reserve(storage, strips, taken, False)
        passes.old[count], count = taken, count + 1
        total += labels.segments[taken]["worth"] - weights.segment_penalty
    return count, total


@kernel
def _cut_pieces(strips: StripState, passes: Passes, size: int, shortest: int, in_strips: bool) -> int:
    """Cut the path into pieces, and rank them so that each strip grows outwards from its richest part."""
    count = first = 0
    while first < size:
        end = first + 1
        while in_strips and end < size and strips.places[passes.path[end - 1]]["before"] == passes.path[end]:
            end += 1
        low, total, most = first, 0.0, -np.inf
        for index in range(first, end):
            total += _worth(passes, index) - (
                _worth(passes, index - shortest) if index - first >= shortest else 0
            )
            if index - first >= shortest - 1 and total > most:
                low, most = index + 1 - shortest, total
        high, rank = low + shortest, -most / shortest
        passes.pieces[count, 0], passes.pieces[count, 1], passes.rank[count] = low, high, rank
        count += 1
        while low > first or high < end:
            if high == end or (low > first and _worth(passes, low - 1) > _worth(passes, high)):
                low = index = low - 1
            else:
                index, high = high, high + 1
            rank = max(rank + 1e-9 * abs(rank), -_worth(passes, index))
            passes.pieces[count, 0], passes.pieces[count, 1], passes.rank[count] = index, index + 1, rank
            count += 1
        first = end
    return count


@kernel
def _worth(passes: Passes, position: int) -> float:
    return passes.labels.segments[passes.path[position]]["worth"]


@kernel
def _put_in(
    storage: Storage, strips: StripState, passes: Passes, order: NDArray[np.int64], one: int, other: int
) -> None:
    """Reserve each piece that fits, in this order. They are tried in batches, as a check costs the same."""
    done, batch, misfits = 0, len(order), 0
    while done < len(order) and misfits < _MOST_MISFITS:
        tried = order[done : done + batch]
        _reserve_pieces(storage, strips, passes, tried, True)
        if _holds(storage, strips, one, other):
            done, misfits = done + len(tried), 0
            continue
        _reserve_pieces(storage, strips, passes, tried, False)
        if len(tried) == 1:
            done, misfits = done + 1, misfits + 1
        batch = (len(tried) + 1) // 2


@kernel
def _reserve_pieces(
    storage: Storage, strips: StripState, passes: Passes, pieces: NDArray[np.int64], taken: bool
) -> None:
    for piece in pieces:
        for segment in passes.path[passes.pieces[piece, 0] : passes.pieces[piece, 1]]:
            reserve(storage, strips, segment, taken)


@kernel
def _holds(storage: Storage, strips: StripState, one: int, other: int) -> bool:
    return (
        storage.overfull[0] == 0
        and strips.acquisitions[0] <= strips.quota
        and strips_hold(strips, one, other)
    )


@kernel
def _settle(
    gains: Gains, storage: Storage, strips: StripState, passes: Passes, old: int, size: int, accepted: bool
) -> None:
    """Let the shards follow the new choice, or else go back to the old one."""
    for segment in passes.path[:size]:
        if occupant(strips, segment) == segment:
            if not accepted:
                reserve(storage, strips, segment, accepted)
            elif not gains.selected[segment]:
                flip(gains, segment)
    for segment in passes.old[:old]:
        if not accepted:
            reserve(storage, strips, segment, not accepted)
        elif occupant(strips, segment) != segment:
            flip(gains, segment)
