"""The best strips through one pass, by dynamic programming over its steps and rolls."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.coverage.strips import SLEW_SLACK_S, StripState
from swathplan.planning.resources.slew import slew_time_s

# For a segment: the best path that ends with it, and the best that a strip opening with it could follow.
_LABEL = np.dtype(
    [("worth", "f8"), ("ending", "f8"), ("opening", "f8"), ("opens_after", "i4"), ("length", "i4")]
)
# For a slot: the best path that ends in it, and the last segment of the best that ends in or before it.
_SLOT_LABEL = np.dtype([("ending", "f8"), ("best", "i8")])
_NONE = -1


class Labels(NamedTuple):
    """Slot k has the segments `by_slot[slot_first[k]:slot_first[k + 1]]`, in order of roll."""

    by_slot: NDArray[np.int64]
    slot_first: NDArray[np.int64]
    segments: NDArray
    slots: NDArray


def labels_for(strips: StripState) -> Labels:
    by_slot = np.lexsort((strips.places["roll_deg"], strips.places["slot"]))
    slot_first = np.searchsorted(strips.places["slot"][by_slot], np.arange(len(strips.slots) + 1))
    return Labels(
        by_slot, slot_first, np.zeros(len(by_slot), _LABEL), np.zeros(len(strips.slots), _SLOT_LABEL)
    )


@kernel
def best_path(
    strips: StripState,
    labels: Labels,
    low: int,
    high: int,
    threshold: float,
    start_penalty: float,
    path: NDArray[np.int64],
) -> int:
    """Write the segments from slot `low` up to `high` whose worth above the threshold is greatest.

    They keep the rules on lengths and slews among themselves. Returns their number; the last comes first.
    """
    own = strips.rules[strips.places[labels.by_slot[labels.slot_first[low]]]["satellite"]]
    best, best_value = _NONE, 0.0
    for slot in range(low, high):
        labels.slots[slot]["ending"] = -np.inf
        for segment in labels.by_slot[labels.slot_first[slot] : labels.slot_first[slot + 1]]:
            label, before = labels.segments[segment], strips.places[segment]["before"]
            _open(strips, labels, own, low, segment)
            value, first = label["worth"] - threshold, segment
            for _ in range(own["min_steps"] - 1):
                first = strips.places[first]["before"] if strips.places[first]["slot"] > low else _NONE
                if first == _NONE:
                    break
                value += labels.segments[first]["worth"] - threshold
            value = -np.inf if first == _NONE else value + labels.segments[first]["opening"] - start_penalty
            label["ending"], label["length"] = value, own["min_steps"]
            if slot > low and before != _NONE and labels.segments[before]["length"] < own["max_steps"]:
                value = labels.segments[before]["ending"] + label["worth"] - threshold
                if value >= label["ending"]:
                    label["ending"], label["length"] = value, labels.segments[before]["length"] + 1
            labels.slots[slot]["ending"] = max(labels.slots[slot]["ending"], label["ending"])
            if label["ending"] > best_value:
                best, best_value = segment, label["ending"]
        labels.slots[slot]["best"] = best
    size = 0
    while best != _NONE:
        for _ in range(labels.segments[best]["length"]):
            path[size], best, size = best, strips.places[best]["before"], size + 1
        best = labels.segments[path[size - 1]]["opens_after"]
    return size


@kernel
def _open(strips: StripState, labels: Labels, own: np.void, low: int, segment: int) -> None:
    """Find the best path that leaves time to turn to this segment."""
    label, place = labels.segments[segment], strips.places[segment]
    step, free = strips.slots[place["slot"]]["step"], place["slot"] - 1
    # Without a pause a strip would run on at the same roll, which matters if it may grow too long.
    pause = max(own["slew_steps"], int(own["max_steps"] < own["last_slot"] - own["first_slot"]))
    while free >= low and step - strips.slots[free]["step"] <= pause:
        free -= 1
    after = labels.slots[free]["best"] if free >= low else _NONE
    value = labels.segments[after]["ending"] if after != _NONE else 0.0
    for slot in range(free + 1, place["slot"]):
        gap_s = (step - strips.slots[slot]["step"] - 1) * strips.step_s + SLEW_SLACK_S
        if labels.slots[slot]["ending"] <= value or gap_s < own["settle_s"]:
            continue
        for other in labels.by_slot[labels.slot_first[slot] : labels.slot_first[slot + 1]]:
            if labels.segments[other]["ending"] > value and other != place["before"]:
                angle_deg = abs(strips.places[other]["roll_deg"] - place["roll_deg"])
                if (
                    slew_time_s(own["rate_deg_s"], own["acceleration_deg_s2"], own["settle_s"], angle_deg)
                    <= gap_s
                ):
                    after, value = other, labels.segments[other]["ending"]
    label["opening"], label["opens_after"] = value, after
