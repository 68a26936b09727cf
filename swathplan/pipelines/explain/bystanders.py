"""Points that lie in a plan's footprints, but earn nothing because nothing was aimed at them."""

import geopandas as gpd
import numpy as np
import shapely

from swathplan.errors import warn
from swathplan.orbits.frames import Floats
from swathplan.pipelines.scenario.mission import Mission

_FEWEST, _LEAST_SHARE = 3, 0.05  # of the points that the plan takes


def warn_of_unaimed_points(mission: Mission, acquisitions: gpd.GeoDataFrame, fraction: Floats) -> None:
    targets, is_point = mission.targets, mission.target_km2 == 0
    missed = (
        is_point & (fraction == 0) & (mission.full_reward > 0) & targets["aimed"] & (targets["stereo"] == 1)
    )
    pointing = [craft.name for craft in mission.fleet if not craft.sweeps]
    scenes = acquisitions.geometry.to_numpy()[acquisitions["satellite"].isin(pointing)]
    inside, _ = shapely.STRtree(scenes).query(targets.geometry.to_numpy()[missed], predicate="intersects")
    count = len(np.unique(inside))
    if count >= max(_FEWEST, _LEAST_SHARE * np.count_nonzero(fraction[is_point])):
        warn(
            f"{mission.scenario.origin}: {count:,} points lie in the plan's footprints but earn nothing, "
            "as a point counts only for an image that is aimed at it. If any footprint will do, give their "
            "[[targets]] block `aimed = false`."
        )
