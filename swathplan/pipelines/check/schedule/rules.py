"""Inspect a written schedule against the mission, from the orbits up."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from swathplan.pipelines.check.schedule import footprints, limits, pointing, quality, requirements, slews
from swathplan.pipelines.check.schedule.images import read_images
from swathplan.pipelines.check.violations import Inspection, Violation, flag
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.tables import WGS84


def inspect(mission: Mission, acquisitions: gpd.GeoDataFrame, downlinks: pd.DataFrame) -> Inspection:
    """The violations of the schedule's own rules, each acquisition's slew, and what each earns from."""
    images, violations = read_images(mission, acquisitions)
    violations += _repeats(images)
    slew_s = np.zeros(len(acquisitions))
    for index, own in images.groupby("spacecraft"):
        craft = mission.fleet[index]
        turns = slews.turns(craft, own)
        slew_s[own.index] = turns.needed_s
        images.loc[own.index, "quality"], doubts = quality.judge(craft, own, mission.step_s)
        violations += [
            *pointing.violations(craft, own, mission.step_s),
            *requirements.of_satellite(craft, own, mission.step_s),
            *doubts,
            *footprints.violations(craft, own),
            *slews.violations(craft, own, turns),
            *limits.per_orbit(craft, own, turns.angle_deg),
            *limits.profile(craft, own),
            *limits.imaging_while_sending(craft, own, downlinks[downlinks["spacecraft"] == index]),
        ]
    aimed = images[images["target"] >= 0]
    for rule, unmet, complaint in requirements.of_targets(mission, aimed, aimed["target"].to_numpy()):
        violations += flag(rule, aimed, unmet, complaint)
    views = _views(mission, images)
    missing = ~aimed.index.isin(views["acquisition"][views["aimed"]])
    violations += flag("footprint", aimed, missing, "has a footprint that misses its target")
    return Inspection(violations, slew_s, views.drop(columns="aimed"))


def _repeats(images: pd.DataFrame) -> list[Violation]:
    again = images.duplicated(["target", "lon_deg", "lat_deg"]) & (images["target"] >= 0)
    return flag("once", images, again, "takes a point or a strip that the plan takes already")


def _views(mission: Mission, images: pd.DataFrame) -> gpd.GeoDataFrame:
    """An image earns from the target aimed at, and any other polygon in it whose requirements it meets."""
    shapes = images["footprint"].to_numpy()
    target, row = shapely.STRtree(shapes).query(mission.targets.geometry.to_numpy(), predicate="intersects")
    seen = images.iloc[row]
    aimed = seen["target"].to_numpy() == target
    unmet = np.any([unmet for _, unmet, _ in requirements.of_targets(mission, seen, target)], axis=0)
    counts = aimed | ((mission.target_km2[target] > 0) & ~unmet)
    table = {"target": target[counts], "acquisition": seen.index[counts], "aimed": aimed[counts]}
    return gpd.GeoDataFrame(table, geometry=shapes[row[counts]], crs=WGS84)
