"""The best strip that can be grown from one segment."""

import numpy as np
from numpy.typing import NDArray

from swathplan.compiling import kernel
from swathplan.planning.coverage.strips import BACK, ON, SLEW_SLACK_S, StripState, occupant
from swathplan.planning.resources.slew import slew_time_s
from swathplan.planning.rewards.gains import Gains


@kernel
def grow(
    gains: Gains,
    strips: StripState,
    seed: int,
    threshold: float,
    start_penalty: float,
    run: NDArray[np.int64],
) -> tuple[int, float]:
    """Write the strip into `run`. Returns its length, or zero, and its gain above the threshold.

    It respects lengths, slews and the quota as far as is cheap to see, so the rules have the last word.
    """
    if gains.marginal[seed] <= threshold or occupant(strips, seed) >= 0:
        return 0, 0.0
    own = strips.rules[strips.places[seed]["satellite"]]
    longest = min(own["max_steps"], len(run))
    first, behind, room_behind, joins_behind = _extend(
        gains, strips, seed, BACK, longest, threshold, start_penalty
    )
    last, ahead, room_ahead, joins_ahead = _extend(gains, strips, seed, ON, longest, threshold, start_penalty)
    joins = joins_behind or joins_ahead
    if room_behind < 0 or room_ahead < 0 or (not joins and strips.acquisitions[0] >= strips.quota):
        return 0, 0.0
    while behind + ahead + 1 > longest:
        if ahead == 0 or (behind > 0 and gains.marginal[first] < gains.marginal[last]):
            first, behind = strips.places[first]["after"], behind - 1
        else:
            last, ahead = strips.places[last]["before"], ahead - 1
    while not joins and behind + ahead + 1 < own["min_steps"]:
        if behind < room_behind:
            first, behind = strips.places[first]["before"], behind + 1
        elif ahead < room_ahead:
            ahead += 1
        else:
            return 0, 0.0
    gain = 0.0
    for index in range(behind + ahead + 1):
        run[index] = first
        gain += gains.marginal[first] - threshold
        first = strips.places[first]["after"]
    return (behind + ahead + 1 if gain > 0 else 0), gain


@kernel
def _extend(
    gains: Gains,
    strips: StripState,
    seed: int,
    way: int,
    longest: int,
    threshold: float,
    start_penalty: float,
) -> tuple[int, int, int, bool]:
    """The best end on one side, the steps to it, the room in steps, and whether it joins a strip."""
    room, joinable = _room(strips, seed, way, longest)
    if strips.acquisitions[0] >= strips.quota:
        start_penalty = max(start_penalty, 2 * threshold * room)
    segment, end, end_steps, total, best = seed, seed, 0, 0.0, 0.0
    for steps in range(max(room, joinable) + 1):
        following = strips.places[segment]["after"] if way > 0 else strips.places[segment]["before"]
        if steps == joinable and following >= 0 and (total + start_penalty >= best or steps == 0):
            return segment, steps, steps, True
        if steps <= room and total > best:
            end, end_steps, best = segment, steps, total
        if following < 0:
            return end, end_steps, min(room, steps), False
        segment = following
        total += gains.marginal[segment] - threshold
    return end, end_steps, room, False


@kernel
def _room(strips: StripState, seed: int, way: int, longest: int) -> tuple[int, int]:
    """Steps beyond the seed that leave time to slew, and those up to a strip at its roll (or -1)."""
    place = strips.places[seed]
    own, slot = strips.rules[place["satellite"]], place["slot"] + way
    while own["first_slot"] <= slot < own["last_slot"]:
        between = abs(strips.slots[slot]["step"] - strips.slots[place["slot"]]["step"]) - 1
        if between > longest + own["slew_steps"]:
            break
        if strips.slots[slot]["segment"] >= 0:
            angle_deg = abs(strips.places[strips.slots[slot]["segment"]]["roll_deg"] - place["roll_deg"])
            slew_s = slew_time_s(own["rate_deg_s"], own["acceleration_deg_s2"], own["settle_s"], angle_deg)
            room = between - max(int(np.ceil((slew_s - SLEW_SLACK_S) / strips.step_s)), int(angle_deg == 0))
            return min(room, longest - 1), between if angle_deg == 0 and between < longest else -1
        slot += way
    if way > 0:
        return longest - 1, -1
    slew_s = slew_time_s(
        own["rate_deg_s"], own["acceleration_deg_s2"], own["settle_s"], abs(place["roll_deg"])
    )
    from_nadir = int(np.ceil((slew_s - SLEW_SLACK_S) / strips.step_s))
    return min(longest - 1, strips.slots[place["slot"]]["step"] - max(from_nadir, 0)), -1
