"""Scenes: the rectangles that a pointing satellite images around an aim point."""

import numpy as np

from swathplan.geometry.outlines import Geometries, polygons_on_globe
from swathplan.orbits import frames
from swathplan.orbits.frames import Floats

MEAN_RADIUS_KM = 6371.0088
CORNERS = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])


def scenes(
    lon_deg: Floats, lat_deg: Floats, along: Floats, width_km: Floats, length_km: Floats
) -> Geometries:
    """Rectangles centred on the aim points, with their lengths along Earth-fixed directions."""
    centre_km, up = frames.surface_point_km(lon_deg, lat_deg), frames.vertical(lon_deg, lat_deg)
    right = frames.unit(np.cross(along, up))
    across_km = _on_tangent_plane_km(width_km)[:, None] * right
    along_km = _on_tangent_plane_km(length_km)[:, None] * np.cross(up, right)
    corners_km = centre_km[:, None] + CORNERS @ np.stack([across_km, along_km], axis=1)
    return polygons_on_globe(frames.onto_surface_km(corners_km))


def tangent_offset_km(point_km: Floats, centre_km: Floats, up: Floats) -> Floats:
    """From each centre to its point, as seen from the Earth's centre on the plane that touches there."""
    return point_km * (frames.dot(centre_km, up) / frames.dot(point_km, up))[:, None] - centre_km


def northward(lon_deg: Floats, lat_deg: Floats) -> Floats:
    """Unit vectors along the meridians; at a pole, along the meridian named."""
    return frames.vertical(lon_deg, lat_deg + 90)


def field_width_km(fov_deg: float, radius_km: Floats, roll_deg: Floats, pitch_deg: Floats) -> Floats:
    """The ground that a field of view spans across the track, as far as the limb.

    `radius_km` is the satellite's distance from the Earth's centre, scaled to an Earth of mean radius.
    """
    limb_rad = np.arcsin(MEAN_RADIUS_KM / radius_km)
    edges_rad = np.clip(np.radians([roll_deg - fov_deg / 2, roll_deg + fov_deg / 2]), -limb_rad, limb_rad)
    left_rad, right_rad = np.arcsin(np.clip(np.sin(edges_rad) / np.sin(limb_rad), -1, 1)) - edges_rad
    return MEAN_RADIUS_KM * (right_rad - left_rad) / np.cos(np.radians(pitch_deg))


def ground_km(tangent_km: Floats) -> Floats:
    """The ground under a stretch of the tangent plane that is centred on the point of contact."""
    return 2 * MEAN_RADIUS_KM * np.arctan(tangent_km / (2 * MEAN_RADIUS_KM))


def _on_tangent_plane_km(size_km: Floats) -> Floats:
    """The inverse of `ground_km`, short of a hemisphere."""
    return 2 * MEAN_RADIUS_KM * np.tan(np.minimum(size_km / (2 * MEAN_RADIUS_KM), 1.5))
