"""What a plan covers, measured on the union of its footprints."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from swathplan.geometry.areas import area_km2
from swathplan.geometry.outlines import Geometries
from swathplan.orbits.frames import Floats
from swathplan.pipelines.scenario.mission import Mission


class Coverage(NamedTuple):
    """By target, the share covered and the part missed; then the plan's totals."""

    fraction: Floats
    missed: Geometries
    objective: float
    total_fraction: float


def measure(mission: Mission, views: gpd.GeoDataFrame) -> Coverage:
    missed = mission.targets.geometry.to_numpy().copy()
    is_area = mission.target_km2 > 0
    target, footprints = views["target"].to_numpy(dtype=int), views.geometry.to_numpy()
    fraction = np.zeros(len(missed))

    points = target[~is_area[target]]
    fraction[points], missed[points] = 1.0, shapely.Point()
    over_areas = np.flatnonzero(is_area[target])
    over_areas = over_areas[np.argsort(target[over_areas], kind="stable")]
    areas, first = np.unique(target[over_areas], return_index=True)
    for row, seeing in zip(areas, np.split(over_areas, first[1:]), strict=False):
        missed[row] = shapely.difference(missed[row], shapely.union_all(footprints[seeing]))
    fraction[areas] = np.clip(1 - area_km2(missed[areas]) / mission.target_km2[areas], 0.0, 1.0)

    return Coverage(
        fraction, missed, float(fraction @ mission.full_reward), mission.overall_fraction(fraction)
    )
