"""front.png and effects.png: what the designs deliver for their cost, and what each factor adds."""

import io
import math
import re
import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.outputs.pictures.lettering import lettering
from swathplan.pipelines.studies.comparison import compare
from swathplan.pipelines.studies.definition import Settings, Study
from swathplan.pipelines.studies.designs import cell
from swathplan.pipelines.studies.metrics.catalogue import METRICS
from swathplan.pipelines.studies.outputs.conclusions import cost_label, design_label, level_label, short_names

_WIDTH_INCHES = 11.0
_FRONT, _ACCENT, _CHEAPEST = colours.SERIES[:3]
_MOST_LABELLED = 12  # designs on the front, or values of a factor
_NARROWEST_LABEL = 5  # letters, with the space after it
_PANELS_ACROSS = 4


def png(figure: Figure) -> bytes:
    figure.savefig(buffer := io.BytesIO(), format="png")
    return buffer.getvalue()


def draw_front(study: Study, results: pd.DataFrame) -> Figure:
    settings = study.settings
    designs = compare(results, settings).dropna(subset=["cost", "value"])
    note = "No design beats one on the front without costing more."
    if METRICS[settings.goal].bound:
        note += " Where two bars overlap in height, the study cannot tell those designs apart."
    figure = _titled_figure(study, 6.4, "What each design delivers for its cost", note)
    axes = figure.add_axes((0.09, 0.16, 0.6, 0.7))
    _style_axes(axes, settings.goal)
    axes.set_xlabel(cost_label(settings))
    axes.set_ylabel(METRICS[settings.goal].label + ", mean over the start dates" * bool(settings.starts))
    axes.xaxis.set_major_locator(MaxNLocator(9, steps=[1, 2, 5, 10], integer=not settings.is_priced))
    axes.xaxis.set_major_formatter(_plain_number)
    if designs.empty:
        axes.text(0.5, 0.5, "No design has both figures.", ha="center", transform=axes.transAxes)
        return figure
    _draw_designs(axes, settings, designs)
    _name_designs(figure, axes, settings, results, designs)
    figure.legend(loc="lower left", bbox_to_anchor=(0.02, 0.005), ncols=6, frameon=False, fontsize=8.5)
    return figure


def draw_effects(study: Study, results: pd.DataFrame) -> Figure:
    goal, names = study.settings.goal, short_names(study.settings)
    rows = results[results[goal].notna()]
    down = max(1, math.ceil(len(names) / _PANELS_ACROSS))
    across = max(1, math.ceil(len(names) / down))
    is_wordy = any(not pd.api.types.is_numeric_dtype(rows[path]) for path in names)
    foot_inches = 0.85 if is_wordy else 0.4  # for labels of up to four lines
    height = 0.75 + (3.0 + foot_inches) * down
    note = "A dot for each design, and a line through the mean at each value."
    if len(rows) < len(results):
        note += " Designs with no figure are left out, which can tilt a mean."
    figure = _titled_figure(study, height, "What each factor adds", note)
    if rows.empty or not names:
        figure.text(0.5, 0.45, "No design has this figure." if names else "Nothing is varied.", ha="center")
        return figure
    margins = {"left": 0.09, "right": 0.98, "top": 1 - 1.15 / height, "bottom": foot_inches / height}
    grid = {**margins, "hspace": (foot_inches + 0.4) / 2.6, "wspace": 0.08}
    panels = figure.subplots(down, across, sharey=True, squeeze=False, gridspec_kw=grid)
    for axes, (path, name) in zip(panels.flat, names.items(), strict=False):
        _style_axes(axes, goal)
        ordered = _in_given_order(study.settings, rows, path)
        _draw_effect(axes, ordered[path], ordered[goal], letters=130 // across)
        axes.text(0.5, 1.03, **lettering(name), ha="center", weight="bold", transform=axes.transAxes)
    for axes in panels.flat[len(names) :]:
        axes.remove()
    for axes in panels[:, 0]:
        axes.set_ylabel(METRICS[goal].label)
    return figure


def _titled_figure(study: Study, height_inches: float, heading: str, note: str) -> Figure:
    figure = Figure(figsize=(_WIDTH_INCHES, height_inches), dpi=130, facecolor="white")
    top = 1 - 0.38 / height_inches
    figure.text(0.025, top, heading, size=14, weight="bold", color=colours.INK)
    figure.text(0.98, top, **lettering(_shorten(study.title, 70)), size=9.5, ha="right", color=colours.MUTED)
    figure.text(0.025, 1 - 0.64 / height_inches, note, size=9.5, color=colours.MUTED)
    return figure


def _style_axes(axes: Axes, goal: str) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(colours.COAST)
    axes.grid(axis="y", color=colours.GRID, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.tick_params(color=colours.COAST, labelsize=9)
    axes.yaxis.set_major_formatter(PercentFormatter(1.0) if METRICS[goal].is_share else _plain_number)


def _plain_number(value: float, _position: int) -> str:
    return f"{value:,.10g}"


def _draw_designs(axes: Axes, settings: Settings, designs: pd.DataFrame) -> None:
    cost, rest = designs["cost"], designs[~designs["pareto"]]
    front = designs[designs["pareto"]].sort_values("cost")
    if settings.starts:
        axes.vlines(cost, designs["low"], designs["high"], colours.SLEW, lw=0.8, label="range by start")
    if METRICS[settings.goal].bound:
        axes.vlines(cost, designs["value"], designs["bound"], _ACCENT, lw=3.5, label="value to bound")
    axes.plot(rest["cost"], rest["value"], "o", ms=4, color=colours.CANDIDATE, label="other designs")
    line: dict[str, Any] = {"drawstyle": "steps-post", "color": _FRONT, "lw": 1.2, "ms": 6}
    axes.plot(front["cost"], front["value"], "o-", **line, label="Pareto front")
    ask = settings.requirement.get(settings.goal)
    for threshold in (each for _, each in ask or () if each is not None):
        axes.axhline(threshold, color=_CHEAPEST, lw=1, ls="--", label="requirement")
    if settings.requirement and (cheapest := designs[designs["cheapest"]]).size:
        ring: dict[str, Any] = {"ms": 14, "mfc": "none", "mew": 2, "color": _CHEAPEST}
        axes.plot(cheapest["cost"], cheapest["value"], "o", **ring, label="cheapest that meets it")


def _name_designs(
    figure: Figure, axes: Axes, settings: Settings, results: pd.DataFrame, designs: pd.DataFrame
) -> None:
    """Numbers beside the front's dots, and a key that says what each is."""
    front = designs[designs["pareto"]].sort_values("cost").drop_duplicates(["cost", "value"])
    shown = front.iloc[np.unique(np.linspace(0, len(front) - 1, _MOST_LABELLED - 1).round().astype(int))]
    if settings.requirement:
        shown = designs[designs.index.isin(shown.index) | designs["cheapest"]]
    heading = "Designs on the front" if designs["pareto"].sum() <= len(shown) else "Some designs on the front"
    figure.text(0.715, 0.85, heading, size=9.5, weight="bold", color=colours.INK)
    for place, (number, design) in enumerate(shown.sort_values("cost", ascending=False).iterrows()):
        style: dict[str, Any] = {"size": 8.5, "weight": "bold", "ha": "right"}
        style["color"] = _CHEAPEST if design.get("cheapest") else _FRONT
        spot = design["cost"], design["value"]
        axes.annotate(str(number), spot, (-6, 6), textcoords="offset points", **style)
        words = _two_lines(design_label(settings, results, number))
        figure.text(0.738, 0.825 - 0.06 * place, str(number), va="top", **style)
        figure.text(0.745, 0.825 - 0.06 * place, **lettering(words), va="top", size=8.5, color=colours.INK)


def _in_given_order(settings: Settings, rows: pd.DataFrame, path: str) -> pd.DataFrame:
    """A sample meets a factor's values in any order."""
    places = {cell(value): place for place, value in enumerate(settings.vary.get(path, ()))}
    return rows.sort_values(path, key=lambda column: column.map(places), kind="stable") if places else rows


def _draw_effect(axes: Axes, factor: pd.Series, goal: pd.Series, letters: int) -> None:
    """`letters` is about how many fit across the panel."""
    is_number = pd.api.types.is_numeric_dtype(factor)
    position, values = pd.factorize(factor, sort=is_number)
    means = goal.groupby(position).mean()
    if is_number and len(values) > _MOST_LABELLED:
        dots, ticks = factor.to_numpy(dtype=float), values.to_numpy(dtype=float)
    else:
        dots = position + np.random.default_rng(0).uniform(-0.12, 0.12, len(position))
        ticks = np.arange(len(values))
        every, labels = _tick_labels([level_label(value) for value in values], letters, is_number)
        fonts = lettering("".join(labels))
        shown = [lettering(label)["s"] for label in labels]
        axes.set_xticks(ticks[::every], shown, family=fonts["family"], parse_math=False)
        axes.set_xlim(-0.5, len(values) - 0.5)
    axes.plot(dots, goal, "o", ms=3.5, mew=0, alpha=0.6, color=colours.CANDIDATE)
    axes.plot(ticks, means, "o-", ms=6, color=_FRONT)


def _tick_labels(texts: list[str], letters: int, is_number: bool) -> tuple[int, list[str]]:
    """Every how many values get a label, and those labels. Words are wrapped to fit, but numbers never."""
    room = letters // (max(map(len, texts)) + 1) if is_number else letters // _NARROWEST_LABEL
    every = math.ceil(len(texts) / max(1, min(room, _MOST_LABELLED)))
    labels = texts[::every]
    if is_number:
        return every, labels
    width = letters // len(labels) - 1
    return every, [
        textwrap.fill(_shorten(text, 4 * width), width, max_lines=4, placeholder="…") for text in labels
    ]


def _two_lines(text: str) -> str:
    """Broken after a comma, so that a key stays with its value."""
    joined = re.sub(r"(?<!,) ", "\N{NO-BREAK SPACE}", text)
    return textwrap.fill(joined, 42, max_lines=2, placeholder=" …", break_on_hyphens=False)


def _shorten(text: str, most: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1] + "…"
