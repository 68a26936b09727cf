"""Changing a selection under every rule of the instance.

`strips` is None where each segment stands alone. Numba then compiles none of the rules on strips.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.coverage.storage import Storage, store
from swathplan.planning.coverage.strips import BACK, ON, StripState, occupant, occupy, strips_hold
from swathplan.planning.rewards.gains import Gains, flip


class State(NamedTuple):
    """Pass it to compiled functions as `*state`."""

    gains: Gains
    storage: Storage
    strips: StripState | None

    @property
    def selected(self) -> NDArray[np.int64]:
        return np.flatnonzero(self.gains.selected)

    def copy(self) -> "State":
        return State(
            self.gains.copy(), self.storage.copy(), None if self.strips is None else self.strips.copy()
        )


@kernel
def toggle(gains: Gains, storage: Storage, strips: StripState | None, segments: NDArray[np.int64]) -> None:
    """Flip these segments in turn with no check, as when undoing. A slot must be free before it is taken."""
    for segment in segments:
        reserve(storage, strips, segment, not gains.selected[segment])
        flip(gains, segment)


@kernel
def try_toggle(
    gains: Gains, storage: Storage, strips: StripState | None, segments: NDArray[np.int64]
) -> bool:
    """Flip these segments if the selection stays feasible."""
    if not can_toggle(gains, storage, strips, segments):
        return False
    toggle(gains, storage, strips, segments)
    return True


@kernel
def can_toggle(
    gains: Gains, storage: Storage, strips: StripState | None, segments: NDArray[np.int64]
) -> bool:
    """Whether a feasible selection stays so if these distinct segments are flipped, those to drop first."""
    done = 0
    while done < len(segments) and (gains.selected[segments[done]] or is_free(strips, segments[done])):
        reserve(storage, strips, segments[done], not gains.selected[segments[done]])
        done += 1
    feasible = done == len(segments) and storage.overfull[0] == 0 and rules_hold(strips, segments)
    for index in range(done - 1, -1, -1):
        reserve(storage, strips, segments[index], gains.selected[segments[index]])
    return feasible


@kernel
def shortest_strip(
    gains: Gains, storage: Storage, strips: StripState | None, segment: int, found: NDArray[np.int64]
) -> int:
    """Write into `found` a short run that can be added with this segment. Its length, or zero if none fits.

    Tried in turn are the segment alone, the runs that join it to a selected strip, and the richest, the
    earliest and the latest shortest strip through it. `found` has room for the largest `min_strip_steps`.
    """
    found[0] = segment
    if can_toggle(gains, storage, strips, found[:1]):
        return 1
    if strips is None or occupant(strips, segment) >= 0:
        return 0
    steps = strips.rules[strips.places[segment]["satellite"]]["min_steps"]
    earliest, behind, joins_behind = _free_run(gains, strips, segment, BACK, steps - 1)
    _, ahead, joins_ahead = _free_run(gains, strips, segment, ON, steps - 1)
    spare = behind + ahead + 1 - steps
    richest, latest = _richest_and_latest(gains, strips, earliest, steps, spare)
    for first, size, possible in (
        (earliest, behind + 1, joins_behind),
        (segment, ahead + 1, joins_ahead),
        (earliest, behind + ahead + 1, joins_behind and joins_ahead and spare < 0),
        (richest, steps, spare >= 0),
        (earliest, steps, spare > 0),
        (latest, steps, spare > 0),
    ):
        if possible and size > 1:
            for index in range(size):
                found[index] = strips.places[found[index - 1]]["after"] if index else first
            if can_toggle(gains, storage, strips, found[:size]):
                return size
    return 0


@kernel
def reserve(storage: Storage, strips: StripState | None, segment: int, taken: bool) -> None:
    """Take or give up a segment's storage and slot, but leave its shards alone."""
    store(storage, segment, 1.0 if taken else -1.0)
    if strips is not None:
        occupy(strips, segment, taken)


@kernel
def rules_hold(strips: StripState | None, changed: NDArray[np.int64]) -> bool:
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
def is_free(strips: StripState | None, segment: int) -> bool:
    return True if strips is None else occupant(strips, segment) < 0


@kernel
def _free_run(gains: Gains, strips: StripState, segment: int, way: int, most: int) -> tuple[int, int, bool]:
    """Follow a strip's free steps. The last segment, the steps to it, and whether a selected one is next."""
    for steps in range(most + 1):
        beyond = strips.places[segment]["after"] if way > 0 else strips.places[segment]["before"]
        if steps == most or beyond < 0 or occupant(strips, beyond) >= 0:
            return segment, steps, beyond >= 0 and gains.selected[beyond]
        segment = beyond
    return segment, 0, False


@kernel
def _richest_and_latest(
    gains: Gains, strips: StripState, first: int, steps: int, slides: int
) -> tuple[int, int]:
    """Slide a run of `steps` on from `first`. Where it is worth most, and where it ends up."""
    richest, last, change, best = first, first, 0.0, 0.0
    for _ in range(steps - 1 if slides > 0 else 0):
        last = strips.places[last]["after"]
    for _ in range(slides):
        last = strips.places[last]["after"]
        change += gains.marginal[last] - gains.marginal[first]
        first = strips.places[first]["after"]
        if change > best:
            richest, best = first, change
    return richest, first
