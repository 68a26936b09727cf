"""In a plan of a few acquisitions, each is tagged on the map with its satellite and its time."""

from typing import NamedTuple

import numpy as np
import shapely

from swathplan.pipelines.outputs.pictures.projection import MapFrame
from swathplan.pipelines.outputs.pictures.roster import shortened
from swathplan.pipelines.plans.plan import PlanData

_MOST_TAGGED = 12
_LETTER, _HEIGHT = (
    0.0075,
    0.04,
)  # the room that a letter and a tag take, of the geometric mean of the map's sides
_STEPS = (0, 1, -1, 2, -2, 3, -3)  # up or down, in heights of a tag


class Tag(NamedTuple):
    row: int  # of the acquisition
    text: str
    anchor_km: tuple[float, float]  # in the footprint
    place_km: tuple[float, float]  # the middle of the text


def tags(plan: PlanData, frame: MapFrame) -> list[Tag]:
    """Tags that are in view and clear of each other. One that finds no room is left out."""
    taken, view = plan.acquisitions, shapely.box(*frame.bounds_km)
    if len(taken) > _MOST_TAGGED:
        return []
    west, _, east, _ = frame.bounds_km
    side_km, found, filled = np.sqrt(view.area), [], shapely.Polygon()
    height_km = _HEIGHT * side_km
    shapes = shapely.intersection(shapely.make_valid(frame.areas(taken.geometry.to_numpy())), view)
    for row in np.flatnonzero(~shapely.is_empty(shapes)).tolist():
        lines = [shortened(taken["satellite"].iloc[row]), f"{taken['start'].iloc[row]:%d %b %H:%M}"]
        half_km = _LETTER * side_km * (max(map(len, lines)) + 2) / 2
        x, y = shapes[row].representative_point().coords[0]
        middle = float(np.clip(x, west + 1.01 * half_km, east - 1.01 * half_km))
        is_small = bool(shapes[row].area < 8 * half_km * height_km)  # A tag would hide it.
        for step in _STEPS[is_small:]:
            level = y + 1.1 * step * height_km
            box = shapely.box(
                middle - half_km, level - height_km / 2, middle + half_km, level + height_km / 2
            )
            if view.covers(box) and not filled.intersects(box):
                found.append(Tag(row, "\n".join(lines), (x, y), (middle, level)))
                filled |= box
                break
    return found
