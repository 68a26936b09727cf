"""What assets/map.js draws: the plan and its surroundings, projected to km."""

from typing import Any

import numpy as np
import shapely

from swathplan.geometry.outlines import Geometries
from swathplan.pipelines.explain.reasons import target_status
from swathplan.pipelines.outputs.pictures.markers import MARKERS
from swathplan.pipelines.outputs.pictures.projection import MapFrame, land
from swathplan.pipelines.outputs.pictures.roster import strip_alpha
from swathplan.pipelines.outputs.pictures.shading import chance_shades, missed_alpha
from swathplan.pipelines.outputs.pictures.tags import tags
from swathplan.pipelines.outputs.report.paths import as_one, each_shape, lines_as_one
from swathplan.pipelines.plans.plan import PlanData
from swathplan.pipelines.plans.progression import acquisitions_of, has_clouds

_DETAIL = 1 / 40_000  # of the first view's width: true to a pixel until zoomed in about 40 times
_SPECK = 0.006  # of that width: anything smaller also gets a dot


def map_layers(plan: PlanData) -> dict[str, Any]:
    outlines = plan.targets.geometry.to_numpy()
    frame = MapFrame(outlines)
    width_km = frame.bounds_km[2] - frame.bounds_km[0]
    detail_km, speck_km = _DETAIL * width_km, _SPECK * width_km
    targets, footprints, missed, stations = (
        frame.areas(layer.geometry.to_numpy())
        for layer in (plan.targets, plan.acquisitions, plan.layers["missed"], plan.layers["stations"])
    )
    areas = np.flatnonzero(shapely.get_dimensions(targets) == 2)
    target_dots = _dots(targets, speck_km)
    # Over a large target, dots would show more as covered than is.
    over_dots = acquisitions_of(plan, np.isfinite(target_dots["x"]))
    layers = {
        **_ground(frame, detail_km),
        "areas": {**each_shape(targets[areas], detail_km), "row": areas},
        "outlines": lines_as_one(frame.outlines(outlines), detail_km),
        "targetBounds": shapely.bounds(targets).astype(np.float32).ravel(),
        "targetDots": _target_dots(target_dots, target_status(plan.targets)),
        "missed": each_shape(missed[shapely.get_dimensions(missed) == 2], detail_km),
        "missedAlpha": missed_alpha(plan, 0.8),
        "footprints": each_shape(footprints, detail_km),
        "footprintAlpha": strip_alpha(plan),
        "footprintDots": _dots(np.where(over_dots, footprints, shapely.Point()), speck_km),
        "tags": [tag._asdict() for tag in tags(plan, frame)],
        "stations": _dots(stations, speck_km),
    }
    if has_clouds(plan.summary) and len(shades := chance_shades(plan)):
        layers["chances"] = {"row": shades.index.to_numpy(), "shade": shades.tolist()}
    if "segments" in plan.layers:
        layers["candidates"] = as_one(frame.areas(plan.layers["segments"].geometry.to_numpy()), 5 * detail_km)
    return layers


def _ground(frame: MapFrame, detail_km: float) -> dict[str, Any]:
    return {
        "view": [float(side_km) for side_km in frame.bounds_km],
        "sea": as_one(np.array([frame.globe]), detail_km),
        "land": as_one(frame.areas(land()), detail_km),
        "coasts": lines_as_one(frame.outlines(land()), detail_km),
        "graticule": lines_as_one(frame.lines(np.concatenate(frame.graticule())), detail_km),
        "ticks": [{"x": km[:, 0], "y": km[:, 1], "text": labels} for km, labels in frame.ticks()],
    }


def _dots(shapes: Geometries, speck_km: float) -> dict[str, np.ndarray]:
    """The centre of each shape that is too small to see, and NaN for the others."""
    low, high = np.hsplit(shapely.bounds(shapes), 2)
    is_speck = (high - low < speck_km).all(axis=1, keepdims=True)
    x, y = np.where(is_speck, (low + high) / 2, np.nan).astype(np.float32).T
    return {"x": x, "y": y}


def _target_dots(dots: dict[str, np.ndarray], kinds: np.ndarray) -> list[dict[str, Any]]:
    """A group for each status that some dot has."""
    groups = []
    for kind, style in MARKERS.items():
        rows = np.flatnonzero((kinds == kind) & np.isfinite(dots["x"]))
        if len(rows):
            columns = {"x": dots["x"][rows], "y": dots["y"][rows], "row": rows}
            groups.append(
                {"kind": kind, "colour": style.colour, "marker": style.bokeh_marker, "dots": columns}
            )
    return groups
