"""places.png: how the leading design serves each place, and which places it serves worst."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from swathplan.orbits.frames import Floats
from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.outputs.pictures.ground import draw_ground, fill, map_axes, polygonal, specks_km
from swathplan.pipelines.outputs.pictures.labels import draw_labels
from swathplan.pipelines.outputs.pictures.projection import MapFrame
from swathplan.pipelines.outputs.pictures.roster import shortened
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.studies.batch import Batch
from swathplan.pipelines.studies.definition import Settings
from swathplan.pipelines.studies.metrics.catalogue import REVISIT
from swathplan.pipelines.studies.metrics.places import Fate, PlanPlaces, unpacked_places
from swathplan.pipelines.studies.metrics.revisit import revisit_layer
from swathplan.pipelines.studies.metrics.samples import Samples, sample_targets
from swathplan.pipelines.studies.outputs.conclusions import design_label, leading_design, level_label
from swathplan.pipelines.studies.outputs.leader import mapped_figure, worst_start
from swathplan.pipelines.studies.outputs.outcomes import metric_noun
from swathplan.pipelines.studies.outputs.picture import Entry, Picture
from swathplan.pipelines.studies.outputs.pictures.ratings import Ratings, Spot, by_plan, by_revisit
from swathplan.pipelines.studies.outputs.pictures.sheet import TEXT_PT, Sheet
from swathplan.pipelines.studies.verdicts import MET

_TILE_INCHES, _TALLEST_INCHES, _TICKS_INCHES = 6.6, 4.4, 0.62


def draw_design_map(batch: Batch, results: pd.DataFrame) -> Picture:
    """`results` has a row for each of the batch's designs, in their order."""
    settings, title = batch.study.settings, batch.study.title
    number = leading_design(settings, results)
    if number is None:
        return Sheet(title, "The worst places", _TILE_INCHES).finish(["No design has a result to map."])
    rows = results.reset_index(drop=True)[lambda rows: rows["design"] == number]
    figure = mapped_figure(settings, rows)
    row = worst_start(rows, figure)
    record = batch.record(batch.keys[row])
    mission = batch.mission(batch.designs[row])
    samples = sample_targets(mission)
    places = None if figure in REVISIT else unpacked_places(record.get("places"), samples)
    if places:
        heading, ratings = (
            f"What design {number} covers",
            by_plan(mission, samples, _with_reach(mission, places)),
        )
        if record.get("is_cut_short") and places.holes:
            ratings.notes.append(
                "Its search stopped once the requirement was decided, so it might do better."
            )
    else:
        shown = figure if figure in REVISIT else REVISIT[0]
        heading = f"How often design {number} sees each place"
        ratings = by_revisit(samples, revisit_layer(mission), shown, settings.requirement.get(shown))
    sheet = Sheet(title, heading, _TILE_INCHES, has_list=bool(ratings.worst))
    return draw_ratings(sheet, mission, samples, ratings, _design_notes(settings, rows, row, figure))


def draw_ratings(
    sheet: Sheet, mission: Mission, samples: Samples, ratings: Ratings, notes: list[str]
) -> Picture:
    targets = mission.targets.geometry.to_numpy()
    frame = MapFrame(targets)
    axes = _add_map(sheet, frame)
    cells, dots = _cells_and_dots(frame, targets, samples, ratings)
    for grade, alike in cells.groupby("grade"):
        colour = ratings.scale[grade].colour  # An edge of the same colour closes the seams between cells.
        fill(
            axes,
            frame.areas(alike["shape"].to_numpy()),
            facecolor=colour,
            edgecolor=colour,
            linewidth=0.4,
            zorder=2,
        )
    outlines = frame.outlines(polygonal(targets[np.unique(cells["target"])]))
    axes.add_collection(LineCollection(outlines, colors=colours.INK, linewidths=0.6, zorder=3))
    size = float(np.clip(12_000 / max(1, len(dots)), 2, 34))
    for grade, alike in dots.groupby("grade"):
        style: dict[str, Any] = {"edgecolors": colours.INK, "linewidths": 0.4 * (size > 8), "zorder": 4}
        axes.scatter(alike["x"], alike["y"], size, ratings.scale[grade].colour, **style)
    telling = pd.concat(
        [dots, cells[cells["grade"] > cells["grade"].median()]]
    )  # what a label should not hide
    entries = _name_worst(axes, frame, mission, ratings.worst, telling[["x", "y"]].to_numpy(), outlines)
    sheet.add_key([ratings.scale[grade] for grade in np.union1d(cells["grade"], dots["grade"]).astype(int)])
    notes = [*notes, *ratings.notes]
    if cells["target"].duplicated().any():
        notes.append("A cell of an area is judged at its centre.")
    return sheet.finish([*notes, "Equal-area map; land from Natural Earth."], "The worst places", entries)


def _with_reach(mission: Mission, places: PlanPlaces) -> PlanPlaces:
    """A plan knows only which whole targets are out of reach. Revisit tells it for each cell."""
    is_missed = places.fates == Fate.MISSED
    if not (is_missed.any() and mission.target_km2.any()):
        return places
    is_unseen = is_missed & (revisit_layer(mission)["visits"].to_numpy() == 0)
    return places._replace(fates=np.where(is_unseen, Fate.OUT_OF_REACH, places.fates).astype(np.uint8))


def _design_notes(settings: Settings, rows: pd.DataFrame, row: int, figure: str) -> list[str]:
    number = rows["design"][row]
    notes = [f"Design {number}: {design_label(settings, rows, number)}."]
    if settings.requirement and rows["requirement"][row] != MET:
        notes.append(f"It leads on {metric_noun(settings.goal)}, but falls short of the requirement.")
    if len(rows) > 1:
        which = "its starts" if rows[REVISIT[0]].notna().all() else "the starts measured"
        notes.append(
            f"This is from {level_label(rows['start'][row])}, the worst of {which} by {metric_noun(figure)}."
        )
    return notes


def _add_map(sheet: Sheet, frame: MapFrame) -> Axes:
    west, south, east, north = frame.bounds_km
    aspect, ticks = (east - west) / (north - south), 0.05 if frame.is_world else _TICKS_INCHES
    height = min(_TALLEST_INCHES, (_TILE_INCHES - 1.5 * ticks) / aspect)
    left = (_TILE_INCHES + ticks / 2 - height * aspect) / 2
    axes = sheet.place(map_axes(sheet.figure, frame), (left, 0.08, height * aspect, height))
    draw_ground(axes, frame)
    _thin_ticks(axes)
    sheet.add_tile(
        "A map of the targets, with the worst places numbered",
        (0, 0, _TILE_INCHES, height + 0.16 + ticks / 3),
    )
    return axes


def _thin_ticks(axes: Axes) -> None:
    """Near a pole, meridians and parallels meet the frame too closely for each to have its label."""
    for axis in (axes.xaxis, axes.yaxis):
        taken: list[Any] = []
        for label in axis.get_ticklabels():
            box = label.get_window_extent().padded(4)
            label.set_visible(not box.count_overlaps(taken))
            taken += [box] * label.get_visible()


def _cells_and_dots(
    frame: MapFrame, targets: np.ndarray, samples: Samples, ratings: Ratings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A point is a dot, and so is any piece of an area that is too small to see, whatever cells it has."""
    table = pd.DataFrame(
        {"target": samples.target, "shape": samples.cells, "grade": ratings.grade, "dot": -1}
    )
    is_point = shapely.get_dimensions(samples.cells) == 0
    areas = np.flatnonzero(shapely.get_dimensions(targets) == 2)
    pieces, owner = shapely.get_parts(targets[areas], return_index=True)
    specks = np.flatnonzero(np.isfinite(specks_km(frame, pieces)[:, 0]))
    speck, sample = shapely.STRtree(samples.points).query(pieces[specks], predicate="intersects")
    is_own = areas[owner[specks[speck]]] == samples.target[sample]
    table.loc[sample[is_own], "dot"] = speck[is_own]
    table.loc[is_point, "dot"] = len(specks) + np.arange(is_point.sum())
    table[["x", "y"]] = frame.points(shapely.get_coordinates(samples.points))
    dots = (
        table[table["dot"] >= 0]
        .groupby("dot")
        .agg(x=("x", "mean"), y=("y", "mean"), grade=("grade", "max"), best=("grade", "min"))
    )
    if ratings.mixed is not None:
        dots["grade"] = dots["grade"].mask((dots["best"] == 0) & (dots["grade"] > 0), int(ratings.mixed))
    return table[table["dot"] < 0], dots


def _name_worst(
    axes: Axes, frame: MapFrame, mission: Mission, worst: list[Spot], dots_km: Floats, outlines: list[Floats]
) -> list[Entry]:
    """Ring and label each place, and return the list of them."""
    names = [_target_name(mission.targets["id"][spot.target]) for spot in worst]
    # Several places of one target are told apart by where they are.
    texts = [
        f"#{rank} {shortened(name) if names.count(name) == 1 else _position(spot, frame)}"
        for rank, (name, spot) in enumerate(zip(names, worst, strict=True), 1)
    ]
    places_km = frame.points(np.array([(spot.lon_deg, spot.lat_deg) for spot in worst]).reshape(-1, 2))
    for colour, width_pt in (("white", 3.0), (colours.INK, 1.3)):
        axes.plot(*places_km.T, "o", ms=10, mfc="none", mew=width_pt, color=colour, zorder=7.5, clip_on=False)
    box = {"boxstyle": "round,pad=0.18", "facecolor": "white", "edgecolor": colours.INK, "linewidth": 0.5}
    draw_labels(axes, texts, places_km, dots_km, outlines, size=TEXT_PT, color=colours.INK, bbox=box)
    return [
        Entry(f"#{rank}", f"{name}, {_position(spot, frame)}", spot.detail)
        for rank, (name, spot) in enumerate(zip(names, worst, strict=True), 1)
    ]


def _target_name(name: str) -> str:
    """A target with no name has its row's number, which would pass for its rank."""
    return f"target {name}" if name.isdigit() else name


def _position(spot: Spot, frame: MapFrame) -> str:
    """As finely as the map shows it."""
    digits = int(np.clip(4.3 - np.log10(frame.bounds_km[2] - frame.bounds_km[0]), 1, 4))
    lat, lon = (
        f"{abs(deg):.{digits}f}°{letters[int(deg < 0)]}"
        for deg, letters in ((spot.lat_deg, "NS"), (spot.lon_deg, "EW"))
    )
    return f"{lat} {lon}"
