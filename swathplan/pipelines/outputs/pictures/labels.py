"""Labels for points of a plot, each where it crosses no line and no other label."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes

from swathplan.geometry.outlines import Geometries
from swathplan.orbits.frames import Floats
from swathplan.pipelines.outputs.pictures.lettering import lettering

_MARK_PT = 7.5  # the radius that is kept clear round each labelled point
_PAD_PT, _DOT_PT = 2.0, 3.5  # the same round a label's letters, and round a dot or a line
_REACHES_PT = np.array([11, 16, 23, 32, 44, 60, 80, 105])
_BEARINGS = np.exp(1j * np.radians(np.arange(45, 405, 22.5)))
_HIDING_PT, _CROSSING_PT = 70.0, 60.0  # how much further a label would go to hide no dots, or cross no line


def draw_labels(
    axes: Axes,
    texts: Sequence[str],
    anchors: Floats,
    dots: Floats,
    lines: Sequence[Floats] = (),
    **style: Any,
) -> list[bool]:
    """Tie each text to its anchor by a short line, and say which found room. The first choose first.

    Labels hide as few `dots` as they can. Places are in data coordinates, so the axes' limits must be final.
    """
    to_px, px_a_pt = axes.transData, axes.figure.dpi / 72

    def in_pt(places: Floats) -> Floats:
        return to_px.transform(places) / px_a_pt

    def in_data(places_pt: Floats) -> Floats:
        return to_px.inverted().transform(places_pt * px_a_pt)

    view = shapely.box(*axes.bbox.extents / px_a_pt)
    marks = shapely.buffer(shapely.points(in_pt(anchors)), _MARK_PT, quad_segs=4)
    strokes = shapely.MultiLineString([in_pt(line) for line in lines if len(line) > 1])
    shapely.prepare(strokes)
    crowd, found = shapely.STRtree(shapely.points(in_pt(dots))), []
    labels, leaders = list[shapely.Geometry](), list[shapely.Geometry]()
    for words, anchor_pt in zip(texts, in_pt(anchors), strict=True):
        text = axes.text(0, 0, **lettering(words), ha="center", va="center", zorder=8, **style)
        boxes, ties = _candidates(anchor_pt, text.get_window_extent().size / px_a_pt / 2 + _PAD_PT)
        is_free = shapely.covers(view, boxes)
        is_free &= (_meetings(boxes, [*marks, *labels, *leaders]) + _meetings(ties, labels)) == 0
        is_clear = is_free & ~shapely.dwithin(strokes, boxes, _DOT_PT)
        if is_clear.any() or "bbox" not in style:  # As a last resort, a label in a box can cover a line.
            is_free = is_clear
        found.append(bool(is_free.any()))
        if not found[-1]:
            text.remove()
            continue
        hidden = np.bincount(
            crowd.query(shapely.buffer(boxes, _DOT_PT, quad_segs=1))[0], minlength=len(boxes)
        )
        detour_pt = _HIDING_PT * hidden / (hidden + 1) + _CROSSING_PT * _meetings(
            ties, [strokes, *marks, *leaders]
        )
        best = np.where(is_free, shapely.length(ties) + detour_pt, np.inf).argmin()
        labels.append(boxes[best])
        leaders.append(ties[best])
        text.set_position(in_data(shapely.get_coordinates(boxes[best].centroid))[0])
        axes.plot(*in_data(shapely.get_coordinates(ties[best])).T, color=text.get_color(), lw=0.6, zorder=7)
    return found


def _candidates(anchor_pt: Floats, half_pt: Floats) -> tuple[Geometries, Geometries]:
    """Boxes all round an anchor, and the line from the rim of its mark to the edge of each."""
    heading = np.tile(np.column_stack([_BEARINGS.real, _BEARINGS.imag]), (len(_REACHES_PT), 1))
    end_pt = anchor_pt + np.repeat(_REACHES_PT, len(_BEARINGS))[:, None] * heading
    centre_pt = end_pt + half_pt * heading / np.abs(heading).max(axis=1, keepdims=True)
    ties = shapely.linestrings(np.stack([anchor_pt + 0.6 * _MARK_PT * heading, end_pt], axis=1))
    return shapely.box(*(centre_pt - half_pt).T, *(centre_pt + half_pt).T), ties


def _meetings(shapes: Geometries, others: list[shapely.Geometry]) -> np.ndarray:
    """How many of the others each shape meets."""
    return shapely.intersects(shapes[:, None], np.array(others, dtype=object)).sum(axis=1)
