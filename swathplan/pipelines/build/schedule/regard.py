"""`swathplan swaths` for a schedule: the ground that each satellite can turn to, over the targets."""

import math
from dataclasses import replace

import geopandas as gpd

from swathplan.geometry.scenes import MEAN_RADIUS_KM
from swathplan.pipelines.build.coverage import strips
from swathplan.pipelines.build.schedule.imagers import imagers
from swathplan.pipelines.scenario.mission import Mission, Spacecraft
from swathplan.pipelines.scenario.terms import NO_TERMS

_STEP_S = 10.0
_STEPS_AN_ORBIT = 360  # High orbits move slowly and see much, so they take a multiple of that step.
_NARROWEST_DEG = 0.01


def usable_swaths(mission: Mission) -> gpd.GeoDataFrame:
    """The swaths of sensors that see the whole band at once."""
    fleet = tuple(_seeing_its_band(craft) for craft in mission.fleet)
    multiple = max(1, min(craft.orbit.period_s for craft in fleet) // (_STEPS_AN_ORBIT * _STEP_S))
    step_s = min(multiple * _STEP_S, mission.horizon.duration_s)
    targets = mission.targets.assign(mode="", **NO_TERMS)  # Terms bear on an image, not on the whole band.
    return strips.usable_swaths(replace(mission, step_s=step_s, fleet=fleet, targets=targets))


def _seeing_its_band(craft: Spacecraft) -> Spacecraft:
    low_deg, high_deg = _band_abeam_deg(craft)
    sides = {"left": [-1], "right": [1], "both": [-1, 1]}[craft.block.look]
    if low_deg == 0 and craft.block.look == "both":
        low_deg, sides = -high_deg, [0]
    keys = {
        "fov_deg": max(high_deg - low_deg, _NARROWEST_DEG),
        "roll_deg": tuple(side * (low_deg + high_deg) / 2 for side in sides),
        **dict.fromkeys(
            ("swath_km", "off_nadir_deg", "min_strip_s", "max_strip_s", "incidence_deg", "max_roll_deg")
        ),
    }
    return replace(craft, block=craft.block.model_copy(update=keys))


def _band_abeam_deg(craft: Spacecraft) -> tuple[float, float]:
    """The least and greatest roll at no pitch, over all modes. Incidence is converted at the mean height."""
    ratio = MEAN_RADIUS_KM / (sum(craft.orbit.radius_range_km) / 2)
    lows_deg, highs_deg = [], []
    for reach in (imager.reach for imager in imagers(craft)):
        low_deg, high_deg = (
            math.degrees(math.asin(ratio * math.sin(math.radians(angle)))) for angle in reach.incidence_deg
        )
        lows_deg.append(max(low_deg, reach.off_nadir_deg[0]))
        highs_deg.append(min(high_deg, reach.off_nadir_deg[1], reach.max_roll_deg))
    return min(lows_deg), max(highs_deg)
