"""True areas on the WGS84 ellipsoid, of polygons whose edges are straight in longitude and latitude."""

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from swathplan.orbits.frames import ECCENTRICITY_SQUARED, POLAR_RADIUS_KM, Floats

# Five nodes integrate an edge from pole to pole to a millionth, and short edges to rounding.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


def area_km2(geometries: ArrayLike) -> Floats:
    """The area of each geometry in an array. Points, lines and empty geometries have none."""
    geometries = np.asarray(geometries, dtype=object)
    rings, owner, is_hole = _rings(geometries)
    coordinates, ring = shapely.get_coordinates(rings, return_index=True)
    lon_rad, lat_rad = np.radians(coordinates).T
    edge = np.flatnonzero(ring[1:] == ring[:-1])
    middle, half = (lat_rad[edge + 1] + lat_rad[edge]) / 2, (lat_rad[edge + 1] - lat_rad[edge]) / 2
    mean_km2 = sum(
        weight / 2 * zone_km2_per_rad(middle + node * half)
        for node, weight in zip(_NODES, _WEIGHTS, strict=True)
    )
    ring_km2 = np.abs(np.bincount(ring[edge], mean_km2 * (lon_rad[edge + 1] - lon_rad[edge]), len(rings)))
    return np.maximum(np.bincount(owner, np.where(is_hole, -ring_km2, ring_km2), len(geometries)), 0.0)


def zone_km2_per_rad(lat_rad: Floats) -> Floats:
    """The area from the equator to a latitude, for each radian of longitude."""
    sine, eccentricity = np.sin(lat_rad), np.sqrt(ECCENTRICITY_SQUARED)
    series = sine / (1 - ECCENTRICITY_SQUARED * sine**2) + np.arctanh(eccentricity * sine) / eccentricity
    return POLAR_RADIUS_KM**2 / 2 * series


def edges_deg(geometries: ArrayLike) -> tuple[Floats, Floats, NDArray[np.intp]]:
    """The start, the end and the geometry's index, for every edge of every ring."""
    rings, owner, _ = _rings(np.asarray(geometries, dtype=object))
    coordinates, ring = shapely.get_coordinates(rings, return_index=True)
    edge = np.flatnonzero(ring[1:] == ring[:-1])
    return coordinates[edge], coordinates[edge + 1], owner[ring[edge]]


def _rings(
    geometries: NDArray[np.object_],
) -> tuple[NDArray[np.object_], NDArray[np.intp], NDArray[np.bool_]]:
    """Every ring, the geometry that it belongs to, and whether it is a hole."""
    parts, owner = np.array(geometries), np.arange(len(geometries))  # Shapely 2.1 refuses a read-only array.
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, index = shapely.get_parts(parts, return_index=True)
        owner = owner[index]
    # To make a ring is slow, and a polygon without holes has the same coordinates.
    holes = shapely.get_num_interior_rings(parts)
    polygon = np.repeat(np.arange(len(parts)), (1 + holes) * (shapely.get_dimensions(parts) == 2))
    rings = parts[polygon]
    rings[holes[polygon] > 0] = shapely.get_rings(parts[holes > 0])
    return rings, owner[polygon], np.diff(polygon, prepend=-1) == 0
