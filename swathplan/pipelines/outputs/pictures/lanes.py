"""The timeline under the map of map.png: a lane for each satellite that images."""

from datetime import UTC

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes

from swathplan.phrases import counted
from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.outputs.pictures.lettering import lettering
from swathplan.pipelines.outputs.pictures.roster import Roster
from swathplan.pipelines.plans.plan import PlanData

LANE_INCHES = 0.2
_MOST_LANES, _LANES_OF_A_CROWD = 20, 10


def lane_count(roster: Roster) -> int:
    return len(roster.used) if len(roster.used) <= _MOST_LANES else _LANES_OF_A_CROWD


def draw_lanes(axes: Axes, plan: PlanData, roster: Roster) -> None:
    """In the map's colours. If there are too many satellites, the least busy share the last lane."""
    taken, counts, lanes = plan.acquisitions, roster.used["acquisitions"], lane_count(roster)
    named = counts if len(counts) == lanes else counts.nlargest(lanes - 1)
    labels, totals = [roster.label(name) for name in named.index], named.tolist()
    if len(named) < lanes:
        labels.append(counted(len(counts) - len(named), "other satellite"))
        totals.append(counts.sum() - named.sum())
    lane = named.index.get_indexer(taken["satellite"]) % lanes  # -1 becomes the last
    start, end = _days(taken["start"]), _days(taken["end"])
    colour = roster.colours_by(roster.schemes[0]).tolist()
    # The ticks show acquisitions whose bars are under a pixel long.
    axes.hlines(lane, start, end, colors=colour, linewidth=0.7 * 72 * LANE_INCHES)
    axes.vlines(
        (start + end) / 2, lane - 0.35, lane + 0.35, colors=colour, linewidth=2.5 if len(taken) < 300 else 0.7
    )

    beside = {"transform": axes.get_yaxis_transform(), "va": "center", "size": 8}
    for row, (label, total) in enumerate(zip(labels, totals, strict=True)):
        axes.axhspan(row - 0.5, row + 0.5, color="white" if row % 2 else colours.SEA, linewidth=0, zorder=0)
        axes.text(-0.008, row, **lettering(label), ha="right", color=colours.INK, **beside)  # type: ignore[arg-type]
        axes.text(1.008, row, f"{total:,}", color=colours.MUTED, **beside)  # type: ignore[arg-type]
    horizon = pd.to_datetime(pd.Series([plan.summary["start"], plan.summary["end"]]), format="ISO8601")
    axes.set(xlim=_days(horizon), ylim=(lanes - 0.5, -0.5), yticks=[], axisbelow=True)
    ticks = dates.AutoDateLocator(UTC, minticks=3, maxticks=9)
    axes.xaxis.set_major_locator(ticks)
    days = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks, UTC, days, show_offset=False))
    axes.tick_params(length=0, labelsize=8, labelcolor=colours.MUTED)
    axes.grid(axis="x", color=colours.GRID, linewidth=0.5)
    axes.spines[:].set_color(colours.GRID)


def _days(times: pd.Series) -> np.ndarray:
    return dates.date2num(times.to_numpy(dtype="datetime64[us]"))
