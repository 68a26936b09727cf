"""What keeps a segment from counting for a target. Terms hold for the whole width of the swath."""

import numpy as np
from numpy.typing import NDArray

from swathplan.geometry import swaths
from swathplan.geometry.sensors import Edges
from swathplan.pipelines.build.causes import Cause, Causes
from swathplan.pipelines.scenario.mission import Mission, Spacecraft
from swathplan.pipelines.scenario.terms import IMAGE_TERMS, is_stated


def unmet_terms(
    mission: Mission,
    craft: Spacecraft,
    step: NDArray[np.int32],
    swept: Edges,
    row: np.ndarray,
    target: np.ndarray,
) -> Causes:
    """For pairs of a row of one satellite's segments and a target: the highest cause that holds."""
    targets, start_s = mission.targets, step[row] * mission.step_s
    whatever_the_time = np.select(
        [~targets["sensor"].isin(["", craft.block.sensor]), targets["mode"] != "", targets["stereo"] > 1],
        [Cause.SENSOR, Cause.MODE, Cause.STEREO_SWATH],
    )
    out_of_date = mission.periods.holding(target, start_s, start_s + mission.step_s) < 0
    cause = np.maximum(whatever_the_time[target], Cause.DATES * out_of_date).astype(np.int8)
    if not is_stated(targets, *IMAGE_TERMS).any() or len(row) == 0:
        return cause

    time_s = swaths.sample_times_s(step, mission.step_s)
    seen = swaths.Extremes(*(column[row] for column in swaths.extremes(craft.orbit, time_s, swept)))
    asked = {term: targets[term].to_numpy()[target] for term in IMAGE_TERMS}
    ascending = craft.orbit.ascending_at((step + 0.5) * mission.step_s)[row]
    sun_deg = swaths.least_sun_elevation_deg(craft.orbit, time_s, swept)[row]
    broken = {
        "passes": asked["passes"] == np.where(ascending, "descending", "ascending"),
        "look": ((asked["look"] == "left") & (seen.rightmost_deg > 0))
        | ((asked["look"] == "right") & (seen.leftmost_deg < 0)),
        "max_off_nadir_deg": np.maximum(-seen.leftmost_deg, seen.rightmost_deg) > asked["max_off_nadir_deg"],
        "max_incidence_deg": seen.most_incidence_deg > asked["max_incidence_deg"],
        "min_incidence_deg": seen.least_incidence_deg < asked["min_incidence_deg"],
        "min_sun_elevation_deg": sun_deg < asked["min_sun_elevation_deg"],
        "max_gsd_m": (craft.block.gsd_m or np.inf) * seen.stretch > asked["max_gsd_m"],
    }
    first = np.select([broken[term] for term in IMAGE_TERMS], [Cause[term.upper()] for term in IMAGE_TERMS])
    return np.maximum(cause, first).astype(np.int8)
