"""Points that only carry an area's name. Google Earth labels no polygon, so KML files add such points."""

from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from swathplan.geometry.targets.layer import Layer, Placed
from swathplan.geometry.targets.repair import Shapes
from swathplan.reading.tables import fold

_REACH = 0.25  # A label may stand this share of an area's width outside it.
_WORDS_FOR_A_LABEL = ("label", "labels", "centroid")


def are_labels(points: Placed, areas: Placed, layer: Layer) -> NDArray[np.bool_]:
    """A label lies by an area, and shares its row or its name, or is drawn as text alone."""
    found = np.zeros(len(points.rows), dtype=bool)
    if layer.text_rows is None or not len(points.rows) or not len(areas.rows):
        return found
    # The middle of a crescent or of a group of islands is not in it.
    west, _, east, _ = shapely.bounds(areas.shapes).T
    hulls = np.where(east - west > 180, areas.shapes, shapely.convex_hull(areas.shapes))
    hulls_by_tie = _grouped([[row, _name(layer, row), "text"] for row in areas.rows.tolist()])
    points_by_tie = _grouped(
        [[row, _name(layer, row), "text" if row in layer.text_rows else None] for row in points.rows.tolist()]
    )
    for tie in points_by_tie.keys() & hulls_by_tie.keys():
        found[points_by_tie[tie]] |= _are_near(points.shapes[points_by_tie[tie]], hulls[hulls_by_tie[tie]])
    return found


def _are_near(points: Shapes, areas: Shapes) -> NDArray[np.bool_]:
    nearest = areas[shapely.STRtree(areas).nearest(points)]
    return shapely.distance(points, nearest) <= _REACH * np.sqrt(shapely.area(nearest))


def _name(layer: Layer, row: int) -> tuple[str, ...] | None:
    words = fold(layer.rows[row].get("name") or "").split("_")
    return tuple(word for word in words if word and word not in _WORDS_FOR_A_LABEL) or None


def _grouped(ties: Sequence[Sequence[Hashable]]) -> dict[Hashable, list[int]]:
    """For each tie, the indices that have it."""
    groups = defaultdict(list)
    for index, own in enumerate(ties):
        for tie in own:
            if tie is not None:
                groups[tie].append(index)
    return groups
