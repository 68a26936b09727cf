"""A solution's acquisitions, with their look angles, footprints and the targets that they earn from."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from swathplan.geometry.outlines import Geometries
from swathplan.geometry.scenes import field_width_km, northward, scenes
from swathplan.orbits import frames
from swathplan.orbits.frames import Floats
from swathplan.pipelines.build.causes import Cause, unmet_requirement
from swathplan.pipelines.build.schedule.imagers import Imager, imagers
from swathplan.pipelines.build.schedule.looks import Looks, look_at
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.tables import WGS84
from swathplan.planning.schedule.instance import ScheduleSolution, Windows

_SHORTEST_STRIP_KM = 0.5
_SLACK_S = 1e-3
_QUALITY_SLACK = 1e-4
_ANGLES = ("roll_deg", "pitch_deg", "off_nadir_deg", "incidence_deg")


def acquisitions(
    mission: Mission, requests: pd.DataFrame, windows: Windows, solution: ScheduleSolution, quality: Floats
) -> gpd.GeoDataFrame:
    """A row for each of the solution's `windows`, in its order. Angles are those of the middle instant."""
    aims = requests.iloc[windows.request]
    start_s, end_s = solution.start_s, solution.start_s + windows.duration_s
    table = pd.DataFrame({"spacecraft": windows.satellite, "start_s": start_s, "end_s": end_s})
    angles_deg, footprints = np.zeros((len(table), len(_ANGLES))), np.empty(len(table), object)
    modes = np.full(len(table), None, object)
    for (satellite, mode), rows in table.groupby([windows.satellite, windows.mode]).indices.items():
        imager, aimed = imagers(mission.fleet[satellite])[mode], aims.iloc[rows]
        aim_km = frames.surface_point_km(aimed["lon_deg"].to_numpy(), aimed["lat_deg"].to_numpy())
        looks = look_at(imager.craft.orbit, (start_s[rows] + end_s[rows]) / 2, aim_km)
        angles_deg[rows] = np.column_stack([getattr(looks, angle) for angle in _ANGLES])
        footprints[rows] = _footprints(imager, aimed, looks)
        modes[rows] = imager.mode.name if imager.mode else None

    table[list(_ANGLES)] = angles_deg.round(4)
    table["quality"] = quality.round(4)
    table["volume_gbit"] = windows.volume_gbit
    table[["aim_lon", "aim_lat"]] = aims[["lon_deg", "lat_deg"]].to_numpy().round(7)
    if any(craft.block.modes for craft in mission.fleet):
        table["mode"] = modes
        table["look"] = np.where(angles_deg[:, 0] < 0, "left", "right")
    if any(craft.block.profile for craft in mission.fleet):
        peaks = set(solution.peak_orbits)
        table["peak"] = np.array(
            [key in peaks for key in zip(windows.satellite, windows.orbit, strict=True)], bool
        )
    table["targets"] = pd.Series(
        _targets(mission, table, aims["target"].to_numpy(), footprints), dtype=object
    )
    return gpd.GeoDataFrame(table, geometry=gpd.GeoSeries(footprints), crs=WGS84)


def scanned_length_km(aims: pd.DataFrame, frame_km: Floats) -> Floats:
    """A camera takes a whole frame of a whole target, and of a strip just the strip's length."""
    return np.maximum(aims["length_km"].to_numpy(), np.where(aims["share"] < 1, _SHORTEST_STRIP_KM, frame_km))


def _footprints(imager: Imager, aims: pd.DataFrame, looks: Looks) -> Geometries:
    """A camera scans polygons along the meridian. Any other scene lies along the track."""
    lon_deg, lat_deg = aims["lon_deg"].to_numpy(), aims["lat_deg"].to_numpy()
    width_km = np.full(len(aims), imager.width_km)
    if imager.mode:
        return scenes(lon_deg, lat_deg, looks.velocity_km_s, width_km, np.full(len(aims), imager.length_km))
    if fov_deg := imager.craft.block.fov_deg:
        width_km = field_width_km(fov_deg, looks.radius_km, looks.roll_deg, looks.pitch_deg)
    along = np.where(aims[["area_km2"]] > 0, northward(lon_deg, lat_deg), looks.velocity_km_s)
    return scenes(lon_deg, lat_deg, along, width_km, scanned_length_km(aims, width_km))


def _targets(
    mission: Mission, table: pd.DataFrame, aimed: np.ndarray, footprints: Geometries
) -> list[list[str]]:
    """The target aimed at, then any other polygon in the footprint whose requirements the image meets."""
    ids, shapes = mission.targets["id"].to_numpy(), mission.targets.geometry.to_numpy()
    named = [[name] for name in ids[aimed]]
    polygons = np.flatnonzero(mission.targets.geom_type != "Point")
    found, row = shapely.STRtree(footprints).query(shapes[polygons], predicate="intersects")
    other = polygons[found] != aimed[row]
    target, row = polygons[found][other], row[other]
    required, image = mission.targets.iloc[target].reset_index(), table.iloc[row].reset_index()
    spacecraft, start_s, end_s = (image[name].to_numpy() for name in ("spacecraft", "start_s", "end_s"))
    met = (
        ((required["mode"] == "") | (required["mode"] == image.get("mode", "")))
        & (unmet_requirement(mission, target, spacecraft, start_s, end_s, _SLACK_S) == Cause.NONE)
        & (required["duration_s"].fillna(0) <= end_s - start_s + _SLACK_S)
        & (required["min_quality"] - _QUALITY_SLACK <= image["quality"])
    ).to_numpy()
    for acquisition, name in zip(row[met], ids[target[met]], strict=True):
        named[acquisition].append(name)
    return named
