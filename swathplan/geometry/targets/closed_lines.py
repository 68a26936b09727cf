"""Lines that end where they begin, as the outlines of areas."""

import numpy as np
import shapely
from numpy.typing import NDArray

from swathplan.geometry.targets.layer import Placed, joined


def are_closed(lines: Placed) -> NDArray[np.bool_]:
    return shapely.is_closed(lines.shapes) & (shapely.get_num_coordinates(lines.shapes) >= 4)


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
