"""Rings on the globe as valid polygons in longitude and latitude, at the antimeridian and the poles too."""

import numpy as np
import shapely
from numpy.typing import NDArray

from swathplan.orbits import frames
from swathplan.orbits.frames import Floats, dot, norm

Geometries = NDArray[np.object_]

DECIMALS = 7  # a centimetre; neighbours that share an edge then share its very coordinates
_STRAY_PER_KM = 2e-4
_STRAY_RANGE_KM = (0.005, 0.1)
_LONGEST_PIECE_KM = 250.0  # A longer one could snake about its chord and still pass through its middle.
_MOST_HALVINGS = 24


def polygons_on_globe(corners_km: Floats) -> Geometries:
    """A polygon for each ring of Earth-fixed corners, shaped (rings, corners, 3), in either winding.

    Edges follow great ellipses, to within 5 m for short edges and 100 m for the longest.
    """
    count, corners, _ = corners_km.shape
    if count == 0:
        return np.empty(0, dtype=object)
    points_km, edge = _densify(corners_km.reshape(-1, 3), np.roll(corners_km, -1, axis=1).reshape(-1, 3))
    ring = edge // corners
    coordinates = np.column_stack(frames.lon_lat_deg(points_km)).round(DECIMALS)
    polygons = shapely.polygons(shapely.linearrings(coordinates, indices=ring))

    west, _, east, _ = shapely.bounds(polygons).T
    first = np.searchsorted(ring, np.arange(count + 1))
    for index in np.flatnonzero(east - west >= 180):
        polygons[index] = _cut(coordinates[first[index] : first[index + 1]])
    return repaired(polygons)


def repaired(geometries: Geometries) -> Geometries:
    """The same areas, with any that is invalid made valid in place."""
    invalid = ~shapely.is_valid(geometries)
    geometries[invalid] = shapely.make_valid(geometries[invalid], method="structure", keep_collapsed=False)
    return geometries


def _densify(start_km: Floats, end_km: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """The start of each piece and the edge that it is part of, in order.

    An edge is halved by a rule that ignores its direction, so both of its polygons get the same points.
    """
    allowed_km = np.clip(_STRAY_PER_KM * norm(end_km - start_km), *_STRAY_RANGE_KM)
    edge, place = np.arange(len(start_km)), np.zeros(len(start_km))
    found = [(start_km, edge, place)]
    for halving in range(1, _MOST_HALVINGS):
        split = _strays(start_km, end_km, allowed_km[edge])
        if not split.any():
            break
        start_km, end_km, edge, place = start_km[split], end_km[split], edge[split], place[split]
        middle_km, middle_place = frames.onto_surface_km(start_km + end_km), place + 0.5**halving
        found.append((middle_km, edge, middle_place))
        start_km, end_km = np.concatenate([start_km, middle_km]), np.concatenate([middle_km, end_km])
        edge, place = np.tile(edge, 2), np.concatenate([place, middle_place])
    points_km, edge, place = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.lexsort((place, edge))
    return points_km[order], edge[order]


def _strays(start_km: Floats, end_km: Floats, allowed_km: Floats) -> NDArray[np.bool_]:
    """Whether the straight line in longitude and latitude leaves the great ellipse by too much."""
    start_lon, start_lat = frames.lon_lat_deg(start_km)
    end_lon, end_lat = frames.lon_lat_deg(end_km)
    middle_lon = (start_lon + end_lon) / 2 + 180 * (np.abs(end_lon - start_lon) > 180)
    drawn_km = frames.surface_point_km(middle_lon, (start_lat + end_lat) / 2)
    normal, length_km = np.cross(start_km, end_km), norm(end_km - start_km)
    off_plane = np.abs(dot(drawn_km, normal)) > allowed_km * norm(normal)
    near_pole = np.abs((end_lon - start_lon + 180) % 360 - 180) > 45
    return (length_km > allowed_km) & (off_plane | near_pole | (length_km > _LONGEST_PIECE_KM))


def _cut(ring: Floats) -> shapely.Geometry:
    """Unroll a ring that crosses the antimeridian, close it over a pole that it circles, and cut it."""
    # From its vertex nearest the pole, the way to the pole cannot cross the ring.
    ring = np.roll(ring, -np.abs(ring[:, 1]).argmax(), axis=0)
    ring = np.vstack([ring, ring[:1]])
    ring[1:, 0] -= 360 * np.cumsum(np.round(np.diff(ring[:, 0]) / 360))
    if abs(ring[-1, 0] - ring[0, 0]) > 180:
        pole_deg = np.copysign(90.0, ring[0, 1])
        ring = np.vstack([ring, [ring[-1, 0], pole_deg], [ring[0, 0], pole_deg]])
    unrolled = repaired(np.array([shapely.Polygon(ring)]))[0]

    parts: list[shapely.Polygon] = []
    for shift_deg in (-360, 0, 360):
        moved = shapely.transform(
            unrolled, lambda xy, east=shift_deg: (xy + np.array([east, 0])).round(DECIMALS)
        )
        inside = shapely.intersection(repaired(np.array([moved]))[0], shapely.box(-180, -90, 180, 90))
        parts.extend(part for part in shapely.get_parts(inside) if part.area > 0)
    rounded = shapely.transform(parts, lambda xy: xy.round(DECIMALS))
    return shapely.union_all(repaired(rounded)) if parts else shapely.Polygon()


def unprepared(shapes: Geometries) -> Geometries:
    """Copies for one thread's use, as threads cannot share a prepared geometry."""
    return shapely.transform(shapes.copy(), lambda coordinates: coordinates)
