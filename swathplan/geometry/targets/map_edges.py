"""Where a map ends. Past that edge PROJ gives no place at all, or one on the far side of the globe."""

import math

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from swathplan.geometry.targets.repair import Shapes, extents

_FARTHEST_COPY_DEG = 36_000  # Larger numbers are more likely metres.
_NO_DATA = (999, 9_999)  # what tables hold in place of a missing number, with either sign
_EDGE_LATITUDES = np.linspace(-90, 90, 9_001)  # close enough for chords within a metre of the edge
_INSET = 1e-8  # of the map's size, so that rounding leaves the outline on the map
_MARGIN = 1e-5  # of the map's width; published outlines overshoot by less


def past_the_seam(shapes: Shapes) -> NDArray[np.bool_]:
    """Longitudes may run from 0 to 360, and an outline may go on past either end, but these go farther."""
    west, _, east, _ = extents(shapes)
    return (west > 360) | (east < -360) | (np.maximum(east, -west) > 540)


def world_copies(shapes: Shapes) -> NDArray[np.float64]:
    """For each shape in degrees, how many worlds to the east a web map has drawn it."""
    west, south, east, north = extents(shapes)
    in_degrees = (np.maximum(east, -west) <= _FARTHEST_COPY_DEG) & (np.maximum(north, -south) < 90.001)
    in_degrees &= ~((west == east) & np.isin(np.abs(west), _NO_DATA))
    return np.round((west + east) / 720) * (in_degrees & (east - west <= 720) & past_the_seam(shapes))


def moved_west(shapes: Shapes, copies: NDArray[np.float64]) -> Shapes:
    lon_lat, shape_of = shapely.get_coordinates(shapes, return_index=True)
    lon_lat[:, 0] -= 360 * copies[shape_of]
    return shapely.set_coordinates(shapes.copy(), lon_lat)


def map_outline(crs: pyproj.CRS) -> shapely.Polygon | None:
    """The globe in the plane of a map with curved sides, such as the sinusoidal.

    None for any other: a cylinder goes on into the next copy of the world, and the rest have no such edge.
    """
    crs = (crs.is_bound and crs.source_crs) or crs
    if not (crs.is_projected and crs.geodetic_crs and crs.coordinate_operation):
        return None
    try:
        project = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform
    except pyproj.exceptions.ProjError:
        return None
    middle_deg = _central_meridian_deg(crs.coordinate_operation)
    east, west = (
        np.column_stack(project(np.full_like(_EDGE_LATITUDES, middle_deg + side_deg), _EDGE_LATITUDES))
        for side_deg in (180 - 1e-7, 1e-7 - 180)
    )
    ring = np.vstack([east, west[::-1]])
    if not np.isfinite(ring).all() or np.ptp(east[:, 0]) <= _MARGIN * np.ptp(ring[:, 0]):
        return None
    centre = ring.mean(axis=0)
    outline = shapely.Polygon(centre + (ring - centre) * (1 - _INSET))
    lon, lat = np.meshgrid(middle_deg + np.linspace(-170, 170, 7), np.linspace(-80, 80, 5))
    if not (outline.is_valid and shapely.contains_xy(outline, *project(lon, lat)).all()):
        return None
    # Some maps draw a pole as a line, which in one piece would look like a jump across the antimeridian.
    return shapely.segmentize(outline, np.ptp(ring[:, 0]) / 100)


def off_the_map(shapes: Shapes, outline: shapely.Polygon) -> NDArray[np.bool_]:
    """Whether each shape has a vertex well outside the map's outline."""
    west, _, east, _ = outline.bounds
    margin = _MARGIN * (east - west)
    xy, shape_of = shapely.get_coordinates(shapes, return_index=True)
    is_inside = shapely.contains_xy(outline.simplify(margin / 10).buffer(margin), *xy.T)
    return np.isin(np.arange(len(shapes)), shape_of[~is_inside])


def _central_meridian_deg(projection: pyproj.crs.CoordinateOperation) -> float:
    for parameter in projection.params:
        if parameter.name.lower().startswith(("longitude", "lon_0")):
            return math.degrees(float(parameter.value) * parameter.unit_conversion_factor)
    return 0.0
