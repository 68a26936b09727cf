"""Projected shapes as flat arrays for the browser, thinned to keep the page small."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from swathplan.geometry.outlines import Geometries
from swathplan.orbits.frames import Floats

# `x` and `y`, with a NaN after each ring or line. Shape i runs from `breaks[i]` to `breaks[i + 1]`.
Polylines = dict[str, np.ndarray]

_MOST_POINTS = 150_000
_COARSEST = 0.1  # of a shape's own size, so that none is thinned away


def each_shape(shapes: Geometries, tolerance_km: float) -> Polylines:
    """Shapes that can be told apart under the pointer."""
    return _thinned(*_outlines(shapes), len(shapes), tolerance_km)


def as_one(shapes: Geometries, tolerance_km: float) -> Polylines:
    """All as one shape, which is far quicker to draw. Where filled parts overlap, they cancel."""
    lines, owner = _outlines(shapes)
    return _thinned(lines, np.zeros_like(owner), 1, tolerance_km)


def lines_as_one(lines: Sequence[Floats], tolerance_km: float) -> Polylines:
    line = np.repeat(np.arange(len(lines)), [len(points) for points in lines])
    joined = shapely.linestrings(np.concatenate(lines), indices=line) if lines else []
    return as_one(np.asarray(joined, dtype=object), tolerance_km)


def _outlines(shapes: Geometries) -> tuple[Geometries, NDArray[np.intp]]:
    """Each ring as a plain line, which can be thinned with no care for topology, and its shape."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    is_polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    lines, part = shapely.get_parts(np.where(is_polygon, shapely.boundary(parts), parts), return_index=True)
    return lines, owner[part]


def _thinned(lines: Geometries, owner: NDArray[np.intp], shapes: int, tolerance_km: float) -> Polylines:
    """The tolerance grows until the points are few enough."""
    coarsest_km = np.zeros(shapes)
    west, south, east, north = shapely.bounds(lines).T
    np.fmax.at(coarsest_km, owner, _COARSEST * np.maximum(east - west, north - south))
    while True:
        lines = shapely.simplify(lines, np.minimum(tolerance_km, coarsest_km[owner]), preserve_topology=False)
        count = shapely.get_num_coordinates(lines)
        kept = count >= np.where(shapely.is_closed(lines), 4, 2)
        lines, owner, count = lines[kept], owner[kept], count[kept]
        if count.sum() <= _MOST_POINTS or tolerance_km >= coarsest_km.max():
            break
        tolerance_km *= 2
    x, y = np.insert(shapely.get_coordinates(lines), np.cumsum(count), np.nan, axis=0).astype(np.float32).T
    return {"x": x, "y": y, "breaks": np.searchsorted(np.repeat(owner, count + 1), np.arange(shapes + 1))}
