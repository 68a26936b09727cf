"""Lines that end where they begin, as the outlines of areas."""

import numpy as np
import shapely
from numpy.typing import NDArray

from swathplan.geometry.targets.layer import Placed, joined

_ALONG = 1e-4  # of a line's length: how far rounding may move it off the ring that it traces


def are_closed(lines: Placed) -> NDArray[np.bool_]:
    return shapely.is_closed(lines.shapes) & (shapely.get_num_coordinates(lines.shapes) >= 4)


def are_borders(closed: Placed, rings: Placed) -> NDArray[np.bool_]:
    """Whether each line only traces the rings of its own row, as KML does to give a polygon a bold edge."""
    found = np.isin(closed.rows, rings.rows)
    rows, row_of = np.unique(rings.rows, return_inverse=True)
    lines = closed.where(found)
    borders = shapely.multilinestrings(rings.shapes, indices=row_of)[np.searchsorted(rows, lines.rows), None]
    shapely.prepare(borders)
    samples = shapely.line_interpolate_point(lines.shapes[:, None], np.linspace(0, 1, 32), normalized=True)
    found[found] = shapely.dwithin(borders, samples, _ALONG * shapely.length(lines.shapes)[:, None]).all(
        axis=1
    )
    return found


def filled(closed: Placed, in_degrees: bool) -> Placed:
    """The Polygons that closed lines enclose. Within one row, a line inside another is a hole."""
    xy, line_of = shapely.get_coordinates(closed.shapes, return_index=True)
    polygons = Placed(shapely.polygons(shapely.linearrings(xy, indices=line_of)), closed.rows)
    rows, row_of, counts = np.unique(closed.rows, return_inverse=True, return_counts=True)
    outlines = shapely.multilinestrings(closed.shapes, indices=row_of)
    west, _, east, _ = shapely.bounds(outlines).T
    # What lies inside what is plain only where no line crosses another, or jumps the antimeridian.
    nested = (counts > 1) & ((east - west <= 180) | (not in_degrees))
    nested[nested] = shapely.is_simple(outlines[nested])
    parts, source = shapely.get_parts(shapely.build_area(outlines[nested]), return_index=True)
    return joined(polygons.where(~nested[row_of]), Placed(parts, rows[nested][source]))
