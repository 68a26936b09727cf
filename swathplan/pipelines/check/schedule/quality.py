"""Image quality, from where each acquisition lies in its pass."""

import numpy as np
import pandas as pd

from swathplan.orbits.frames import Floats
from swathplan.orbits.history import INSTANT_S
from swathplan.pipelines.check.schedule.sightlines import aims_km, incidence_bands_deg, sightlines
from swathplan.pipelines.check.violations import Violation, flag
from swathplan.pipelines.scenario.mission import Spacecraft

_BEYOND_HORIZON_S = 1200.0  # A pass is followed no farther.
_STRIDES_PER_ORBIT = 1000
_EDGE_S = 8e-3
_SLACK_S = 0.04  # on the middle of a pass, whose edges are ill-conditioned when it grazes a limit
_DECIMALS_SLACK = 1e-4


def judge(craft: Spacecraft, images: pd.DataFrame, step_s: float) -> tuple[Floats, list[Violation]]:
    """The quality to credit to each image, and the violations of those that state another."""
    if craft.block.modes:  # It is centred on its pass, or breaks the zero-Doppler rule.
        lowest = highest = np.full(len(images), 10.0)
    else:
        rise_s, set_s = _pass_edges_s(craft, images)
        stray_s = np.abs(images["middle_s"].to_numpy() - (rise_s + set_s) / 2) - step_s / 2
        leeway_s = (set_s - rise_s - images["length_s"].to_numpy()) / 2
        lowest, highest = (
            10 - 9 * np.clip((stray_s + slack_s) / np.maximum(leeway_s, 1e-9), 0, 1)
            for slack_s in (_SLACK_S, -_SLACK_S)
        )
        # An image that overruns its pass has no quality, and breaks a pointing rule.
        overruns = (images["start_s"] < rise_s - _SLACK_S) | (images["end_s"] > set_s + _SLACK_S)
        lowest, highest = np.where(overruns, 1.0, lowest), np.where(overruns, 10.0, highest)
    stated = images["quality"].to_numpy()
    wrong = (stated < lowest - _DECIMALS_SLACK) | (stated > highest + _DECIMALS_SLACK)
    violations = flag("quality", images, wrong, "states a quality of {:g}, but it is {:.2f}", stated, highest)
    return np.where(wrong | np.isnan(stated), highest, stated), violations


def _pass_edges_s(craft: Spacecraft, images: pd.DataFrame) -> Floats:
    """Stride both ways from each image until its aim point is out of reach, then halve the last stride."""
    image, direction = np.tile(np.arange(len(images)), 2), np.repeat([-1, 1], len(images))
    aim_km, steepest_deg = aims_km(images)[image], incidence_bands_deg(craft, images)[image, 1]
    inside_s = images["middle_s"].to_numpy()[image]
    last_s, history = craft.orbit.horizon.duration_s + _BEYOND_HORIZON_S, craft.orbit.history

    def advance(rows: np.ndarray, by_s: float) -> np.ndarray:
        """Move the rows that stay in reach, and return them."""
        time_s = inside_s[rows] + direction[rows] * by_s
        stays = _in_reach(craft, time_s, aim_km[rows], steepest_deg[rows])
        stays &= (time_s >= -_BEYOND_HORIZON_S) & (time_s <= last_s)
        # A handover can open a gap in a pass that is shorter than a stride.
        before, after = history.number_at(inside_s[rows]), history.number_at(time_s)
        if len(over := np.flatnonzero(before != after)):
            sides_s = history.handovers_s[np.minimum(before, after)[over]] - np.array([[INSTANT_S], [0.0]])
            stays[over] &= _in_reach(craft, sides_s, aim_km[rows[over]], steepest_deg[rows[over]]).all(axis=0)
        inside_s[rows[stays]] = time_s[stays]
        return rows[stays]

    stride_s = craft.orbit.period_s / _STRIDES_PER_ORBIT
    moving = everyone = np.arange(len(image))
    while len(moving):
        moving = advance(moving, stride_s)
    while stride_s > _EDGE_S:
        stride_s /= 2
        advance(everyone, stride_s)
    return inside_s.reshape(2, -1)


def _in_reach(craft: Spacecraft, time_s: Floats, aim_km: Floats, steepest_deg: Floats) -> np.ndarray:
    """Whether the greatest angles hold. They alone define a pass."""
    block, seen = craft.block, sightlines(craft, time_s, aim_km)
    return (
        (seen.incidence_deg <= steepest_deg)
        & (seen.off_nadir_deg <= (block.off_nadir_deg or (0, 90))[1])
        & (np.abs(seen.roll_deg) <= (block.max_roll_deg or 90))
        & (np.abs(seen.pitch_deg) <= (block.max_pitch_deg or 90))
    )
