"""front.png: what each design delivers for its cost."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from swathplan.orbits.frames import Floats
from swathplan.phrases import counted
from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.studies.comparison import compare
from swathplan.pipelines.studies.definition import Settings, Study
from swathplan.pipelines.studies.metrics.catalogue import METRICS
from swathplan.pipelines.studies.outputs.conclusions import cost_label
from swathplan.pipelines.studies.outputs.outcomes import (
    OUTCOMES,
    is_planned,
    is_search,
    metric_noun,
    outcomes,
)
from swathplan.pipelines.studies.outputs.picture import Picture
from swathplan.pipelines.studies.outputs.pictures.front_names import (
    MOST_NAMED,
    list_entry,
    list_heading,
    name_designs,
)
from swathplan.pipelines.studies.outputs.pictures.scales import (
    Scale,
    band_note,
    draw_thresholds,
    style_axes,
    thresholds,
    zoomed,
)
from swathplan.pipelines.studies.outputs.pictures.sheet import TEXT_PT, Sheet
from swathplan.pipelines.studies.verdicts import MET, UNDECIDED

_HEADING = "What each design delivers for its cost"
_TILE_INCHES, _PLOT_INCHES = 6.6, 3.9  # the tile's width, and the height of the axes
_FRONT, _BOUND, _RANGE = colours.SERIES[0], colours.SERIES[5], colours.SLEW
_MOST_BARS = 40  # designs that can each have theirs
_SHORTEST_BAR_PT = 8.0  # from the middle of a dot: a shorter one would hide behind it and its ring


def draw_front(study: Study, results: pd.DataFrame) -> Picture:
    settings, sheet = study.settings, Sheet(study.title, _HEADING, _TILE_INCHES, has_list=True)
    designs = _drawable(settings, results)
    if designs.empty:
        return sheet.finish([f"No design has both a cost and a figure for “{metric_noun(settings.goal)}”."])
    across, up = _scales(settings, designs)
    axes = _add_axes(sheet, settings, across, up)
    designs = designs.assign(
        x=across.shown(designs["cost"]),
        y=up.shown(designs["level"]),
        is_off=across.is_off(designs["cost"]) | up.is_off(designs["level"]),
    )
    lines = [*_draw_steps(axes, designs), *draw_thresholds(axes, settings), *_draw_bars(axes, designs, up)]
    dots = _draw_dots(axes, designs, across, up)
    named = name_designs(axes, settings, designs, lines)
    foot = sheet.add_legend([*dots, *lines], _PLOT_INCHES + 0.62)
    sheet.add_tile("Each design by its cost and its goal", (0, 0, _TILE_INCHES, foot))
    entries = [list_entry(settings, results, number, design) for number, design in named.iterrows()]
    notes = _notes(settings, results, designs, across, up)
    if any(line.get_color() == _BOUND for line in lines):
        notes.append(
            "A thin bar reaches up to the most that a longer search could find, or to the plot's edge."
        )
    return sheet.finish(notes, list_heading(designs, named), entries)


def _drawable(settings: Settings, results: pd.DataFrame) -> pd.DataFrame:
    """`level` is the goal's value, or else its bound: a design that a bound ruled out may have no plan."""
    designs = compare(results, settings)
    designs = designs.assign(
        level=designs["value"].fillna(designs["bound"]),
        outcome=outcomes(results).reindex(designs.index),
        cheapest=designs.get("cheapest", False),
    )
    designs = designs.dropna(subset=["cost", "level"]).sort_values("cost", kind="stable")
    # In a crowd, bars are for the front, or in a search for the designs that it has not rejected.
    matters = designs["outcome"].isin([MET, UNDECIDED]) if is_search(settings) else designs["pareto"]
    return designs.assign(has_bars=matters | designs["cheapest"] | (designs["value"].count() <= _MOST_BARS))


def _scales(settings: Settings, designs: pd.DataFrame) -> tuple[Scale, Scale]:
    """They are made for the front, unless there is none or the designs are few."""
    wanted = designs if is_search(settings) or len(designs) <= MOST_NAMED else designs[designs["pareto"]]
    answer, goal = designs[designs["cheapest"]], METRICS[settings.goal]
    kept = [*thresholds(settings), *answer["level"]]
    up = zoomed(goal, designs["level"], wanted["level"], kept)
    # The scale grows to hold the bars, unless that would squash the dots.
    tips = designs[designs["has_bars"] & ~up.is_off(designs["level"])][["bound", "low", "high"]]
    room = (up.high - up.low) / 2 if designs["level"].nunique() > 1 else np.inf
    ends = np.clip([up.low, up.high, *tips.stack().dropna()], up.low - room, up.high + room)
    grown = up._replace(low=float(ends.min()), high=float(ends.max()))
    if up.is_cut:  # Its poor end stays, and bars that pass it run into the band.
        grown = grown._replace(low=up.low) if goal.sign > 0 else grown._replace(high=up.high)
    return zoomed(METRICS["cost"], designs["cost"], wanted["cost"], answer["cost"]), grown


def _add_axes(sheet: Sheet, settings: Settings, across: Scale, up: Scale) -> Axes:
    levels = up.ticks(7)
    left = 0.42 + max(map(sheet.inches_of, levels.values()), default=0)
    widest = max(map(sheet.inches_of, across.ticks(8).values()), default=0)
    width = _TILE_INCHES - left - max(0.1, widest / 2)
    axes = sheet.add_axes((left, 0.1, width, _PLOT_INCHES))
    style_axes(axes)
    costs = across.ticks(min(8, int(width / (widest + 0.3))), is_whole=not settings.is_priced)
    across.apply(axes, axes.xaxis, costs)
    up.apply(axes, axes.yaxis, levels)
    goal = METRICS[settings.goal].label + ", mean over the starts" * bool(settings.starts)
    axes.set_xlabel(cost_label(settings) + ", log scale" * across.is_log, size=TEXT_PT + 0.5)
    axes.set_ylabel(goal + ", log scale" * up.is_log, size=TEXT_PT + 0.5)
    return axes


def _draw_steps(axes: Axes, designs: pd.DataFrame) -> list[Line2D]:
    front = designs[designs["pareto"]]
    if front.empty:
        return []
    is_one = len(front.drop_duplicates(["x", "y"])) == 1
    rings: dict[str, Any] = {"marker": "o", "ms": 9 if len(designs) < 400 else 6, "mfc": "white", "mew": 1.3}
    line: dict[str, Any] = {"linestyle": "" if is_one else "-", "lw": 1.3, "markevery": 2}
    x, y = np.repeat(front["x"].to_numpy(), 2)[1:], np.repeat(front["y"].to_numpy(), 2)[:-1]
    return axes.plot(x, y, color=_FRONT, zorder=4, label="Pareto front", **rings, **line)


def _draw_bars(axes: Axes, designs: pd.DataFrame, up: Scale) -> list[Line2D]:
    """Only those that are long enough to see."""
    is_crowd, designs = not designs["has_bars"].all(), designs[~designs["is_off"] & designs["has_bars"]]
    kinds = [
        ("range by start", "low", "high", _RANGE, 3.0),
        ("value to bound", "value", "bound", _BOUND, 1.3),
    ]
    drawn = []
    for label, one, other, colour, width_pt in kinds:
        ends = designs[[one, other]].to_numpy().T
        ends = up.shown(ends) if up.is_cut else ends
        reach_pt = np.abs(_heights_pt(axes, ends) - _heights_pt(axes, designs["y"].to_numpy()))
        if (is_long := (reach_pt > _SHORTEST_BAR_PT).any(axis=0)).any():
            # One line, which NaN breaks into the bars.
            x = np.repeat(designs["x"].to_numpy()[is_long], 3)
            y = np.insert(ends[:, is_long], 2, np.nan, axis=0).T.ravel()
            style: dict[str, Any] = {"color": colour, "lw": width_pt, "solid_capstyle": "butt", "zorder": 2.5}
            drawn += axes.plot(x, y, label=label + ", for some" * is_crowd, **style)
    return drawn


def _heights_pt(axes: Axes, values: Floats) -> Floats:
    within = np.clip(values, *axes.get_ylim()).ravel()
    pixels = axes.get_yaxis_transform().transform(np.column_stack([np.zeros(len(within)), within]))
    return pixels[:, 1].reshape(values.shape) * 72 / axes.figure.dpi


def _draw_dots(axes: Axes, designs: pd.DataFrame, across: Scale, up: Scale) -> list[Artist]:
    """Returns the legend's entries. A design that is off the scale is an arrowhead in the band."""
    size_pt = float(np.clip(60 / np.sqrt(len(designs)), 2.6, 5.2))
    arrow = np.where(up.is_off(designs["level"]), "v" if up.metric.sign > 0 else "^", ">")
    marker = np.select([designs["is_off"], designs["value"].isna()], [arrow, "_"], "o")
    legend: dict[str, Line2D] = {}
    for key, (label, colour) in reversed(OUTCOMES.items()):
        alike = designs.assign(marker=marker)[designs["outcome"] == key]
        for (shape, is_front), some in alike.groupby(["marker", "pareto"]):
            style: dict[str, Any] = {"color": colour, "marker": shape, "ls": "", "mew": 1.5 * (shape == "_")}
            own_pt = size_pt + 2 * (shape != "o" and not is_front)  # On the front it has to fit in its ring.
            axes.plot(some["x"], some["y"], ms=own_pt, zorder=5 if is_front else 3, **style)
            if shape in "o_":
                words = label if shape == "o" else f"{label}, drawn at the bound"
                legend[words] = Line2D([], [], ms=5.2 + 2 * (shape == "_"), label=words, **style)
            else:
                words = f"off the scale, {label}".removesuffix(", design").replace(" the requirement", " it")
                legend[words] = Line2D([], [], ms=7, label=words, **style)
    answer = designs[designs["cheapest"]]
    ring: dict[str, Any] = {"ms": 14.5, "mfc": "none", "mew": 1.8, "color": colours.INK, "zorder": 6}
    rings = axes.plot(answer["x"], answer["y"], "o", label="cheapest that meets it", **ring)
    return [*reversed(legend.values()), *rings[: len(answer)]]


def _notes(
    settings: Settings, results: pd.DataFrame, designs: pd.DataFrame, across: Scale, up: Scale
) -> list[str]:
    notes = []
    if not is_search(settings):
        notes.append("No design beats one on the front without costing more.")
    elif is_planned(results):
        notes.append(
            "A search may stop once the requirement is decided, so a design may do better than is shown."
        )
    else:
        notes.append("Designs were measured only as far as the search for the cheapest needed.")
    is_bound = designs["value"][up.is_off(designs["level"])].isna().any()
    notes += band_note(up, settings.goal, designs["level"], "design", ", or a bound on it," * bool(is_bound))
    notes += band_note(across, "cost" if settings.is_priced else "satellite_count", designs["cost"], "design")
    if absent := results["design"].nunique() - len(designs):
        notes.append(f"Not drawn, for lack of a cost or of this figure: {counted(absent, 'design')}.")
    return notes
