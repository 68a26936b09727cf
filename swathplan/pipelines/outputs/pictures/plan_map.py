"""map.png: coastlines, targets, the chosen strips by direction, and what was missed."""

import io
import math
import textwrap
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path

from swathplan.geometry.outlines import Geometries
from swathplan.orbits.frames import Floats
from swathplan.phrases import counted
from swathplan.pipelines.explain.reasons import target_status
from swathplan.pipelines.outputs import wording
from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.outputs.pictures.lettering import lettering
from swathplan.pipelines.outputs.pictures.markers import MARKERS
from swathplan.pipelines.outputs.pictures.projection import MapFrame, land
from swathplan.pipelines.plans.plan import PlanData
from swathplan.pipelines.plans.progression import acquisitions_of

_MAP_INCHES = 8.6  # the geometric mean of the map's width and height
_EDGE_INCHES = (0.6, 1.1, 0.3, 0.72)  # left, bottom, right, and top less the headline
_LETTERS_AN_INCH, _LINE_INCHES = 14, 0.19  # of the headline
_LEGEND_COLUMN_INCHES = 2.2
_STRIP_ALPHA = 0.5
_SPECK = 0.007  # of the map's width: anything smaller is drawn as a dot


class _NotebookFigure(Figure):
    """A figure that a notebook shows even when pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=90)
        return picture.getvalue()


def draw_map(plan: PlanData) -> Figure:
    frame = MapFrame(plan.targets.geometry.to_numpy())
    figure, axes, lines = _sheet(frame, wording.describe(plan.summary))
    _draw_ground(axes, frame)
    legend = [*_draw_areas(axes, frame, plan), *_draw_dots(axes, frame, plan)]
    _caption(figure, plan, lines, legend)
    return figure


def warm_up() -> None:
    """Load what any map needs: the land, the projections, the fonts and the PNG writer."""
    frame = MapFrame(land()[:1])
    figure, _, _ = _sheet(frame, [])
    figure.set_dpi(10)
    figure.text(0, 0, "0")
    figure.savefig(io.BytesIO(), format="png")


def _sheet(frame: MapFrame, sentences: list[str]) -> tuple[Figure, Axes, list[str]]:
    """The figure, the map's axes, and the sentences as lines that fit above them."""
    west, south, east, north = frame.bounds_km
    stretch = np.sqrt((east - west) / (north - south))
    left, bottom, right, top = _EDGE_INCHES
    map_width, map_height = _MAP_INCHES * stretch, _MAP_INCHES / stretch
    lines = [line for words in sentences for line in textwrap.wrap(words, int(_LETTERS_AN_INCH * map_width))]
    width, height = left + map_width + right, bottom + map_height + top + _LINE_INCHES * len(lines)
    figure = _NotebookFigure(figsize=(width, height), dpi=140, facecolor="white")
    axes = figure.add_axes((left / width, bottom / height, map_width / width, map_height / height))
    axes.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[], frame_on=not frame.is_world)
    axes.set_facecolor(colours.SEA)
    axes.spines[:].set_color(colours.COAST)
    return figure, axes, lines


def _draw_ground(axes: Axes, frame: MapFrame) -> None:
    if frame.is_world:
        _fill(axes, np.array([frame.globe]), facecolor=colours.SEA, edgecolor=colours.COAST, linewidth=0.6)
    _fill(axes, frame.areas(land()), facecolor=colours.LAND, edgecolor=colours.LAND, linewidth=0.4)
    axes.add_collection(LineCollection(frame.outlines(land()), colors=colours.COAST, linewidths=0.4))
    graticule = frame.lines(np.concatenate(frame.graticule()))
    axes.add_collection(LineCollection(graticule, colors=colours.GRID, linewidths=0.5, zorder=1))
    for axis, (places_km, labels) in enumerate(frame.ticks()):
        (axes.xaxis, axes.yaxis)[axis].set_ticks(places_km[:, axis], labels)
    axes.tick_params(length=0, labelsize=8, labelcolor=colours.MUTED)


def _draw_areas(axes: Axes, frame: MapFrame, plan: PlanData) -> list[Artist]:
    targets, missed = (
        _polygonal(layer.geometry.to_numpy()) for layer in (plan.targets, plan.layers["missed"])
    )
    _fill(axes, frame.areas(targets), facecolor="white", edgecolor="white", linewidth=0.3)
    legend: list[Artist] = []
    for direction, colour in colours.BY_DIRECTION.items():
        strips = plan.acquisitions.geometry.to_numpy()[plan.acquisitions["direction"] == direction]
        if len(strips):
            _fill(axes, frame.areas(strips), facecolor=colour, alpha=_STRIP_ALPHA)
            weight = 0.6 if len(plan.acquisitions) < 300 else 0.15
            axes.add_collection(LineCollection(frame.outlines(strips), colors=colour, linewidths=weight))
            label = counted(len(strips), f"{direction} acquisition")
            legend.append(Patch(color=colour, alpha=0.7, label=label))
    if len(missed):
        _fill(axes, frame.areas(missed), facecolor=colours.MISSED, alpha=0.85)
        legend.append(Patch(color=colours.MISSED, alpha=0.85, label="Missed area"))
    if len(targets):
        axes.add_collection(
            LineCollection(frame.outlines(targets), colors=colours.INK, linewidths=0.7, zorder=3)
        )
        legend.append(Patch(facecolor="white", edgecolor=colours.INK, label="Target"))
    return legend


def _draw_dots(axes: Axes, frame: MapFrame, plan: PlanData) -> list[Artist]:
    """Stations, and the targets and acquisitions that are too small to see."""
    size = float(np.clip(16_000 / max(1, len(plan.targets)), 2, 36))
    legend: list[Artist] = []

    def dots(layer: gpd.GeoDataFrame, label: str, marker: str, colour: str, area: float) -> None:
        points_km = _specks_km(frame, layer.geometry.to_numpy())
        x, y = points_km[np.isfinite(points_km[:, 0])].T
        weight = min(1.1, area / 6) if marker in "x+1" else 0
        axes.scatter(x, y, s=area, c=colour, marker=marker, linewidths=weight, zorder=4)
        if label and len(x):
            legend.append(Line2D([], [], color=colour, marker=marker, linestyle="", label=label))

    # Over a large target, dots would show more as covered than is.
    is_dot = np.isfinite(_specks_km(frame, plan.targets.geometry.to_numpy())[:, 0])
    over_dots = plan.acquisitions[acquisitions_of(plan, is_dot)]
    for direction, colour in colours.BY_DIRECTION.items():
        dots(over_dots[over_dots["direction"] == direction], "", "o", colour, 1.6 * size)
    kinds = target_status(plan.targets)
    for kind, style in MARKERS.items():
        alike = plan.targets[kinds == kind]  # All are counted, since which are dots depends on the picture.
        label = f"{counted(len(alike), 'target')} {style.label}"
        dots(alike, label, style.matplotlib_marker, style.colour, 0.7 * size)
    stations = plan.layers["stations"]
    dots(stations, counted(len(stations), "station"), "^", colours.STATION, 90)
    return legend[::-1]


def _specks_km(frame: MapFrame, geometries: Geometries) -> Floats:
    """The centre of each shape that is in view but too small to see, and NaN for the others."""
    view_low, view_high = np.reshape(frame.bounds_km, (2, 2))
    bounds_km = shapely.bounds(frame.areas(geometries))
    low, high = bounds_km[:, :2], bounds_km[:, 2:]
    is_speck = (high - low < _SPECK * (view_high - view_low)[0]) & (high >= view_low) & (low <= view_high)
    return np.where(is_speck.all(axis=1, keepdims=True), (low + high) / 2, np.nan)


def _caption(figure: Figure, plan: PlanData, lines: list[str], legend: list[Artist]) -> None:
    summary, (width, height) = plan.summary, figure.get_size_inches()
    left = _EDGE_INCHES[0] / width
    title, most_letters = wording.title(summary), int(7.6 * width)
    title = title if len(title) <= most_letters else title[: most_letters - 1] + "…"
    style: dict[str, Any] = {"color": colours.INK, "va": "top"}
    figure.text(left, 1 - 0.2 / height, **lettering(title), size=14, weight="bold", **style)
    figure.text(left, 1 - 0.55 / height, **lettering("\n".join(lines)), size=9.5, linespacing=1.4, **style)
    credit = f"{wording.period(summary)} · equal-area map · land: Natural Earth"
    figure.text(left, 0.12 / height, credit, size=7.5, color=colours.MUTED)
    if legend:
        place = (left, 0.27 / height)
        rows = math.ceil(len(legend) / (width // _LEGEND_COLUMN_INCHES))
        figure.legend(
            handles=legend,
            loc=place,
            ncols=math.ceil(len(legend) / rows),
            frameon=False,
            fontsize=9,
            borderpad=0,
            columnspacing=1.2,
        )


def _polygonal(geometries: Geometries) -> Geometries:
    return geometries[shapely.get_dimensions(geometries) == 2]


def _fill(axes: Axes, projected: Geometries, **style: Any) -> None:
    rings, polygon = shapely.get_rings(
        shapely.orient_polygons(shapely.get_parts(projected)), return_index=True
    )
    coordinates, ring = shapely.get_coordinates(rings, return_index=True)
    codes = np.where(np.diff(ring, prepend=-1) == 0, Path.LINETO, Path.MOVETO)
    breaks = np.flatnonzero(np.diff(polygon[ring])) + 1
    paths = [Path(*part) for part in zip(np.split(coordinates, breaks), np.split(codes, breaks), strict=True)]
    axes.add_collection(PathCollection(paths, **{"edgecolor": "none", "zorder": 1, **style}), autolim=False)
