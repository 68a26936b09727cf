"""effects.png: a panel for each factor, with the goal or a search's outcomes at each of its values."""

import math
import textwrap
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray

from swathplan.phrases import counted
from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.outputs.pictures.lettering import lettering
from swathplan.pipelines.studies.definition import Settings, Study
from swathplan.pipelines.studies.designs import cell
from swathplan.pipelines.studies.metrics.catalogue import METRICS, Metric
from swathplan.pipelines.studies.outputs.conclusions import level_label, short_names
from swathplan.pipelines.studies.outputs.outcomes import (
    OUTCOMES,
    is_search,
    metric_noun,
    outcomes,
)
from swathplan.pipelines.studies.outputs.picture import Picture, Swatch
from swathplan.pipelines.studies.outputs.pictures.scales import (
    Scale,
    band_note,
    draw_thresholds,
    style_axes,
    thresholds,
    zoomed,
)
from swathplan.pipelines.studies.outputs.pictures.sheet import LINE_INCHES, TEXT_PT, Sheet

_SHEET_INCHES, _LONE_INCHES = 10.8, 6.6  # across all the panels, and across one that is alone
_TITLE_INCHES, _PLOT_INCHES, _UPRIGHT_INCHES = (
    0.35,
    2.1,
    1.5,
)  # the last is the most that a turned label takes
_SPACE_INCHES = 0.16  # between labels
_USUAL_SHARE = 0.9  # of the rows, which the scale is made for
_MOST_MARKED = 30  # values of a factor


class _Factor(NamedTuple):
    name: str
    place: NDArray[np.intp]  # by row: which of the labels it has
    labels: list[str]
    is_number: bool


class _Labels(NamedTuple):
    """Those of every so many values, as they fit under a panel."""

    every: int
    texts: list[str]
    is_turned: bool
    height_inches: float


def draw_effects(study: Study, results: pd.DataFrame) -> Picture:
    return (_draw_outcomes if is_search(study.settings) else _draw_goal)(study, results)


def _draw_goal(study: Study, results: pd.DataFrame) -> Picture:
    settings, goal = study.settings, METRICS[study.settings.goal]
    rows = results[results[settings.goal].notna()]
    values, factors = rows[settings.goal], _factors(settings, rows)
    sheet = _sheet(study, "What each factor adds", factors)
    if not factors:
        return sheet.finish(
            [f"No factor has a figure for “{metric_noun(settings.goal)}” at two of its values."]
        )
    usual = values[(goal.sign * values).rank(ascending=False) <= math.ceil(_USUAL_SHARE * len(values))]
    scale = zoomed(goal, values, usual, thresholds(settings))
    panels = _add_panels(sheet, factors, scale, goal.label + ", log scale" * scale.is_log)
    has_means = any(len(factor.labels) < len(rows) for factor in factors)
    for axes, factor in zip(panels, factors, strict=True):
        _draw_effect(axes, scale, factor, values)
        draw_thresholds(axes, settings)
    return sheet.finish(_goal_notes(settings, values, scale, has_means, len(results) - len(rows)))


def _draw_effect(axes: Axes, scale: Scale, factor: _Factor, values: pd.Series) -> None:
    middle, is_few = values.groupby(factor.place).agg(_average(scale)), len(factor.labels) <= _MOST_MARKED
    if len(middle) < len(values):
        x = factor.place + np.random.default_rng(0).uniform(-0.2, 0.2, len(values))
        size_pt = float(np.clip(50 / np.sqrt(len(values)), 2, 4))
        _draw_dots(axes, scale, x, values, ms=size_pt, color=colours.CANDIDATE, alpha=0.6)
    if factor.is_number and is_few:  # Names have no order for a line to follow.
        axes.plot(middle.index, scale.shown(middle), color=colours.SERIES[0], lw=1.3)
    _draw_dots(axes, scale, middle.index, middle, ms=6 if is_few else 2.5, color=colours.SERIES[0])


def _average(scale: Scale) -> str:
    """A design that is far off the scale would drag a mean after it."""
    return "median" if scale.is_cut else "mean"


def _draw_dots(axes: Axes, scale: Scale, x: Any, values: pd.Series, ms: float, **style: Any) -> None:
    is_off, y = scale.is_off(values), scale.shown(values)
    axes.plot(x[~is_off], y[~is_off], "o", ms=ms, mew=0, **style)
    axes.plot(
        x[is_off], y[is_off], "v" if scale.metric.sign > 0 else "^", ms=max(4.5, ms + 2), mew=0, **style
    )


def _goal_notes(
    settings: Settings, values: pd.Series, scale: Scale, has_means: bool, absent: int
) -> list[str]:
    each, noun = ("design and start", "row") if settings.starts else ("design", "design")
    notes = [f"A grey dot for each {each}, and in blue the {_average(scale)} at each value."]
    notes = notes if has_means else [f"A dot for each {each}."]
    notes += ["A dashed line marks the requirement."] * bool(thresholds(settings))
    notes += band_note(scale, settings.goal, values, noun)
    if absent:
        tilt = f", which can tilt a {_average(scale)}" * has_means
        notes.append(f"Left out for lack of this figure: {counted(absent, noun)}{tilt}.")
    return notes


def _draw_outcomes(study: Study, results: pd.DataFrame) -> Picture:
    """A search measures only some designs, and those only so far, so a mean of the goal would mislead."""
    rows = results.drop_duplicates("design")
    outcome, factors = rows["design"].map(outcomes(results)).to_numpy(), _factors(study.settings, rows)
    sheet = _sheet(study, "What became of the designs, by factor", factors)
    if not factors:
        return sheet.finish(["Nothing is varied."])
    panels = _add_panels(
        sheet, factors, Scale(Metric("", is_share=True), 0, 1, False), "Share of the designs"
    )
    for axes, factor in zip(panels, factors, strict=True):
        axes.set_ylim(0, 1)
        count, base = np.bincount(factor.place), np.zeros(len(factor.labels))
        x = (
            np.arange(len(count))[:, None]
            + np.array([-1, 1, 1]) * (0.38 if len(count) <= _MOST_MARKED else 0.5)
        ).ravel()
        for key, (_, colour) in OUTCOMES.items():
            if (share := np.bincount(factor.place, outcome == key) / count).any():
                low, high = ((edge[:, None] + [0, 0, np.nan]).ravel() for edge in (base, base + share))
                # The outline keeps one design among thousands in sight.
                is_there = np.repeat(share > 0, 3)
                style: dict[str, Any] = {
                    "color": colour,
                    "lw": 1,
                    "clip_on": False,
                    "zorder": 4 - (outcome == key).mean(),
                }
                axes.fill_between(x, low, high, where=is_there, **style)
                base += share
    sheet.add_key(
        [
            Swatch(f"{label}: {count:,}", colour)
            for key, (label, colour) in OUTCOMES.items()
            if (count := np.sum(outcome == key))
        ]
    )
    return sheet.finish(
        ["A search measures too little of the grid to show each factor's effect on the goal."]
    )


def _factors(settings: Settings, rows: pd.DataFrame) -> list[_Factor]:
    """Those with two values or more. Numbers are in order, and anything else is as the study lists it."""
    factors = []
    for path, name in short_names(settings).items():
        is_number = pd.api.types.is_numeric_dtype(rows[path]) and not pd.api.types.is_bool_dtype(rows[path])
        given = {cell(value): place for place, value in enumerate(settings.vary.get(path, ()))}
        values = sorted(
            rows[path].unique().tolist(), key=lambda value: value if is_number else given.get(value, 0)
        )
        if len(values) > 1:
            place = pd.Index(values, dtype=rows[path].dtype).get_indexer(rows[path])
            factors.append(_Factor(name, place, [level_label(value) for value in values], is_number))
    return factors


def _sheet(study: Study, heading: str, factors: list[_Factor]) -> Sheet:
    return Sheet(study.title, heading, _SHEET_INCHES if len(factors) > 1 else _LONE_INCHES)


def _add_panels(sheet: Sheet, factors: list[_Factor], scale: Scale, label: str) -> list[Axes]:
    """Each is a tile with its own scale, so that the page can stack them."""
    across = {1: 1, 2: 2, 4: 2}.get(len(factors), 3)
    tile, ticks = sheet.tiles_inches / across, scale.ticks(6)
    label = sheet.fitted(label, _PLOT_INCHES, 2)
    left = 0.24 + LINE_INCHES * len(label.splitlines()) + max(map(sheet.inches_of, ticks.values()), default=0)
    width, top, panels = tile - left - 0.2, 0.0, []
    for first in range(0, len(factors), across):
        row = [(factor, _fit_labels(sheet, factor, width)) for factor in factors[first : first + across]]
        height = _TITLE_INCHES + _PLOT_INCHES + 0.25 + max(labels.height_inches for _, labels in row)
        for column, (factor, labels) in enumerate(row):
            axes = sheet.add_axes((column * tile + left, top + _TITLE_INCHES, width, _PLOT_INCHES))
            style_axes(axes)
            scale.apply(axes, axes.yaxis, ticks)
            axes.set_ylabel(label, size=TEXT_PT)
            _label_values(axes, factor, labels)
            title = _shortened(sheet, factor.name, width, weight="bold")
            sheet.write(column * tile + left + width / 2, top + 0.06, title, weight="bold", ha="center")
            sheet.add_tile(f"{' '.join(label.split())} by {factor.name}", (column * tile, top, tile, height))
            panels.append(axes)
        top += height
    return panels


def _fit_labels(sheet: Sheet, factor: _Factor, inches: float) -> _Labels:
    """Numbers are thinned out. Words are wrapped if they then fit, and else turned upright."""
    count = len(factor.labels)
    if factor.is_number:
        widest = sheet.inches_of(max(factor.labels, key=len)) + _SPACE_INCHES
        every = _every(count, widest, inches)
        return _Labels(every, factor.labels[::every], False, LINE_INCHES)
    room = inches / count - _SPACE_INCHES
    if room > LINE_INCHES:
        letters = int(room / sheet.inches_of("n"))
        texts = [
            textwrap.fill(label, letters, break_long_words=False, break_on_hyphens=False)
            for label in factor.labels
        ]
        lines = max(text.count("\n") + 1 for text in texts)
        if lines <= 4 and max(map(sheet.inches_of, texts)) <= room:
            return _Labels(1, texts, False, lines * LINE_INCHES)
    every = _every(count, LINE_INCHES, inches)
    texts = [_shortened(sheet, label, _UPRIGHT_INCHES) for label in factor.labels[::every]]
    return _Labels(every, texts, True, max(map(sheet.inches_of, texts)))


def _every(count: int, label_inches: float, inches: float) -> int:
    """Of every how many values one can have a label."""
    return math.ceil((count - 1) / max(1, inches / label_inches - 1))


def _label_values(axes: Axes, factor: _Factor, labels: _Labels) -> None:
    count = len(factor.labels)
    fonts = lettering("".join(labels.texts))
    shown = [lettering(text)["s"] for text in labels.texts]
    style = {
        "family": fonts["family"],
        "parse_math": False,
        "usetex": False,
        "rotation": 90 * labels.is_turned,
    }
    axes.set_xticks(range(0, count, labels.every), shown, **style)
    axes.set_xlim(-labels.every / 2, count - 1 + labels.every / 2)  # The outer labels need room too.


def _shortened(sheet: Sheet, text: str, inches: float, **font: Any) -> str:
    """Names in a list mostly differ at their ends, so the middle goes."""
    text = shown = " ".join(text.split())
    kept = len(text) // 2
    while kept > 1 and (needed := sheet.inches_of(shown, **font)) > inches:
        kept = max(1, min(kept - 1, int(len(shown) * inches / needed / 2)))
        shown = f"{text[:kept]}…{text[-kept:]}"
    return shown
