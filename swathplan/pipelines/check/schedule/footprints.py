"""Each written footprint must be the satellite's scene: centred on the aim, of its size and its heading."""

import math

import numpy as np
import pandas as pd
import shapely

from swathplan.geometry.areas import area_km2
from swathplan.orbits import frames
from swathplan.orbits.frames import Floats, dot, norm
from swathplan.pipelines.check.schedule.images import of_modes
from swathplan.pipelines.check.schedule.sightlines import Sightlines, aims_km, seen_at
from swathplan.pipelines.check.violations import Violation, flag
from swathplan.pipelines.scenario.mission import Spacecraft

_EARTH_KM = 6371.0088
_SLACK_KM, _SLACK_SHARE = 0.02, 0.005  # for the drawing of an edge, and for the Earth's flattening


def violations(craft: Spacecraft, images: pd.DataFrame) -> list[Violation]:
    """A polygon with no vertex outside the scene, and with the scene's area, is the scene."""
    middle = seen_at(craft, images, "middle_s")
    is_scan = ~images["is_point"].to_numpy() & (not craft.block.modes)
    drawn_width_km, drawn_length_km = _extents_km(images, middle.velocity_km_s, is_scan)
    width_km, length_km = _scene_km(craft, images, middle)
    # A scan of a polygon may be as short as it likes, and drags the frame along at the ground speed at most.
    dragged_km = math.tau * _EARTH_KM / craft.orbit.period_s * images["length_s"].to_numpy()
    length_km = np.where(is_scan, np.minimum(drawn_length_km, length_km + dragged_km), length_km)

    width_slack_km, length_slack_km = (_SLACK_KM + _SLACK_SHARE * size for size in (width_km, length_km))
    inside = (drawn_width_km <= width_km + width_slack_km) & (drawn_length_km <= length_km + length_slack_km)
    scene_km2 = (
        4
        * _EARTH_KM**2
        * np.arcsin(np.prod(np.sin([width_km / 2 / _EARTH_KM, length_km / 2 / _EARTH_KM]), axis=0))
    )
    drawn_km2 = area_km2(images["footprint"].to_numpy())
    fills = np.abs(drawn_km2 - scene_km2) <= 2 * (width_slack_km * length_km + length_slack_km * width_km)
    complaint = "has a footprint that is not its {:.1f} by {:.1f} km scene around the aim point"
    return flag("footprint", images, ~(inside & fills), complaint, width_km, length_km)


def _scene_km(craft: Spacecraft, images: pd.DataFrame, middle: Sightlines) -> tuple[Floats, Floats]:
    block = craft.block
    if block.modes:
        width_km = np.array([own or block.swath_km for own in of_modes(craft, images, "swath_km")])
        length_km = np.array(of_modes(craft, images, "length_km"), float)
        return width_km, np.where(np.isnan(length_km), width_km, length_km)
    if block.fov_deg is None:
        width_km = np.full(len(images), block.swath_km)
    else:
        height = norm(middle.satellite_km) / norm(aims_km(images))
        left, right = (
            _ground_angle_rad(middle.roll_deg + side * block.fov_deg / 2, height) for side in (-1, 1)
        )
        width_km = _EARTH_KM * (right - left) / np.cos(np.radians(middle.pitch_deg))
    width_km = np.minimum(width_km, 3 * _EARTH_KM)  # Scenes stop short of a hemisphere.
    return width_km, width_km


def _ground_angle_rad(look_deg: Floats, height: Floats) -> Floats:
    """From nadir to where a ray lands, at the Earth's centre, by the law of sines. Rays stop at the limb."""
    sine_incidence = np.clip(height * np.sin(np.radians(np.clip(look_deg, -90, 90))), -1, 1)
    return np.arcsin(sine_incidence) - np.arcsin(sine_incidence / height)


def _extents_km(images: pd.DataFrame, velocity_km_s: Floats, is_scan: np.ndarray) -> tuple[Floats, Floats]:
    """Twice the farthest that a vertex lies from the aim, across and along the scene's heading."""
    aim_km, lon_rad = aims_km(images.assign(elevation_km=0.0)), np.radians(images["lon_deg"].to_numpy())
    up = frames.vertical_at(aim_km)
    east = np.column_stack([-np.sin(lon_rad), np.cos(lon_rad), np.zeros(len(images))])
    across = np.where(is_scan[:, None], east, frames.unit(np.cross(velocity_km_s, up)))

    vertices, image = shapely.get_coordinates(images["footprint"].to_numpy(), return_index=True)
    vertex_km = frames.surface_point_km(*vertices.T)
    depth = dot(vertex_km, up[image]) / dot(aim_km, up)[image]
    offset_km = vertex_km - depth[:, None] * aim_km[image]
    extents_km = np.zeros((2, len(images)))
    for extent_km, axis in zip(extents_km, (across, np.cross(up, across)), strict=True):
        angle_rad = np.arctan2(np.abs(dot(offset_km, axis[image])), depth * _EARTH_KM)
        np.maximum.at(extent_km, image, 2 * _EARTH_KM * angle_rad)
    return extents_km[0], extents_km[1]
