"""Covering polygons with scenes of one size, at any heading."""

from typing import NamedTuple

import numpy as np
import shapely

from swathplan.geometry.outlines import Geometries
from swathplan.geometry.scenes import CORNERS, northward, tangent_offset_km
from swathplan.geometry.strips import SceneSize, cut_into_pieces
from swathplan.orbits import frames
from swathplan.orbits.frames import Floats, dot, unit
from swathplan.ranges import Indices, expand

_PATCH_KM = 450.0  # Over this, a track's heading changes by a fraction of a degree.
_SPACING = 0.99  # of a scene, so that such a change opens no gap


class Patches(NamedTuple):
    """Pieces of polygons, each drawn in km east and north on the plane that touches its centre."""

    polygon: Indices
    lon_deg: Floats
    lat_deg: Floats
    outline: Geometries

    def take(self, which: np.ndarray) -> "Patches":
        return Patches(*(column[which] for column in self))

    @property
    def radius_km(self) -> Floats:
        return np.hypot(*np.abs(shapely.bounds(self.outline)).reshape(-1, 2, 2).max(axis=1).T)


def patches(polygons: Geometries) -> Patches:
    cut = [cut_into_pieces(polygon, SceneSize(_PATCH_KM, _PATCH_KM)) for polygon in polygons]
    pieces, lon_deg = map(np.concatenate, zip(*cut, strict=True))
    _, south, _, north = shapely.bounds(pieces).T
    lat_deg = (south + north) / 2
    pieces = shapely.segmentize(pieces, 0.25)
    lon_lat_deg, piece = shapely.get_coordinates(pieces, return_index=True)
    centre_km, up, east, north = (axis[piece] for axis in _planes(lon_deg, lat_deg))
    point_km = frames.surface_point_km(*lon_lat_deg.T)
    offset_km = tangent_offset_km(point_km, centre_km, up)
    outline = shapely.set_coordinates(pieces, np.column_stack([dot(offset_km, east), dot(offset_km, north)]))
    return Patches(np.repeat(np.arange(len(cut)), [len(each[0]) for each in cut]), lon_deg, lat_deg, outline)


def tile(
    patches: Patches, along: Floats, width_km: float, length_km: float
) -> tuple[Indices, Floats, np.ndarray]:
    """Centre the fewest rows and columns of scenes on each patch, along its Earth-fixed direction.

    For each scene that meets its patch, returns the patch, the aim point, and whether it holds all the patch.
    """
    centre_km, _, east, north = _planes(patches.lon_deg, patches.lat_deg)
    ahead = unit(np.column_stack([dot(along, east), dot(along, north)]))
    axes = np.stack([ahead[:, ::-1] * [1, -1], ahead], axis=1)  # by patch: right and ahead
    corner_km, patch = shapely.get_coordinates(shapely.convex_hull(patches.outline), return_index=True)
    turned_km, first = (
        np.einsum("pij,pj->pi", axes[patch], corner_km),
        np.searchsorted(patch, np.arange(len(axes))),
    )
    low_km, high_km = np.minimum.reduceat(turned_km, first), np.maximum.reduceat(turned_km, first)

    cell_km = _SPACING * np.array([width_km, length_km])
    count = np.maximum(np.ceil((high_km - low_km) / cell_km), 1).astype(np.int64)
    patch, number = expand(np.zeros(len(count)), count.prod(axis=1))
    place = np.column_stack(np.divmod(number, count[patch, 1])) - (count[patch] - 1) / 2
    middle_km = (low_km + high_km)[patch] / 2 + place * cell_km
    cells = shapely.polygons((middle_km[:, None] + CORNERS * cell_km) @ axes[patch])
    meets = shapely.intersects(patches.outline[patch], cells)
    patch, offset_km = patch[meets], np.einsum("pi,pij->pj", middle_km[meets], axes[patch[meets]])
    aim_km = centre_km[patch] + offset_km[:, :1] * east[patch] + offset_km[:, 1:] * north[patch]
    return patch, frames.onto_surface_km(aim_km), count[patch].prod(axis=1) == 1


def _planes(lon_deg: Floats, lat_deg: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    up, north = frames.vertical(lon_deg, lat_deg), northward(lon_deg, lat_deg)
    return frames.surface_point_km(lon_deg, lat_deg), up, np.cross(north, up), north
