"""map.png: coastlines, targets, the chosen strips by direction, and what was missed."""

import textwrap
from typing import TYPE_CHECKING, Any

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
from swathplan.pipelines.pictures import colours
from swathplan.pipelines.pictures.projection import MapFrame, land
from swathplan.pipelines.results.wording import describe

if TYPE_CHECKING:
    from swathplan.pipelines.results.plan import Plan

_MAP_INCHES = 8.6  # the geometric mean of the map's width and height
_EDGE_INCHES = (0.55, 0.8, 0.3, 1.15)  # left, bottom, right, top
_STRIP_ALPHA = 0.5
_SPECK = 0.004  # of the map's width: anything smaller is drawn as a dot


def draw_map(plan: "Plan") -> Figure:
    frame = MapFrame(plan.targets.geometry.to_numpy())
    figure, axes = _sheet(frame)
    _draw_ground(axes, frame)
    legend = [*_draw_areas(axes, frame, plan), *_draw_dots(axes, frame, plan)]
    _caption(figure, plan, legend)
    return figure


def _sheet(frame: MapFrame) -> tuple[Figure, Axes]:
    west, south, east, north = frame.bounds_km
    stretch = np.sqrt((east - west) / (north - south))
    left, bottom, right, top = _EDGE_INCHES
    map_width, map_height = _MAP_INCHES * stretch, _MAP_INCHES / stretch
    width, height = left + map_width + right, bottom + map_height + top
    figure = Figure(figsize=(width, height), dpi=140, facecolor="white")
    axes = figure.add_axes((left / width, bottom / height, map_width / width, map_height / height))
    axes.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[], frame_on=not frame.is_world)
    axes.set_facecolor(colours.SEA)
    axes.spines[:].set_color(colours.COAST)
    return figure, axes


def _draw_ground(axes: Axes, frame: MapFrame) -> None:
    if frame.is_world:
        _fill(axes, np.array([frame.globe]), facecolor=colours.SEA, edgecolor=colours.COAST, linewidth=0.6)
    _fill(axes, frame.areas(land()), facecolor=colours.LAND, edgecolor=colours.LAND, linewidth=0.4)
    axes.add_collection(LineCollection(frame.outlines(land()), colors=colours.COAST, linewidths=0.4))
    west, south, east, north = frame.bounds_km
    sides = shapely.linestrings([[(west, south), (east, south)], [(west, south), (west, north)]])
    for axis, lines in enumerate(frame.graticule()):
        axes.add_collection(LineCollection(frame.lines(lines), colors=colours.GRID, linewidths=0.5, zorder=1))
        crossings, line = shapely.get_coordinates(
            shapely.intersection(frame.areas(lines), sides[axis]), return_index=True
        )
        angles_deg = shapely.get_coordinates(lines)[::2, axis][line]
        labels = [
            f"{abs(deg):g}°{('EW', 'NS')[axis][int(deg < 0)] if deg % 180 else ''}" for deg in angles_deg
        ]
        (axes.xaxis, axes.yaxis)[axis].set_ticks(crossings[:, axis], labels)
    axes.tick_params(length=0, labelsize=8, labelcolor=colours.MUTED)


def _draw_areas(axes: Axes, frame: MapFrame, plan: "Plan") -> list[Artist]:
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
            legend.append(Patch(color=colour, alpha=0.7, label=f"{direction.capitalize()} ({len(strips):,})"))
    if len(missed):
        _fill(axes, frame.areas(missed), facecolor=colours.MISSED, alpha=0.85)
        legend.append(Patch(color=colours.MISSED, alpha=0.85, label="Missed area"))
    if len(targets):
        axes.add_collection(
            LineCollection(frame.outlines(targets), colors=colours.INK, linewidths=0.7, zorder=3)
        )
        legend.append(Patch(facecolor="white", edgecolor=colours.INK, label="Target"))
    return legend


def _draw_dots(axes: Axes, frame: MapFrame, plan: "Plan") -> list[Artist]:
    """Stations, and the targets and acquisitions that are too small to see."""
    speck_km = _SPECK * (frame.bounds_km[2] - frame.bounds_km[0])

    def specks(geometries: Geometries) -> Any:
        west, south, east, north = shapely.bounds(frame.areas(geometries)).T
        return (
            np.column_stack([west + east, south + north])[np.maximum(east - west, north - south) < speck_km]
            / 2
        )

    size = float(np.clip(9000 / max(1, len(plan.targets)), 5, 30))
    targets, strips = plan.targets.geometry.to_numpy(), plan.acquisitions.geometry.to_numpy()
    taken = plan.targets["coverage_fraction"].to_numpy() > 0
    legend: list[Artist] = []

    def dots(points_km: Any, label: str, marker: str, colour: str, scale: float = 1.0) -> None:
        west, south, east, north = frame.bounds_km
        points_km = points_km[((points_km >= [west, south]) & (points_km <= [east, north])).all(axis=1)]
        if len(points_km):
            weight = 0.7 if marker == "x" else 0
            axes.scatter(*points_km.T, s=size * scale, c=colour, marker=marker, linewidths=weight, zorder=4)
            legend.extend(
                [Line2D([], [], color=colour, marker=marker, linestyle="", label=label)] if label else []
            )

    dots(specks(targets[~taken]), "Missed target", "x", colours.MISSED, 0.7)
    dots(specks(targets[taken]), "Target taken", ".", colours.INK, 0.8)
    for direction, colour in colours.BY_DIRECTION.items():
        dots(specks(strips[plan.acquisitions["direction"] == direction]), "", "o", colour, 1.2)
    dots(specks(plan.layers["stations"].geometry.to_numpy()), "Station", "^", colours.STATION, 90 / size)
    return legend


def _caption(figure: Figure, plan: "Plan", legend: list[Artist]) -> None:
    summary, (width, height) = plan.summary, figure.get_size_inches()
    left, words = _EDGE_INCHES[0] / width, describe(summary)
    title = " ".join(summary["name"].split()) or f"{summary['problem'].capitalize()} plan"
    title = textwrap.shorten(title, int(8 * width), placeholder="…")
    style: dict[str, Any] = {"parse_math": False, "va": "top"}
    figure.text(left, 1 - 0.2 / height, title, size=14, weight="bold", color=colours.INK, **style)
    lines = f"{words[0]} {' '.join(words[2:])}\n{words[1]}"
    figure.text(left, 1 - 0.55 / height, lines, size=9.5, color=colours.INK, linespacing=1.5, **style)
    dates = " to ".join(summary[edge][:16].replace("T", " ") for edge in ("start", "end"))
    credit = f"{dates} UTC · equal-area map · land: Natural Earth"
    figure.text(left, 0.12 / height, credit, size=7.5, color=colours.MUTED)
    if legend:
        place = (left, 0.27 / height)
        figure.legend(
            handles=legend,
            loc=place,
            ncols=len(legend),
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
