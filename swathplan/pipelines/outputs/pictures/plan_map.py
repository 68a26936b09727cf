"""map.png: coastlines, targets, which satellite takes what and when, and what was missed."""

import io
import math
import textwrap
from collections import Counter
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from swathplan.phrases import counted
from swathplan.pipelines.explain.reasons import target_status
from swathplan.pipelines.outputs import wording
from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.outputs.pictures.ground import draw_ground, fill, map_axes, polygonal, specks_km
from swathplan.pipelines.outputs.pictures.lanes import LANE_INCHES, draw_lanes, lane_count
from swathplan.pipelines.outputs.pictures.lettering import lettering
from swathplan.pipelines.outputs.pictures.markers import MARKERS
from swathplan.pipelines.outputs.pictures.projection import MapFrame, land
from swathplan.pipelines.outputs.pictures.roster import Roster, shortened, strip_alpha
from swathplan.pipelines.outputs.pictures.shading import SCALE_LABEL, SCALE_NOTE, chance_shades, missed_alpha
from swathplan.pipelines.outputs.pictures.tags import tags
from swathplan.pipelines.plans.plan import PlanData
from swathplan.pipelines.plans.progression import acquisitions_of, has_clouds

_MAP_INCHES = 8.6  # the geometric mean of the map's width and height
_EDGE_INCHES = (0.6, 0.4, 0.3, 0.72)  # left, bottom, right, and top less the headline
_LANE_EDGE_INCHES = (2.2, 0.3, 0.65, 0.3)  # the same round the lanes: for names, times, counts and a heading
_TICK_INCHES, _LEGEND_ROW_INCHES = 0.3, 0.21
_LETTERS_AN_INCH, _LINE_INCHES = 14, 0.19  # of the headline
_LEGEND_COLUMN_INCHES = 2.3
_SCALE_INCHES = (3.2, 0.13, 0.48)  # the bar's width and height, and the height of its row


class _NotebookFigure(Figure):
    """A figure that a notebook shows even when pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=90)
        return picture.getvalue()


def draw_map(plan: PlanData) -> Figure:
    frame, roster = MapFrame(plan.targets.geometry.to_numpy()), Roster(plan)
    figure = _NotebookFigure(dpi=140, facecolor="white")
    axes = map_axes(figure, frame)
    draw_ground(axes, frame)
    colour = roster.colours_by(roster.schemes[0])
    legend = [
        *_colour_key(plan, roster),
        *_draw_areas(axes, frame, plan, colour),
        *_draw_dots(axes, frame, plan, colour),
    ]
    _draw_tags(axes, frame, plan, colour)
    _lay_out(figure, axes, plan, roster, legend)
    return figure


def warm_up() -> None:
    """Load what any map needs: the land, the projections, the fonts and the PNG writer."""
    figure = _NotebookFigure(dpi=10)
    map_axes(figure, MapFrame(land()[:1]))
    figure.text(0, 0, "0")
    figure.savefig(io.BytesIO(), format="png")


def _colour_key(plan: PlanData, roster: Roster) -> list[Artist]:
    used = roster.used
    if roster.schemes[0] == "satellite":
        own = used["colour"][used["colour"] != colours.OTHERS]
        key = {colour: shortened(str(name)) for name, colour in own.items()}
        if len(own) < len(used):
            key[colours.OTHERS] = counted(len(used) - len(own), "other satellite")
    else:
        palette = colours.BY_IMAGING if roster.schemes[0] == "imaging" else colours.BY_DIRECTION
        totals = Counter(roster.colours_by(roster.schemes[0]))
        key = {
            colour: counted(totals[colour], f"{name} acquisition")
            for name, colour in palette.items()
            if totals[colour]
        }
    if has_clouds(plan.summary):  # The fill is then the chance of a clear image.
        return [Patch(fill=False, edgecolor=colour, linewidth=1.5, label=key[colour]) for colour in key]
    return [Patch(facecolor=(colour, 0.65), edgecolor=colour, label=label) for colour, label in key.items()]


def _draw_areas(axes: Axes, frame: MapFrame, plan: PlanData, colour: np.ndarray) -> list[Artist]:
    targets, missed = (
        polygonal(layer.geometry.to_numpy()) for layer in (plan.targets, plan.layers["missed"])
    )
    fill(axes, frame.areas(targets), facecolor="white", edgecolor="white", linewidth=0.3)
    legend: list[Artist] = []
    (_draw_chances if has_clouds(plan.summary) else _draw_footprints)(axes, frame, plan, colour)
    if len(missed):
        alpha = missed_alpha(plan, 0.85)
        fill(axes, frame.areas(missed), facecolor=colours.MISSED, alpha=alpha)
        legend.append(Patch(color=colours.MISSED, alpha=alpha, label=wording.missed_label(plan.periods)))
    if len(targets):
        axes.add_collection(
            LineCollection(frame.outlines(targets), colors=colours.INK, linewidths=0.7, zorder=3)
        )
        legend.append(Patch(facecolor="white", edgecolor=colours.INK, label="Target"))
    return legend


def _draw_footprints(axes: Axes, frame: MapFrame, plan: PlanData, colour: np.ndarray) -> None:
    weight = 0.6 if len(plan.acquisitions) < 300 else 0.15
    footprints = plan.acquisitions.geometry.to_numpy()
    # Wide swaths go under small scenes, which they would hide.
    for shade in sorted(
        set(colour), key=lambda shade: (-shapely.area(footprints[colour == shade]).mean(), shade)
    ):
        strips = footprints[colour == shade]
        fill(axes, frame.areas(strips), facecolor=shade, alpha=strip_alpha(plan))
        axes.add_collection(LineCollection(frame.outlines(strips), colors=shade, linewidths=weight))


def _draw_chances(axes: Axes, frame: MapFrame, plan: PlanData, colour: np.ndarray) -> None:
    """Footprints filled by their chance of being clear, and outlined in `colour`."""
    footprints, shades = plan.acquisitions.geometry.to_numpy(), chance_shades(plan)
    for shade, alike in shades.groupby(shades, sort=False):
        fill(axes, frame.areas(footprints[alike.index]), facecolor=shade)
    is_few = len(footprints) < 300
    if is_few:  # A white edge sets an outline off from a fill of its own hue.
        axes.add_collection(LineCollection(frame.outlines(footprints), colors="white", linewidths=1.8))
    for own in sorted(set(colour)):
        outlines = frame.outlines(footprints[colour == own])
        axes.add_collection(LineCollection(outlines, colors=own, linewidths=1.0 if is_few else 0.35))


def _draw_dots(axes: Axes, frame: MapFrame, plan: PlanData, colour: np.ndarray) -> list[Artist]:
    """Stations, and the targets and acquisitions that are too small to see."""
    size = float(np.clip(16_000 / max(1, len(plan.targets)), 2, 36))
    legend: list[Artist] = []

    def dots(layer: gpd.GeoDataFrame, label: str, marker: str, colour: str, area: float) -> None:
        points_km = specks_km(frame, layer.geometry.to_numpy())
        x, y = points_km[np.isfinite(points_km[:, 0])].T
        weight = min(1.1, area / 6) if marker in "x+1" else 0
        axes.scatter(x, y, s=area, c=colour, marker=marker, linewidths=weight, zorder=4)
        if label and len(x):
            legend.append(Line2D([], [], color=colour, marker=marker, linestyle="", label=label))

    # Over a large target, dots would show more as covered than is.
    is_dot = np.isfinite(specks_km(frame, plan.targets.geometry.to_numpy())[:, 0])
    over_dots = acquisitions_of(plan, is_dot)
    if has_clouds(plan.summary):
        shades = chance_shades(plan)[lambda shades: over_dots[shades.index]]
        x, y = specks_km(frame, plan.acquisitions.geometry.to_numpy()[shades.index]).T
        rims = {"edgecolors": colour[shades.index].tolist(), "linewidths": size / 24}
        axes.scatter(x, y, s=4 * size, facecolors=shades.tolist(), zorder=4, **rims)  # type: ignore[arg-type]
    else:
        for shade, _ in Counter(colour).most_common():
            dots(plan.acquisitions[over_dots & (colour == shade)], "", "o", shade, 2 * size)
    kinds = target_status(plan.targets)
    for kind, style in MARKERS.items():
        alike = plan.targets[kinds == kind]  # All are counted, since which are dots depends on the picture.
        label = f"{counted(len(alike), 'target')} {style.label}"
        dots(alike, label, style.matplotlib_marker, style.colour, 0.7 * size)
    stations = plan.layers["stations"]
    dots(stations, counted(len(stations), "station"), "^", colours.STATION, 90)
    return legend[::-1]


def _draw_tags(axes: Axes, frame: MapFrame, plan: PlanData, colour: np.ndarray) -> None:
    for tag in tags(plan, frame):
        axes.plot(*np.transpose([tag.anchor_km, tag.place_km]), color=colours.INK, linewidth=0.6, zorder=3)
        box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": colour[tag.row], "alpha": 0.9}
        style: dict[str, Any] = {"size": 7.5, "ha": "center", "va": "center", "color": colours.INK}
        axes.text(*tag.place_km, **lettering(tag.text), bbox=box, zorder=5, **style)


def _lay_out(figure: Figure, axes: Axes, plan: PlanData, roster: Roster, legend: list[Artist]) -> None:
    """Size the sheet. From the top come the headline, the map, its keys, the lanes and the credit."""
    stretch = float(np.sqrt(np.ptp(axes.get_xlim()) / np.ptp(axes.get_ylim())))
    left, bottom, right, top = _EDGE_INCHES
    map_width, map_height = _MAP_INCHES * stretch, _MAP_INCHES / stretch
    width = left + map_width + right
    sentences = wording.describe(plan.summary, plan.periods, plan.targets)
    lines = [line for words in sentences for line in textwrap.wrap(words, int(_LETTERS_AN_INCH * map_width))]
    legend_rows = math.ceil(len(legend) / (width // _LEGEND_COLUMN_INCHES))
    names, times, counts, heading = _LANE_EDGE_INCHES
    lanes_height = LANE_INCHES * lane_count(roster)
    legend_bottom = bottom + (times + lanes_height + heading if lanes_height else 0)
    scale_width, scale_height, scale_row = _SCALE_INCHES
    has_scale = has_clouds(plan.summary) and len(plan.acquisitions) > 0
    scale_top = legend_bottom + _LEGEND_ROW_INCHES * legend_rows + scale_row * has_scale
    map_bottom = scale_top + _TICK_INCHES
    height = map_bottom + map_height + top + _LINE_INCHES * len(lines)
    figure.set_size_inches(width, height)
    axes.set_position((left / width, map_bottom / height, map_width / width, map_height / height))

    _caption(figure, plan, lines)
    if has_scale:
        bar = np.divide(
            (left, scale_top - scale_height - 0.05, scale_width, scale_height), (width, height) * 2
        )
        _draw_scale(figure.add_axes(tuple(bar)))
    if legend:
        _draw_legend(figure, legend, legend_rows, (left / width, legend_bottom / height))
    if lanes_height:
        box = (names / width, (bottom + times) / height, 1 - (names + counts) / width, lanes_height / height)
        draw_lanes(figure.add_axes(box), plan, roster)
        idle = wording.idle_words(len(roster.idle), len(roster.fleet))
        words = f"Acquisitions by satellite and time (UTC). {idle}"
        level = (bottom + times + lanes_height + 0.07) / height
        figure.text(names / width, level, words.strip(), size=8, color=colours.MUTED)


def _caption(figure: Figure, plan: PlanData, lines: list[str]) -> None:
    summary, (width, height) = plan.summary, figure.get_size_inches()
    left = _EDGE_INCHES[0] / width
    title, most_letters = wording.title(summary), int(7.6 * width)
    title = title if len(title) <= most_letters else title[: most_letters - 1] + "…"
    style: dict[str, Any] = {"color": colours.INK, "va": "top"}
    figure.text(left, 1 - 0.2 / height, **lettering(title), size=14, weight="bold", **style)
    figure.text(left, 1 - 0.55 / height, **lettering("\n".join(lines)), size=9.5, linespacing=1.4, **style)
    credit = f"{wording.period(summary)} · equal-area map · land: Natural Earth"
    figure.text(left, 0.15 / height, credit, size=7.5, color=colours.MUTED)


def _draw_scale(axes: Axes) -> None:
    edges = np.linspace(0, 1, len(colours.CHANCES) + 1)
    axes.barh(0.5, np.diff(edges), height=1, left=edges[:-1], color=colours.CHANCES)
    axes.set(xlim=(0, 1), ylim=(0, 1), yticks=[], frame_on=False)
    axes.set_xticks(edges[::2], [f"{edge:.0%}" for edge in edges[::2]])
    axes.tick_params(length=0, labelsize=8, labelcolor=colours.MUTED)
    axes.text(1.1, 0.5, SCALE_LABEL, size=9, va="center")
    axes.text(1.1, -0.7, SCALE_NOTE, size=8, va="center", color=colours.MUTED)


def _draw_legend(figure: Figure, handles: list[Artist], rows: int, place: tuple[float, float]) -> None:
    """The words go in afterwards, as Matplotlib would drop a name that starts with `_`, or read a formula."""
    style: dict[str, Any] = {"frameon": False, "fontsize": 9, "borderpad": 0, "columnspacing": 1.2}
    columns = math.ceil(len(handles) / rows)
    legend = figure.legend(handles, [" "] * len(handles), loc=place, ncols=columns, **style)
    for text, handle in zip(legend.texts, handles, strict=True):
        letters = lettering(str(handle.get_label()))
        text.set(text=letters.pop("s"), **letters)
