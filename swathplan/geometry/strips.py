"""Cutting a polygon into north-south strips, each of which fits in one scene."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from swathplan.geometry.areas import area_km2
from swathplan.geometry.outlines import Geometries
from swathplan.geometry.scenes import ground_km, northward
from swathplan.orbits import frames
from swathplan.orbits.frames import Floats

_LONGEST_DEGREE_KM = 111.7  # of latitude, at a pole
_MARGIN = 1.002  # A scene's edges are drawn to a few metres, and must not shave its strip.


class SceneSize(NamedTuple):
    """What one north-south scene holds."""

    width_km: float
    length_km: float

    @property
    def cell_km(self) -> tuple[float, float]:
        """The width and length of the cells that tile a larger area."""
        # Parallels curve, so a cell needs a little more length than its meridian.
        return self.width_km / _MARGIN**2, 0.97 * self.length_km


class Strips(NamedTuple):
    """Pieces of a polygon, each with its aim point and the size of the scene that it needs there."""

    lon_deg: Floats
    lat_deg: Floats
    width_km: Floats
    length_km: Floats
    area_km2: Floats


def whole_strips(polygons: Geometries) -> Strips:
    """Each polygon as one strip, however large."""
    west, _, east, _ = shapely.bounds(polygons).T
    polygons = polygons.copy()
    for row in np.flatnonzero(east - west > 180):
        polygons[row] = _in_one_piece(polygons[row])
    west, _, east, _ = shapely.bounds(polygons).T
    return _measured(polygons, (west + east) / 2)


def rows_needed(polygon: shapely.Geometry, scene: SceneSize) -> float:
    _, south, _, north = polygon.bounds
    return (north - south) * _LONGEST_DEGREE_KM / scene.cell_km[1]


def cut_into_strips(polygon: shapely.Geometry, scene: SceneSize, rows: float | None = None) -> Strips:
    """One strip if the polygon fits in the scene, else rows of them. Their areas add up to the polygon's.

    By default there are the fewest rows, all of one length. A fraction of `rows` is a last, shorter one.
    """
    return _measured(*cut_into_pieces(polygon, scene, rows))


def cut_into_pieces(
    polygon: shapely.Geometry, scene: SceneSize, rows: float | None = None
) -> tuple[Geometries, Floats]:
    """The shapes of `cut_into_strips`, which may pass 180°, and the meridians to aim at."""
    polygon = _in_one_piece(polygon)
    west, south, east, north = polygon.bounds
    if (rows or 1) == 1 and (north - south) * _LONGEST_DEGREE_KM < 2 * scene.length_km:
        whole = np.array([polygon]), np.array([(west + east) / 2])
        size = _measured(*whole)
        if size.width_km[0] <= scene.width_km and size.length_km[0] <= scene.length_km:
            return whole
    rows = rows or math.ceil(rows_needed(polygon, scene))
    lat_deg = south + (north - south) * np.minimum(np.arange(math.ceil(rows) + 1) / rows, 1.0)
    lat_deg[-1] = north
    bands = shapely.intersection(polygon, shapely.box(west, lat_deg[:-1], east, lat_deg[1:]))
    cut = [_cut_row(band, scene.cell_km[0]) for band in bands if band.area > 0]
    pieces, lon_deg = map(np.concatenate, zip(*cut, strict=True))
    return pieces, lon_deg


def _in_one_piece(polygon: shapely.Geometry) -> shapely.Geometry:
    """Move the parts west of Greenwich past 180°, where that makes the polygon narrower."""
    parts = shapely.get_parts(polygon)
    west, _, east, _ = shapely.bounds(parts).T
    moved = east < 0
    if np.ptp([west + 360 * moved, east + 360 * moved]) >= np.ptp([west, east]) or moved.all():
        return polygon
    parts[moved] = shapely.transform(parts[moved], lambda lon_lat: lon_lat + np.array([360.0, 0.0]))
    return shapely.union_all(shapely.make_valid(parts))


def _cut_row(band: shapely.Geometry, width_km: float) -> tuple[Geometries, Floats]:
    band = shapely.multipolygons([part for part in shapely.get_parts(band) if part.area > 0])
    west, south, east, north = band.bounds
    widest_km = frames.surface_point_km(0.0, np.clip(0.0, south, north))[0]
    step_deg = min(math.degrees(width_km / widest_km), 90.0)
    count = math.ceil((east - west) / step_deg)
    edges_deg = (west + east) / 2 + step_deg * (np.arange(count + 1) - count / 2)
    cells = shapely.box(edges_deg[:-1], south, edges_deg[1:], north)
    shapely.prepare(band)
    touched = np.flatnonzero(shapely.intersects(band, cells))
    pieces = shapely.intersection(band, cells[touched])
    kept = shapely.area(pieces) > 0
    return pieces[kept], edges_deg[touched[kept]] + step_deg / 2


def _measured(pieces: Geometries, lon_deg: Floats) -> Strips:
    """Aim at each piece's middle latitude on the given meridian, and measure it on the tangent plane."""
    west, south, east, north = shapely.bounds(pieces).T
    lat_deg = (south + north) / 2
    # The points of a parallel between two vertices can lie farther out than either.
    dense = shapely.segmentize(pieces, np.maximum(east - west, north - south) / 8)
    outline, piece = shapely.get_coordinates(dense, return_index=True)
    up, north_axis = frames.vertical(lon_deg, lat_deg), northward(lon_deg, lat_deg)
    centre_km = frames.surface_point_km(lon_deg, lat_deg)
    point_km = frames.surface_point_km(*outline.T)
    scale = frames.dot(centre_km, up)[piece] / np.maximum(frames.dot(point_km, up[piece]), 1e-6)
    offset_km = point_km * scale[:, None] - centre_km[piece]
    first = np.searchsorted(piece, np.arange(len(pieces)))
    width_km, length_km = (
        _MARGIN * ground_km(2 * np.maximum.reduceat(np.abs(frames.dot(offset_km, axis[piece])), first))
        for axis in (np.cross(north_axis, up), north_axis)
    )
    return Strips((lon_deg + 180) % 360 - 180, lat_deg, width_km, length_km, area_km2(pieces))
