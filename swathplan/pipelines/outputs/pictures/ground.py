"""What every map starts from: its axes, the sea and the land, and ways to put shapes on them."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path

from swathplan.geometry.outlines import Geometries
from swathplan.orbits.frames import Floats
from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.outputs.pictures.projection import MapFrame, land

_SPECK = 0.007  # of the map's width: anything smaller is drawn as a dot


def map_axes(figure: Figure, frame: MapFrame) -> Axes:
    west, south, east, north = frame.bounds_km
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[], frame_on=not frame.is_world)
    axes.set_facecolor(colours.SEA)
    axes.spines[:].set_color(colours.COAST)
    return axes


def draw_ground(axes: Axes, frame: MapFrame) -> None:
    if frame.is_world:
        fill(axes, np.array([frame.globe]), facecolor=colours.SEA, edgecolor=colours.COAST, linewidth=0.6)
    fill(axes, frame.areas(land()), facecolor=colours.LAND, edgecolor=colours.LAND, linewidth=0.4)
    axes.add_collection(LineCollection(frame.outlines(land()), colors=colours.COAST, linewidths=0.4))
    graticule = frame.lines(np.concatenate(frame.graticule()))
    axes.add_collection(LineCollection(graticule, colors=colours.GRID, linewidths=0.5, zorder=1))
    for axis, (places_km, labels) in enumerate(frame.ticks()):
        (axes.xaxis, axes.yaxis)[axis].set_ticks(places_km[:, axis], labels)
    axes.tick_params(length=0, labelsize=8, labelcolor=colours.MUTED)


def specks_km(frame: MapFrame, geometries: Geometries) -> Floats:
    """The centre of each shape that is in view but too small to see, and NaN for the others."""
    view_low, view_high = np.reshape(frame.bounds_km, (2, 2))
    bounds_km = shapely.bounds(frame.areas(geometries))
    low, high = bounds_km[:, :2], bounds_km[:, 2:]
    is_speck = (high - low < _SPECK * (view_high - view_low)[0]) & (high >= view_low) & (low <= view_high)
    return np.where(is_speck.all(axis=1, keepdims=True), (low + high) / 2, np.nan)


def polygonal(geometries: Geometries) -> Geometries:
    return geometries[shapely.get_dimensions(geometries) == 2]


def fill(axes: Axes, projected: Geometries, **style: Any) -> None:
    rings, polygon = shapely.get_rings(
        shapely.orient_polygons(shapely.get_parts(projected)), return_index=True
    )
    coordinates, ring = shapely.get_coordinates(rings, return_index=True)
    codes = np.where(np.diff(ring, prepend=-1) == 0, Path.LINETO, Path.MOVETO)
    breaks = np.flatnonzero(np.diff(polygon[ring])) + 1
    paths = [Path(*part) for part in zip(np.split(coordinates, breaks), np.split(codes, breaks), strict=True)]
    axes.add_collection(PathCollection(paths, **{"edgecolor": "none", "zorder": 1, **style}), autolim=False)
