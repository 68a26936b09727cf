"""Changing a selection under every rule of the instance.

`strips` is None where each segment stands alone. Numba then compiles none of the rules on strips.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.coverage.state.cover import Cover, flip
from swathplan.planning.coverage.state.storage import Storage, store
from swathplan.planning.coverage.state.strips import Strips, occupant, occupy, strips_hold


class State(NamedTuple):
    """Pass it to compiled functions as `*state`."""

    cover: Cover
    storage: Storage
    strips: Strips | None

    @property
    def selected(self) -> NDArray[np.int64]:
        return np.flatnonzero(self.cover.selected)

    def copy(self) -> "State":
        return State(
            self.cover.copy(), self.storage.copy(), None if self.strips is None else self.strips.copy()
        )


@kernel
def toggle(cover: Cover, storage: Storage, strips: Strips | None, segments: NDArray[np.int64]) -> None:
    """Flip these segments in turn with no check, as when undoing. A slot must be free before it is taken."""
    for segment in segments:
        reserve(storage, strips, segment, not cover.selected[segment])
        flip(cover, segment)


@kernel
def try_toggle(cover: Cover, storage: Storage, strips: Strips | None, segments: NDArray[np.int64]) -> bool:
    """Flip these segments if the selection stays feasible."""
    if not can_toggle(cover, storage, strips, segments):
        return False
    toggle(cover, storage, strips, segments)
    return True


@kernel
def can_toggle(cover: Cover, storage: Storage, strips: Strips | None, segments: NDArray[np.int64]) -> bool:
    """Whether a feasible selection stays so if these distinct segments are flipped, those to drop first."""
    done = 0
    while done < len(segments) and (cover.selected[segments[done]] or _is_free(strips, segments[done])):
        reserve(storage, strips, segments[done], not cover.selected[segments[done]])
        done += 1
    feasible = done == len(segments) and storage.overfull[0] == 0 and rules_hold(strips, segments)
    for index in range(done - 1, -1, -1):
        reserve(storage, strips, segments[index], cover.selected[segments[index]])
    return feasible


@kernel
def shortest_strip(
    cover: Cover, storage: Storage, strips: Strips | None, segment: int, found: NDArray[np.int64]
) -> int:
    """Write into `found` the fewest segments that can be added with this one, and return their number.

    That is the segment alone, or else the richest feasible run through it of up to a shortest strip's
    length. Zero if none fits. `found` has room for the largest `min_strip_steps`.
    """
    found[0] = segment
    if can_toggle(cover, storage, strips, found[:1]):
        return 1
    if strips is None:
        return 0
    for steps in range(2, strips.rules[strips.places[segment]["satellite"]]["min_steps"] + 1):
        best_first, best_worth, first = -1, -1.0, segment
        for _ in range(steps):
            worth = _list_run(cover, strips, first, found[:steps])
            if worth > best_worth and can_toggle(cover, storage, strips, found[:steps]):
                best_first, best_worth = first, worth
            first = strips.places[first]["before"]
            if first < 0:
                break
        if best_first >= 0:
            _list_run(cover, strips, best_first, found[:steps])
            return steps
    return 0


@kernel
def reserve(storage: Storage, strips: Strips | None, segment: int, taken: bool) -> None:
    """Take or give up a segment's storage and slot, but leave its shards alone."""
    store(storage, segment, 1.0 if taken else -1.0)
    if strips is not None:
        occupy(strips, segment, taken)


@kernel
def rules_hold(strips: Strips | None, changed: NDArray[np.int64]) -> bool:
    """Whether the rules on acquisitions hold again after these segments were reserved or given up."""
    if strips is None:
        return True
    if strips.acquisitions[0] > strips.quota:
        return False
    first = 0
    for index in range(len(changed)):
        if index + 1 == len(changed) or strips.places[changed[index]]["after"] != changed[index + 1]:
            if not strips_hold(strips, changed[first], changed[index]):
                return False
            first = index + 1
    return True


@kernel
def _is_free(strips: Strips | None, segment: int) -> bool:
    return True if strips is None else occupant(strips, segment) < 0


@kernel
def _list_run(cover: Cover, strips: Strips, segment: int, run: NDArray[np.int64]) -> float:
    """Fill `run` with a segment and those after it. Their summed worth, or -1 if one is missing or taken."""
    worth = 0.0
    for index in range(len(run)):
        if segment < 0 or cover.selected[segment]:
            return -1.0
        run[index] = segment
        worth += cover.worth[segment]
        segment = strips.places[segment]["after"]
    return max(worth, 0.0)
