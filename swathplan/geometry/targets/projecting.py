"""From a map projection's plane to longitude and latitude, with edges that stay where they were."""

from collections.abc import Callable

import numpy as np
import shapely
from numpy.typing import NDArray

from swathplan.errors import InputError
from swathplan.geometry.targets import wrapping
from swathplan.geometry.targets.repair import Shapes, made_valid
from swathplan.geometry.targets.wrapping import Coordinates
from swathplan.reading import limits

# Plane coordinates, and for each the index of its shape, to longitude and latitude.
ToLonLat = Callable[[Coordinates, NDArray[np.intp]], Coordinates]

TOLERANCE_M = 2.0
_METRES_PER_DEGREE = 111_320.0
_MOST_HALVINGS = 30
_SAMPLES = (0.5, 0.25)  # An edge that bends like an S is straight at its middle.


def polygons_from_plane(polygons: Shapes, to_lon_lat: ToLonLat, place: str) -> Shapes:
    """Valid shapes within ±180°, one for each valid plane Polygon."""
    rings, polygon_of = shapely.get_rings(polygons, return_index=True)
    # Seen from inside an anticlockwise ring, the way east circles the north pole.
    rings = np.where(shapely.is_ccw(rings), rings, shapely.reverse(rings))
    lon_lat, ring_of = _traced(rings, lambda xy, ring: to_lon_lat(xy, polygon_of[ring]), place)
    rings = shapely.linearrings(lon_lat, indices=ring_of)
    shapes = shapely.polygons(rings, indices=polygon_of)
    jumps = (np.abs(np.diff(lon_lat[:, 0])) > 180) & (np.diff(ring_of) == 0)
    for index in np.unique(polygon_of[ring_of[1:][jumps]]):
        paths = [
            wrapping.unwrapped(shapely.get_coordinates(ring)) for ring in shapely.get_rings(shapes[index])
        ]
        shell, *holes = (wrapping.outline(path, np.copysign(90.0, wrapping.turns(path))) for path in paths)
        shapes[index] = wrapping.on_globe(shell, holes, place)
    return made_valid(shapes, place)


def lines_from_plane(lines: Shapes, to_lon_lat: ToLonLat, place: str) -> Shapes:
    lon_lat, line_of = _traced(lines, to_lon_lat, place)
    return shapely.linestrings(lon_lat, indices=line_of)


def _traced(lines: Shapes, to_lon_lat: ToLonLat, place: str) -> tuple[Coordinates, NDArray[np.intp]]:
    """Halve each edge until the straight line between its ends, in degrees, follows the true one."""
    xy, line_of = shapely.get_coordinates(lines, return_index=True)
    lon_lat = to_lon_lat(xy, line_of)
    edges = np.flatnonzero(np.diff(line_of) == 0)  # each by its first vertex
    for _ in range(_MOST_HALVINGS):
        step = xy[edges + 1] - xy[edges]
        samples = [to_lon_lat(xy[edges] + share * step, line_of[edges]) for share in _SAMPLES]
        if not (np.isfinite(lon_lat).all() and np.isfinite(samples).all()):
            raise InputError(
                f"{place}: an outline leaves the part of the plane that its CRS maps. Check `crs`."
            )
        strays = np.zeros(len(edges), dtype=bool)
        for share, sample in zip(_SAMPLES, samples, strict=True):
            strays |= _miss_m(lon_lat[edges], lon_lat[edges + 1], share, sample) > TOLERANCE_M
        if not strays.any():
            break
        edges = edges[strays]
        limits.VERTICES.check(len(xy) + len(edges), place)
        xy = np.insert(xy, edges + 1, xy[edges] + step[strays] / 2, axis=0)
        lon_lat = np.insert(lon_lat, edges + 1, samples[0][strays], axis=0)
        line_of = np.insert(line_of, edges + 1, line_of[edges])
        edges = ((edges + np.arange(len(edges)))[:, None] + [0, 1]).ravel()
    return lon_lat, line_of


def _miss_m(start: Coordinates, end: Coordinates, share: float, true: Coordinates) -> NDArray[np.float64]:
    east_deg = _short_way(end[:, 0] - start[:, 0])
    off_east_deg = _short_way(start[:, 0] + share * east_deg - true[:, 0])
    off_north_deg = start[:, 1] + share * (end[:, 1] - start[:, 1]) - true[:, 1]
    return np.hypot(off_east_deg * np.cos(np.radians(true[:, 1])), off_north_deg) * _METRES_PER_DEGREE


def _short_way(angle_deg: NDArray[np.float64]) -> NDArray[np.float64]:
    return (angle_deg + 180) % 360 - 180
