"""Axes that give their room to the designs that matter, with a band at one end for those far beyond."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator
from numpy.typing import ArrayLike, NDArray

from swathplan.orbits.frames import Floats
from swathplan.phrases import counted
from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.studies.definition import Settings
from swathplan.pipelines.studies.metrics.catalogue import METRICS, Metric
from swathplan.pipelines.studies.outputs.outcomes import metric_noun, metric_text
from swathplan.pipelines.studies.outputs.pictures.sheet import TEXT_PT

_WIDEST, _ZOOMED = 2.0, 1.6  # an axis over the span that matters: before it is zoomed, and after
_STRAGGLE = 1.5  # A value straggles if its gap from the better ones is this many times their span.
_LOG_RATIO = 12.0
_ALIKE = 1e-6
_PAD, _BAND = 0.07, 0.08  # of the span that is to scale
_BAND_COLOUR = "#eceff2"


class Scale(NamedTuple):
    """Values from `low` to `high` are to scale. If it `is_cut`, those that are worse go in the band."""

    metric: Metric
    low: float
    high: float
    is_cut: bool

    @property
    def is_log(self) -> bool:
        """Waits fall as one over the fleet's size, which leaves most of them at the foot of an even scale."""
        return self.metric.sign < 0 and not self.metric.is_share and 0 < _LOG_RATIO * self.low < self.high

    def is_off(self, values: ArrayLike) -> NDArray[np.bool_]:
        return np.less(values, self.low) if self.metric.sign > 0 else np.greater(values, self.high)

    def shown(self, values: ArrayLike) -> Floats:
        """Where values are drawn."""
        return np.where(self.is_off(values), self._beyond(_PAD + _BAND / 2), values)

    def apply(self, axes: Axes, axis: Axis, ticks: dict[float, str]) -> None:
        is_upright, inner, outer = axis is axes.yaxis, self._beyond(_PAD), self._beyond(_PAD + _BAND)
        best = self._beyond(-1 - _PAD)
        if self.is_log:
            (axes.set_yscale if is_upright else axes.set_xscale)("log")
            axis.minorticks_off()
        (axes.set_ylim if is_upright else axes.set_xlim)(sorted([best, outer if self.is_cut else inner]))
        if self.is_cut:
            span = axes.axhspan if is_upright else axes.axvspan
            span(inner, outer, color=_BAND_COLOUR, linewidth=0, zorder=0)
        axis.set_ticks(list(ticks), list(ticks.values()))

    def ticks(self, most: int, *, is_whole: bool = False) -> dict[float, str]:
        low, high = sorted([self._beyond(-1 - _PAD), self._beyond(_PAD)])
        if self.is_log:
            locator = LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,), numticks=12)
        else:
            locator = MaxNLocator(
                most, steps=[1, 2, 5, 10], integer=is_whole, min_n_ticks=1 if is_whole else 2
            )
        ticks = locator.tick_values(low, high)
        # The padding is no reason to mark a negative time, or a share over 100%.
        least, greatest = (
            (max(low, 0) if self.low >= 0 else low),
            (min(high, 1 + 1e-9) if self.metric.is_share else high),
        )
        return {tick: _tick_text(self.metric, tick) for tick in ticks if least <= tick <= greatest}

    def _beyond(self, share: float) -> float:
        """The value that lies a share of the span beyond the poor end."""
        poor, good = (self.low, self.high) if self.metric.sign > 0 else (self.high, self.low)
        return poor * (poor / good) ** share if self.is_log else poor + share * (poor - good)


def zoomed(metric: Metric, values: ArrayLike, wanted: ArrayLike, kept: ArrayLike = ()) -> Scale:
    """A scale that is mostly for the `wanted` values, less any stragglers.

    It always holds those `kept`, and the best third of all the `values`.
    """
    every, focus, held = (np.sort(-metric.sign * np.asarray(each, float)) for each in (values, wanted, kept))
    held = np.append(held, [every[0], every[(len(every) - 1) // 3]])
    best, worst = held.min(), max(every[-1], held.max())
    far = _last_before_stragglers(np.union1d(focus, held), held.max())
    if math.isclose(far, best, rel_tol=_ALIKE):
        far = _last_before_stragglers(np.union1d(every, held), held.max())
    is_cut = bool(worst - best > _WIDEST * (far - best)) and not math.isclose(far, best, rel_tol=_ALIKE)
    if is_cut:
        worst = max(far, every[every <= best + _ZOOMED * (far - best)].max())
    low, high = sorted([-metric.sign * best, -metric.sign * worst])
    if math.isclose(low, high, rel_tol=_ALIKE):
        room = 0.1 * abs(low) or 0.1
        low, high = low - room, high + room
    return Scale(metric, float(low), float(high), is_cut)


def thresholds(settings: Settings) -> list[float]:
    """What the requirement asks of the goal."""
    return [each for _, each in settings.requirement.get(settings.goal) or () if each is not None]


def draw_thresholds(axes: Axes, settings: Settings) -> list[Line2D]:
    style: dict[str, Any] = {"color": colours.INK, "linewidth": 1, "linestyle": (0, (4, 3)), "zorder": 2}
    metric = METRICS[settings.goal]
    unit = " h" * settings.goal.endswith("_h")
    return [
        axes.axhline(each, label=f"required: {_tick_text(metric, each)}{unit}", **style)
        for each in thresholds(settings)
    ]


def band_note(scale: Scale, name: str, values: pd.Series, noun: str, aside: str = "") -> list[str]:
    """A sentence on those that are off the scale, if any are."""
    off = values[scale.is_off(values)]
    if off.empty:
        return []
    way, furthest = ("down to", off.min()) if scale.metric.sign > 0 else ("up to", off.max())
    figure = (
        f"{metric_noun(name)}{aside} {way + ' ' if off.nunique() > 1 else ''}{metric_text(name, furthest)}"
    )
    return [f"Off the scale, in a grey band: {counted(len(off), noun)} with {figure}."]


def style_axes(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(colours.COAST)
    axes.tick_params(color=colours.COAST, labelsize=TEXT_PT, labelcolor=colours.INK)


def _last_before_stragglers(ordered: Floats, at_least: float) -> float:
    """Of distinct values from the best. At most a third can be stragglers, and three must stay."""
    for count in range(max(3, math.ceil(2 * len(ordered) / 3)), len(ordered)):
        last = ordered[count - 1]
        if last >= at_least and ordered[count] - last > _STRAGGLE * (last - ordered[0]):
            return last
    return ordered[-1]


def _tick_text(metric: Metric, value: float) -> str:
    return f"{100 * value + 0:.8g}%" if metric.is_share else f"{value + 0:,.10g}"
