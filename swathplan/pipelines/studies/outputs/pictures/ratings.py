"""How one design serves each place: by revisit, or by what its plan imaged. The map draws these."""

import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from swathplan.orbits import frames
from swathplan.orbits.frames import Floats
from swathplan.phrases import counted, percent
from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.studies.definition import Threshold
from swathplan.pipelines.studies.metrics.places import MOST_LISTED, Fate, Hole, PlanPlaces
from swathplan.pipelines.studies.metrics.samples import Samples
from swathplan.pipelines.studies.outputs.outcomes import metric_noun, metric_text
from swathplan.pipelines.studies.outputs.picture import Swatch

_FATES = {
    Fate.IMAGED: Swatch("imaged", "#56B4E9"),
    Fate.PARTLY: Swatch("imaged in part", "#F0E442"),
    Fate.LAPSED: Swatch("missed in a period or more", "#E69F00"),
    Fate.MISSED: Swatch("missed", colours.MISSED),
    Fate.OUT_OF_REACH: Swatch("out of reach", colours.CANDIDATE),
}
_NOT_WANTED = Swatch("not wanted in this time", colours.SLEW)
_ONCE, _NEVER = Swatch("in view only once", "#CC79A7"), Swatch("never in view", colours.INK)
_APART = 0.2  # of a target's extent: two of its places that are nearer are listed as one
_SLACK = 1e-9


class Spot(NamedTuple):
    """One of the worst places."""

    target: int
    lon_deg: float
    lat_deg: float
    detail: str


class Ratings(NamedTuple):
    """`grade` has a position in `scale` for each sample. The scale runs from the best to the worst."""

    grade: NDArray[np.integer]
    scale: list[Swatch]
    worst: list[Spot]
    notes: list[str]
    mixed: int | None = None  # the grade of a dot that stands for both the best and others; else the worst's


def by_plan(mission: Mission, samples: Samples, places: PlanPlaces) -> Ratings:
    fates = places.fates
    clouds = ", whether or not the sky is clear" * (mission.clouds is not None)
    notes = [f"The map shows what its own plan imaged{clouds}."]
    if not places.holes:
        notes.append("It misses nothing.")
    elif (mission.target_km2 == 0).all() and (missed := np.sum(fates != Fate.IMAGED)) > len(places.holes):
        notes.append(
            f"It falls short at {counted(int(missed), 'target')}. The list takes equals by priority."
        )
    if any(hole.area_km2 for hole in places.holes):
        notes.append("In the list, missed patches are one if a strip of any width joins them.")
    worst = [
        Spot(*hole[:3], _hole_text(mission, hole, fates[samples.target == hole.target]))
        for hole in places.holes
    ]
    return Ratings(fates, list(_FATES.values()), worst, notes, Fate.PARTLY)


def by_revisit(samples: Samples, layer: pd.DataFrame, figure: str, asked: Threshold | None) -> Ratings:
    """`layer` has the samples' waits, and `figure` is the metric to go by."""
    name = "mean_revisit_h" if figure == "revisited_fraction" else figure  # It is blank where that is missed.
    hours, visits = layer[name].to_numpy(), layer["visits"].to_numpy()
    is_wanted = layer["mean_wait_h"].notna().to_numpy()
    is_timed = is_wanted & (visits > 0) & ~np.isnan(hours)
    # A requirement on a mean asks nothing of any one place.
    limit_h = asked.at_most if asked and figure == "worst_revisit_h" else None
    edges_h, steps = _steps(hours[is_timed], limit_h)
    scale = [_NOT_WANTED, *steps, _ONCE, _NEVER]
    step = 1 + np.searchsorted(edges_h[1:-1], hours * (1 - _SLACK))
    grade = np.select([~is_wanted, is_timed, visits > 0], [0, step, len(scale) - 2], len(scale) - 1)
    badness = np.where(is_timed, hours, 0) + grade * (np.max(hours[is_timed], initial=0) + 1)
    rows = _worst_apart(samples, np.where(is_wanted, badness, np.nan))
    worst = [
        Spot(
            samples.target[row],
            layer["lon"][row],
            layer["lat"][row],
            f"{metric_noun(name)} {metric_text(name, hours[row])} · {counted(int(visits[row]), 'visit')}"
            if is_timed[row]
            else scale[grade[row]].label,
        )
        for row in rows
    ]
    notes = [f"Colours show each place's {metric_noun(name)}, between chances to image it."]
    if limit_h is not None and (hours[is_timed] * (1 - _SLACK) > limit_h).any():
        notes.append(f"Warm colours are over the {limit_h:g} h required.")
    if rows and (alike := np.count_nonzero(np.abs(np.delete(badness, rows) - badness[rows[-1]]) < _SLACK)):
        notes.append(f"The last in the list ties with {counted(int(alike), 'other place')}.")
    return Ratings(grade, scale, worst, notes)


def _hole_text(mission: Mission, hole: Hole, fates: np.ndarray) -> str:
    repeats = mission.periods.count[hole.target] > 1
    if (fates == Fate.OUT_OF_REACH).all():
        return _FATES[Fate.OUT_OF_REACH].label
    if not hole.area_km2:
        return f"imaged in {percent(hole.target_coverage)} of its periods" if repeats else "missed"
    size = (
        f"{hole.area_km2:,.0f}"
        if hole.area_km2 >= 10
        else np.format_float_positional(hole.area_km2, 2, fractional=False, trim="-")
    )
    when = " in a period or more" * bool(repeats)
    return f"{size} km² missed{when} · {percent(hole.target_coverage)} of the target covered"


def _steps(hours: Floats, limit_h: float | None) -> tuple[Floats, list[Swatch]]:
    """Round edges, with the limit among them, and a shade for each step: blue within it and red beyond."""
    if not len(hours):
        return np.zeros(2), []
    # Steps are for the bulk of the places. The last takes in any that are far worse.
    low, high, bulk = hours.min(), hours.max(), np.quantile(hours, 0.95, method="lower")
    top = bulk if high - low > 3 * (bulk - low) > 0 else high
    ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, max(top, low + 0.05)).round(9)
    inner = np.union1d(ticks, [] if limit_h is None else [limit_h])
    inner = inner[(inner >= low * (1 - _SLACK)) & (inner < high * (1 - _SLACK))]
    last = max(ticks[-1], np.ceil(high)) if top < high else ticks[ticks >= high * (1 - _SLACK)][0]
    edges = np.array([ticks[ticks <= low].max(initial=0), *inner, last])
    beyond = 0 if limit_h is None else int(np.sum(np.append(inner, high * (1 - _SLACK)) > limit_h))
    shades = [
        *colormaps["YlGnBu"](np.linspace(0.55 if beyond else 0.75, 0.22, len(inner) + 1 - beyond))[::-1],
        *colormaps["YlOrRd"](np.linspace(0.8, 0.45, beyond))[::-1],
    ]
    labels = [
        f"{start:g}–{end:g} h" if start < end else f"{end:g} h" for start, end in itertools.pairwise(edges)
    ]
    return edges, [Swatch(label, to_hex(shade)) for label, shade in zip(labels, shades, strict=True)]


def _worst_apart(samples: Samples, badness: Floats) -> list[int]:
    """The worst samples, less the neighbours of a worse one in the same target."""
    directions = frames.vertical(*shapely.get_coordinates(samples.points).T)
    left, rows = badness.copy(), list[int]()
    while len(rows) < MOST_LISTED and not np.isnan(left).all():
        rows.append(int(np.nanargmax(left)))
        own = np.flatnonzero(samples.target == samples.target[rows[-1]])
        left[own] -= _SLACK  # Among equals, another target comes first.
        distance = np.linalg.norm(directions[own] - directions[rows[-1]], axis=1)
        left[own[distance <= _APART * np.linalg.norm(np.ptp(directions[own], axis=0))]] = np.nan
    return rows
