"""Refuses a swath sensor that is too high to sweep what it can see, as a geostationary one is."""

import numpy as np
import shapely
from numpy.typing import NDArray

from swathplan.errors import InputError
from swathplan.geometry.outlines import Geometries
from swathplan.orbits import frames
from swathplan.pipelines.build.causes import Cause
from swathplan.pipelines.build.coverage.segments import SegmentAccess
from swathplan.pipelines.build.coverage.unreached import unreached_samples
from swathplan.pipelines.scenario.mission import Mission, Spacecraft
from swathplan.reading.hints import quote

_HIGH_RADIUS_KM = 12_000.0
_SLOW_RAD_S = frames.EARTH_RATE_RAD_S  # of the ground track; a low orbit's is 15 times as fast
_MOST_LOOKS = 500


def refuse_staring(mission: Mission, access: SegmentAccess) -> None:
    """A swath lies abeam, so it shows only what the ground track passes.

    Ground that a high satellite could turn to but never passes would read as never in view. That is refused
    where the satellite is slow, or where the fleet sweeps nothing at all.
    """
    high = [craft for craft in mission.fleet if is_high(craft)]
    if not high:
        return
    points, target, cause = unreached_samples(mission, access, np.arange(len(mission.targets)))
    points, target = points[cause == Cause.OUT_OF_VIEW], target[cause == Cause.OUT_OF_VIEW]
    for craft in high:
        for row in target[_in_cone(craft, points, slow_only=len(access.place) > 0)][:1]:
            raise InputError(
                f"{mission.scenario.origin}, satellite {craft.name}: it can see the target "
                f"{quote(mission.targets['id'].iloc[row])}, but is too high for its swath to sweep over it, "
                'and a coverage problem has only swaths. Set `problem = "schedule"`, so that it aims at each '
                "scene within `off_nadir_deg`, or leave this satellite out."
            )


def is_high(craft: Spacecraft) -> bool:
    return craft.orbit.elements.apsides_km[1] > _HIGH_RADIUS_KM


def _in_cone(craft: Spacecraft, points: Geometries, slow_only: bool) -> NDArray[np.bool_]:
    """Whether each point is ever as far from nadir as some part of the swath can be."""
    block, survey = craft.block, craft.orbit.survey
    up = frames.unit(survey.position_km)
    rate_rad_s = frames.norm(np.cross(up, survey.velocity_km_s)) / frames.norm(survey.position_km)
    looks = np.flatnonzero((rate_rad_s < _SLOW_RAD_S) | (not slow_only))
    satellite_km = survey.position_km[looks[:: len(looks) // _MOST_LOOKS + 1], None]

    lon_deg, lat_deg = shapely.get_coordinates(points).T
    line_km = frames.surface_point_km(lon_deg, lat_deg) - satellite_km
    angle_deg = np.degrees(
        np.arccos(frames.dot(frames.unit(line_km), -frames.unit(satellite_km)).clip(-1, 1))
    )
    if block.can_roll and block.off_nadir_deg and not block.roll_deg:
        inside = (angle_deg >= block.off_nadir_deg[0]) & (angle_deg <= block.off_nadir_deg[1])
    else:
        width_deg = block.fov_deg or np.degrees((block.swath_km or 0.0) / frames.norm(line_km))
        rolls_deg = np.abs(block.roll_deg or (0.0,))
        inside = (angle_deg >= rolls_deg.min() - width_deg / 2) & (
            angle_deg <= rolls_deg.max() + width_deg / 2
        )
    return (inside & (frames.dot(line_km, frames.vertical(lon_deg, lat_deg)) < 0)).any(axis=0)
