"""Segments that show no target, but may lengthen a short strip, or join two and so spare a restart.

Any other stretch over nothing can be cut from a plan, and leave it feasible and worth as much.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from swathplan.pipelines.build.coverage.segments import SegmentTable, step_count, usable
from swathplan.pipelines.scenario.mission import Mission, Spacecraft
from swathplan.ranges import concatenated_ranges

_MOST_BRIDGING_SEGMENTS = 1_000_000


class Idle(NamedTuple):
    segments: SegmentTable
    longest_bridge_s: float | None  # if there were too many to keep the longer ones


def idle_segments(mission: Mission, seeing: SegmentTable, strip_steps: NDArray[np.int32]) -> Idle:
    """`strip_steps` has each satellite's fewest and most steps in one acquisition."""
    seeing = seeing.take(np.lexsort((seeing.step, seeing.roll_deg, seeing.spacecraft)))
    fewest = strip_steps[seeing.spacecraft, 0]
    padding = np.where(fewest > step_count(mission), 0, fewest - 1)  # No padding outlasts the horizon.
    same_line = (np.diff(seeing.spacecraft) == 0) & (np.diff(seeing.roll_deg) == 0)
    has_next, has_previous = (np.pad(same_line, pad)[: len(fewest)] for pad in ((0, 1), (1, 0)))
    room_after = np.where(has_next, np.roll(seeing.step, -1), step_count(mission)) - seeing.step - 1
    room_before = np.where(has_previous, np.roll(room_after, 1), seeing.step)

    longest_s = np.array([_longest_bridge_s(mission, craft) for craft in mission.fleet])
    longest = np.minimum(longest_s // mission.step_s + 1, strip_steps[:, 1] - 2)[seeing.spacecraft]
    bridges = np.flatnonzero(has_next & (room_after > 0) & (room_after <= longest))
    # Most long ones pass through the night, which a look at their middle shows.
    middle = seeing.take(bridges)._replace(step=seeing.step[bridges] + (room_after[bridges] + 1) // 2)
    bridges = bridges[usable(mission, middle)]
    lengths = np.sort(room_after[bridges])
    too_long = lengths[np.cumsum(lengths) > _MOST_BRIDGING_SEGMENTS][:1]
    bridges = bridges[room_after[bridges] < too_long.min(initial=step_count(mission))]

    after = np.minimum(padding, room_after)
    after[bridges] = room_after[bridges]
    before = np.minimum(padding, room_before - np.where(has_previous, np.roll(after, 1), 0))
    start = np.concatenate([seeing.step - before, seeing.step + 1]).astype(np.int32)
    length = np.concatenate([before, after])
    idle = seeing.take(np.repeat(np.tile(np.arange(len(before)), 2), length))
    idle = idle._replace(step=concatenated_ranges(start, start + length))
    return Idle(
        idle.take(usable(mission, idle)), (too_long[0] - 1) * mission.step_s if len(too_long) else None
    )


def _longest_bridge_s(mission: Mission, spacecraft: Spacecraft) -> float:
    """The longest stretch over nothing that could be better recorded than skipped."""
    block, period_s = spacecraft.block, spacecraft.orbit.period_s
    slew, battery = block.slew, block.battery
    # To skip a stretch, both parts must reach the shortest strip, and the second must settle.
    restart_s = 2 * (block.min_strip_s or 0.0) + (slew.settle_s if slew else 0.0)
    if mission.scenario.max_acquisitions is not None:
        return min(restart_s + period_s, _longest_strip_s(mission, spacecraft))
    if slew is None:
        return -mission.step_s  # Padding alone fills any stretch that is too short to skip.
    if battery and slew.settle_s and battery.slew_w > battery.imaging_w:
        ratio = battery.slew_w / battery.imaging_w if battery.imaging_w else math.inf
        return restart_s + min(period_s, slew.settle_s * (ratio - 1))
    return restart_s


def _longest_strip_s(mission: Mission, spacecraft: Spacecraft) -> float:
    """What the duty limit and a recorder that empties after each swath allow."""
    block, orbit, longest_s = spacecraft.block, spacecraft.orbit, math.inf
    if block.max_imaging_s_per_orbit is not None and block.max_imaging_s_per_orbit < orbit.period_s:
        longest_s = block.max_imaging_s_per_orbit
    if block.memory_gbit is not None and block.data_rate_mbps and not mission.stations:
        full_s = 1000 * block.memory_gbit / block.data_rate_mbps
        if full_s + mission.step_s < np.diff(orbit.swath_edges_s).min(initial=math.inf):
            longest_s = min(longest_s, 2 * full_s)
    return longest_s
