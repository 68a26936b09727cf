"""A solution's scenes, with their look angles, footprints and the targets that they count for."""

import geopandas as gpd
import numpy as np
import pandas as pd

from swathplan.pipelines.build.schedule import quality
from swathplan.pipelines.build.schedule.footprints import scenes_at
from swathplan.pipelines.build.schedule.opportunities import ScheduleOpportunities
from swathplan.pipelines.build.schedule.ranges import StartRanges
from swathplan.pipelines.build.schedule.views import ViewFinder
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.tables import WGS84
from swathplan.planning.schedule.instance import Windows
from swathplan.ranges import Floats

_ANGLES = ("roll_deg", "pitch_deg", "off_nadir_deg", "incidence_deg")


def acquisitions(
    mission: Mission, found: ScheduleOpportunities, ranges: StartRanges, windows: Windows, start_s: Floats
) -> gpd.GeoDataFrame:
    """A row for each of these ranges, which are these windows. Angles are those of the middle instant."""
    aims, step = found.requests.iloc[ranges.request], np.round(start_s / mission.step_s).astype(np.int64)
    ranges, ids = ranges._replace(first_step=step, last_step=step), mission.targets["id"].to_numpy()
    table = pd.DataFrame(
        {"spacecraft": windows.satellite, "start_s": start_s, "end_s": start_s + windows.duration_s}
    )
    angles_deg, footprints = np.zeros((len(table), len(_ANGLES))), np.empty(len(table), object)
    modes, aimed = np.full(len(table), None, object), aims["target"].to_numpy()
    named, viewer = [[name] for name in ids[aimed]], ViewFinder(mission, found.requests, found.sites)
    for satellite, rows in table.groupby("spacecraft").indices.items():
        craft = mission.fleet[satellite]
        scenes, looks = scenes_at(craft, found.requests, ranges.take(rows), start_s[rows])
        angles_deg[rows] = np.column_stack([getattr(looks, angle) for angle in _ANGLES])
        footprints[rows] = scenes.polygons()
        if craft.block.modes:
            modes[rows] = [craft.block.modes[mode].name for mode in ranges.mode[rows]]
        row, target = viewer.meeting(footprints[rows])
        row, target = np.array([rows[row], target])[:, target != aimed[rows[row]]]
        for pair in np.unique(viewer.counting(craft, ranges.take(row), target).pair) if len(row) else ():
            named[row[pair]].append(ids[target[pair]])

    table[list(_ANGLES)] = angles_deg.round(4)
    table["quality"] = quality.rate(start_s, ranges.best_s, ranges.leeway_s, mission.step_s).round(4)
    table["volume_gbit"] = windows.volume_gbit
    table[["aim_lon", "aim_lat"]] = aims[["lon_deg", "lat_deg"]].to_numpy().round(7)
    if any(craft.block.modes for craft in mission.fleet):
        table["mode"] = modes
        table["look"] = np.where(angles_deg[:, 0] < 0, "left", "right")
    table["targets"] = pd.Series(named, dtype=object)
    return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(footprints), crs=WGS84)
