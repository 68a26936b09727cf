"""All ground within a true distance of points and lines."""

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from swathplan.geometry.targets.projecting import polygons_from_plane
from swathplan.geometry.targets.repair import Shapes
from swathplan.geometry.targets.wrapping import Coordinates, unwrapped
from swathplan.reading import limits

_WGS84 = pyproj.Geod(ellps="WGS84")
_QUARTER_SIDES = 32  # A circle of 128 sides lacks 0.04% of its area.
_EDGE_DEG = 0.05  # short enough to be straight both in degrees and on the ground
_PIECE_DEG = 3.0  # Across one piece, the plane's scale errs by less than 0.02%.


def surroundings(shapes: Shapes, distance_km: float, place: str) -> tuple[Shapes, NDArray[np.intp]]:
    """Overlapping patches round Points and LineStrings in degrees, and the index of each one's shape.

    Each short piece is buffered in the azimuthal equidistant plane about its own middle.
    """
    limits.VERTICES.check(shapely.length(shapes).sum() / _EDGE_DEG + len(shapes) * 4 * _QUARTER_SIDES, place)
    pieces = [(index, piece) for index, shape in enumerate(shapes) for piece in _pieces(shape)]
    owners = np.array([index for index, _ in pieces], dtype=np.intp)
    centres = np.array([piece[len(piece) // 2] for _, piece in pieces])
    piece_of = np.repeat(np.arange(len(pieces)), [len(piece) for _, piece in pieces])
    azimuth_deg, _, range_m = _WGS84.inv(*centres[piece_of].T, *np.vstack([piece for _, piece in pieces]).T)
    xy = np.column_stack([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))]) * np.c_[range_m]
    flat = shapely.buffer(
        shapely.linestrings(xy, indices=piece_of), distance_km * 1000, quad_segs=_QUARTER_SIDES
    )
    flat, source = shapely.get_parts(flat, return_index=True)

    def to_lon_lat(xy: Coordinates, index: NDArray[np.intp]) -> Coordinates:
        centre_lon, centre_lat = centres[source[index]].T
        lon, lat, _ = _WGS84.fwd(centre_lon, centre_lat, np.degrees(np.arctan2(*xy.T)), np.hypot(*xy.T))
        return np.column_stack([lon, lat])

    return polygons_from_plane(flat, to_lon_lat, place), owners[source]


def short_way_round(line: shapely.LineString) -> shapely.LineString:
    """A line that jumps across the antimeridian, made continuous. One from -180° to 180° stays whole."""
    lon_lat = shapely.get_coordinates(line)
    span_deg = np.abs(np.diff(lon_lat[:, 0]))
    return shapely.LineString(unwrapped(lon_lat, (span_deg < 360) | (len(lon_lat) > 2)))


def _pieces(shape: shapely.Geometry) -> list[Coordinates]:
    if shape.length == 0:
        return [shapely.get_coordinates(shape)[[0, 0]]]
    lon_lat = shapely.get_coordinates(shapely.segmentize(shape, _EDGE_DEG))
    along_deg = np.cumsum(np.hypot(*np.diff(lon_lat, axis=0).T))
    starts = np.flatnonzero(np.diff(along_deg // _PIECE_DEG, prepend=-1))
    ends = [*starts[1:], len(lon_lat) - 1]
    return [lon_lat[start : end + 1] for start, end in zip(starts, ends, strict=True)]
