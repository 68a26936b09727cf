"""What a plan covers and earns, measured on the union of its footprints."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely

from swathplan.geometry.areas import area_km2
from swathplan.geometry.outlines import Geometries
from swathplan.orbits.frames import Floats
from swathplan.pipelines.check.clear import Clear, expect
from swathplan.pipelines.scenario.mission import Mission


class Coverage(NamedTuple):
    """A target's `fraction` is the mean of its periods', and it is `missed` wherever any period misses it."""

    fraction: Floats
    missed: Geometries
    reward: Floats
    period_fraction: Floats  # this and the next are by period
    period_reward: Floats
    objective: float
    total_fraction: float
    clear: Clear | None  # under clouds, where rewards are expected ones
    period_clear: Floats  # by period: the share that is expected clear


def measure(mission: Mission, views: gpd.GeoDataFrame) -> Coverage:
    periods, shapes = mission.periods, mission.targets.geometry.to_numpy()
    missed, km2 = shapes[periods.target], mission.target_km2[periods.target]
    views = views[views["earns"]].sort_values(["period", "end_s"], kind="stable")
    period, footprints = views["period"].to_numpy(dtype=int), views.geometry.to_numpy()
    worth = periods.worth(period, views["end_s"].to_numpy(dtype=float))
    seen, first = np.unique(period, return_index=True)
    fraction, earned, stop = np.zeros(len(periods)), np.zeros(len(periods)), np.append(first[1:], len(period))

    is_point = km2[seen] == 0
    points, areas = seen[is_point], seen[~is_point]
    fraction[points], earned[points], missed[points] = 1.0, worth[first[is_point]], shapely.Point()
    spans = [slice(first[row], stop[row]) for row in np.flatnonzero(~is_point)]
    covered = {}
    for area, own in zip(areas, spans, strict=True):
        union = shapely.union_all(footprints[own])
        if mission.clouds is not None:
            covered[area] = shapely.intersection(missed[area], union)
        elif np.isfinite(periods.half_life_s[area]):
            earned[area] = _first_seen_km2(missed[area], footprints[own]) @ worth[own] / km2[area]
        missed[area] = shapely.difference(missed[area], union)
    fraction[areas] = np.clip(1 - area_km2(missed[areas]) / km2[areas], 0.0, 1.0)

    clear, period_clear, earned = None, fraction, np.where(np.isfinite(periods.half_life_s), earned, fraction)
    if mission.clouds is not None:
        clear = expect(mission, views, covered, fraction)
        period_clear, earned = (
            clear.total(clear.looks.period, len(periods), each) for each in (1.0, clear.looks.worth)
        )
    reward = earned * mission.period_reward[periods.target]
    ever_missed = missed[periods.first[:-1]]
    for target in np.flatnonzero(periods.count > 1):
        own_missed = missed[periods.first[target] : periods.first[target + 1]]
        ever_missed[target] = shapely.union_all(own_missed[~shapely.is_empty(own_missed)])
    by_target = periods.mean(fraction)
    return Coverage(
        by_target,
        ever_missed,
        periods.total(reward),
        fraction,
        reward,
        float(reward.sum()),
        mission.overall_fraction(by_target),
        clear,
        period_clear,
    )


def _first_seen_km2(target: shapely.Geometry, footprints: Geometries) -> Floats:
    """The area of the target that each footprint, in order, is the first to show."""
    later, earlier = shapely.STRtree(footprints).query(footprints, predicate="intersects")
    later, earlier = later[earlier < later], earlier[earlier < later]
    new = footprints.copy()
    rows, first = np.unique(later, return_index=True)
    for row, before in zip(rows, np.split(earlier, first[1:]), strict=False):
        new[row] = shapely.difference(new[row], shapely.union_all(footprints[before]))
    shapely.prepare(target)
    cut = ~shapely.contains_properly(target, new)
    new[cut] = shapely.intersection(new[cut], target)
    return area_km2(new)
