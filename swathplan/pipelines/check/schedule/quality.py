"""Image quality, from where each acquisition lies in its pass."""

import numpy as np
import pandas as pd

from swathplan.orbits.frames import Floats
from swathplan.pipelines.check.findings import Violation
from swathplan.pipelines.check.schedule.images import flagged
from swathplan.pipelines.check.schedule.sightlines import aims_km, incidence_bands_deg, sightlines
from swathplan.pipelines.mission import Spacecraft

_BEYOND_HORIZON_S = 1200.0  # A pass is followed no farther.
_STRIDES_PER_ORBIT = 1000
_EDGE_S = 2e-3
_SLACK_S = 0.02  # on the middle of a pass, whose edges are ill-conditioned when it grazes a limit
_DECIMALS_SLACK = 1e-4


def judge(craft: Spacecraft, images: pd.DataFrame, step_s: float) -> tuple[Floats, list[Violation]]:
    """The quality to credit to each image, and the violations of those that state another."""
    if craft.block.modes:  # It is centred on its pass, or breaks the zero-Doppler rule.
        lowest = highest = np.full(len(images), 10.0)
    else:
        rise_s, set_s = _pass_edge_s(craft, images, -1), _pass_edge_s(craft, images, 1)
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
    violations = flagged(
        "quality", images, wrong, "states a quality of {:g}, but it is {:.2f}", stated, highest
    )
    return np.where(wrong | np.isnan(stated), highest, stated), violations


def _pass_edge_s(craft: Spacecraft, images: pd.DataFrame, direction: int) -> Floats:
    """Stride away from each image until its aim point is out of reach, then halve the last stride."""
    aim_km, steepest_deg = aims_km(images), incidence_bands_deg(craft, images)[:, 1]
    bounds_s = -_BEYOND_HORIZON_S, craft.orbit.horizon.duration_s + _BEYOND_HORIZON_S
    inside_s = images["middle_s"].to_numpy(copy=True)
    stride_s = direction * craft.orbit.period_s / _STRIDES_PER_ORBIT

    def advance(rows: np.ndarray, by_s: float) -> np.ndarray:
        """Move the rows that stay in reach, and return them."""
        time_s = inside_s[rows] + by_s
        stays = _in_reach(craft, time_s, aim_km[rows], steepest_deg[rows])
        rows = rows[stays & (bounds_s[0] <= time_s) & (time_s <= bounds_s[1])]
        inside_s[rows] += by_s
        return rows

    moving = everyone = np.arange(len(images))
    while len(moving):
        moving = advance(moving, stride_s)
    while abs(stride_s) > _EDGE_S:
        stride_s /= 2
        advance(everyone, stride_s)
    return inside_s


def _in_reach(craft: Spacecraft, time_s: Floats, aim_km: Floats, steepest_deg: Floats) -> np.ndarray:
    """Whether the greatest angles hold. They alone define a pass."""
    block, seen = craft.block, sightlines(craft, time_s, aim_km)
    return (
        (seen.incidence_deg <= steepest_deg)
        & (seen.off_nadir_deg <= (block.off_nadir_deg or (0, 90))[1])
        & (np.abs(seen.roll_deg) <= (block.max_roll_deg or 90))
        & (np.abs(seen.pitch_deg) <= (block.max_pitch_deg or 90))
    )
