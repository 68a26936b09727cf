"""Segments merged into strips: a plan's acquisitions, the usable swaths, and the windows over targets."""

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from swathplan.geometry import swaths
from swathplan.geometry.outlines import Geometries
from swathplan.pipelines.build.coverage.segments import (
    SegmentAccess,
    SegmentTable,
    footprints_of,
    target_access,
)
from swathplan.pipelines.build.coverage.staring import refuse_staring
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.tables import WGS84


def usable_swaths(mission: Mission) -> gpd.GeoDataFrame:
    """Every strip that the fleet could record over the targets, cut where one swath turns into the next."""
    access = _over_targets(mission)
    segments = access.segments
    middle_s = (segments.step + 0.5) * mission.step_s
    ascending = mission.ascending_at(segments.spacecraft, middle_s)
    parts = [
        merge_strips(mission, access, segments.take(rows), rows)
        for rows in (np.flatnonzero(ascending), np.flatnonzero(~ascending))
    ]
    return pd.concat(parts).sort_values(["spacecraft", "start_s", "roll_deg"], ignore_index=True)


def target_windows(mission: Mission) -> pd.DataFrame:
    """The runs of steps in which a satellite has a usable segment on a target."""
    access = _over_targets(mission)
    segments = access.segments.take(access.segment)
    spacecraft, target, step = np.unique([segments.spacecraft, access.place, segments.step], axis=1)
    first, last = _runs(step, spacecraft, target)
    return pd.DataFrame(
        {
            "spacecraft": spacecraft[first],
            "target": target[first],
            "start_s": step[first] * mission.step_s,
            "end_s": (step[last] + 1) * mission.step_s,
        }
    )


def merge_strips(
    mission: Mission, access: SegmentAccess, segments: SegmentTable, seeing: NDArray[np.intp]
) -> gpd.GeoDataFrame:
    """Join adjacent segments at one roll. `seeing` is each one's row in `access`, or -1."""
    order = np.lexsort((segments.step, segments.roll_deg, segments.spacecraft))
    segments, seeing = segments.take(order), seeing[order]
    first, last = _runs(segments.step, segments.spacecraft, segments.roll_deg)
    strip = np.repeat(np.arange(len(first)), last - first + 1)

    strip_of = np.full(len(access.footprints), -1)
    strip_of[seeing[seeing >= 0]] = strip[seeing >= 0]
    ids, seen = mission.targets["id"].tolist(), [list[str]() for _ in first]
    for row, target in np.unique([strip_of[access.segment], access.place], axis=1).T.tolist():
        if row >= 0:
            seen[row].append(ids[target])

    spacecraft = segments.spacecraft[first]
    columns = {
        "spacecraft": spacecraft,
        "start_s": segments.step[first] * mission.step_s,
        "end_s": (segments.step[last] + 1) * mission.step_s,
        "roll_deg": segments.roll_deg[first],
        "volume_gbit": mission.data_rate_mbps[spacecraft] * (last - first + 1) * mission.step_s / 1000,
        "targets": pd.Series(seen, dtype=object),
    }
    footprints = swaths.joined(segment_polygons(mission, access, segments, seeing), strip)
    strips = gpd.GeoDataFrame(columns, geometry=footprints, crs=WGS84)
    return strips.sort_values(["spacecraft", "start_s"], ignore_index=True)


def segment_polygons(
    mission: Mission, access: SegmentAccess, segments: SegmentTable, seeing: NDArray[np.intp]
) -> Geometries:
    polygons = np.empty(len(seeing), dtype=object)
    polygons[seeing >= 0] = access.footprints[seeing[seeing >= 0]]
    polygons[seeing < 0] = footprints_of(mission, segments.take(seeing < 0))
    return polygons


def _over_targets(mission: Mission) -> SegmentAccess:
    access = target_access(mission)
    if mission.problem == "coverage":
        refuse_staring(mission, access)
    return access


def _runs(step: NDArray[np.integer], *keys: NDArray[np.number]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first and last row of each run of consecutive steps in which the keys stay the same."""
    starts = np.ones(len(step), dtype=bool)
    starts[1:] = (np.diff(step) != 1) | np.diff(keys, axis=1).any(axis=0)
    return np.flatnonzero(starts), np.flatnonzero(np.roll(starts, -1))
