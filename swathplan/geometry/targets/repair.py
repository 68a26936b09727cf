"""Valid polygons from outlines that cross themselves."""

import numpy as np
import shapely
from numpy.typing import NDArray

from swathplan.geometry.areas import edges_deg
from swathplan.reading import limits

Shapes = NDArray[np.object_]
_PAIRS_AT_ONCE = 1_000_000


def made_valid(shapes: Shapes, place: str) -> Shapes:
    """Both lobes of a bow tie are kept, overlapping parts merge, and what has no area goes."""
    shapes = shapes.copy()
    broken = ~shapely.is_valid(shapes)
    crossings = 0
    for shape in shapes[broken]:
        crossings += _count_crossings(shape, limits.SELF_CROSSINGS.most - crossings)
        if crossings > limits.SELF_CROSSINGS.most:
            raise limits.SELF_CROSSINGS.refusal(place)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return shapes


def merged_by_owner(polygons: Shapes, owners: NDArray[np.intp], count: int) -> Shapes:
    """For each of `count` owners, the union of its valid polygons; None where it has none."""
    parts, source = shapely.get_parts(polygons, return_index=True)
    has_area = shapely.area(parts) > 0
    order = np.argsort(owners[source[has_area]], kind="stable")
    parts, owners = parts[has_area][order], owners[source[has_area]][order]
    merged = np.full(count, None, dtype=object)
    if len(parts):
        shapely.multipolygons(parts, indices=owners, out=merged)
    single = shapely.get_num_geometries(merged) == 1
    merged[single] = shapely.get_geometry(merged[single], 0)
    # Most are valid as they stand, and a union would only take time and reorder their vertices.
    for owner in np.flatnonzero(~single & shapely.is_geometry(merged) & ~shapely.is_valid(merged)):
        merged[owner] = shapely.union_all(shapely.get_parts(merged[owner]))
    return merged


def extents(shapes: Shapes) -> NDArray[np.float64]:
    """West, south, east and north of non-empty shapes, with any stray hole, which `bounds` omits."""
    points, shape_of = shapely.get_coordinates(shapes, return_index=True)
    firsts = np.flatnonzero(np.diff(shape_of, prepend=-1))
    return np.hstack([np.minimum.reduceat(points, firsts), np.maximum.reduceat(points, firsts)]).T


def _count_crossings(shape: shapely.Geometry, enough: int) -> int:
    """Shuffled vertices cross about n² times, and their repair would take hours. So count first."""
    edges = shapely.linestrings(np.stack(edges_deg([shape])[:2], axis=1))
    tree = shapely.STRtree(edges)
    step = max(_PAIRS_AT_ONCE // max(len(edges), 1), 4)
    found = 0
    for first in range(0, len(edges), step):
        found += tree.query(edges[first : first + step], predicate="crosses").shape[1]
        if found > 2 * enough + 1:
            break
    return found // 2
