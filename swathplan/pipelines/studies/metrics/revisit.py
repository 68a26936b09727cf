"""Revisit: how long a place waits between chances to be imaged, whatever the plan and its limits.

A visit is an unbroken time in which some satellite could image the place, within its pointing, light,
passes and availability, and the target's sensor and dates. Visits that overlap or touch are one.
"""

from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from swathplan.errors import InputError
from swathplan.orbits.frames import Floats
from swathplan.pipelines.build.access import target_windows
from swathplan.pipelines.build.coverage.segments import SegmentAccess, target_access
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.pipelines.scenario.tables import WGS84, names
from swathplan.pipelines.studies.metrics.samples import Samples, sample_targets

_HOUR_S = 3600.0
_TOUCHING_S = 1e-6


class Views(NamedTuple):
    """Times in which a sample could be imaged. They may overlap."""

    sample: NDArray[np.intp]
    start_s: Floats
    end_s: Floats

    def take(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> "Views":
        return Views(self.sample[rows], self.start_s[rows], self.end_s[rows])


def revisit(scenario: Scenario, spacing_km: float | None = None) -> gpd.GeoDataFrame:
    """How often each part of the targets can be imaged. By default an area has about 2,000 cells."""
    if spacing_km is not None and not spacing_km > 0:
        raise InputError(f"the spacing is {spacing_km:g} km; it should be above 0.")
    return revisit_layer(resolve(scenario), spacing_km)


def revisit_layer(mission: Mission, spacing_km: float | None = None) -> gpd.GeoDataFrame:
    """A feature for each sample: its `target`, place and `weight`, and the columns of `waits`."""
    samples = sample_targets(mission, spacing_km)
    return _layer(mission, samples, find_views(mission, samples))


def revisit_metrics(mission: Mission, access: SegmentAccess | None = None) -> dict[str, float]:
    """The figures for all targets together. A coverage mission's `access` spares a second sweep."""
    samples = sample_targets(mission)
    return figures_of(find_views(mission, samples, access), samples, wanted_s(mission, samples))


def figures_of(views: Views, samples: Samples, dates_s: Floats) -> dict[str, float]:
    return summarise(waits(views, *dates_s.T).assign(weight=samples.weight))


def wanted_s(mission: Mission, samples: Samples) -> Floats:
    """For each sample, the two times in the horizon between which it is wanted."""
    dates_s = mission.targets[["start_s", "end_s"]].to_numpy(dtype=float)[samples.target]
    return np.clip(dates_s, 0, mission.horizon.duration_s)


def summarise(layer: pd.DataFrame) -> dict[str, float]:
    """Means are by the samples' weights, and the mean revisit counts every gap once."""
    weight = layer["weight"].where(layer["mean_wait_h"].notna(), 0.0)
    gaps = weight * (layer["visits"] - 1).clip(lower=0)

    def mean(column: str, weights: pd.Series) -> float:
        return float((layer[column] * weights).sum() / weights.sum()) if weights.sum() else np.nan

    return {
        "mean_revisit_h": mean("mean_revisit_h", gaps),
        "worst_revisit_h": float(layer["worst_revisit_h"].max()),
        "mean_wait_h": mean("mean_wait_h", weight),
        "revisited_fraction": float(np.average(layer["visits"] > 1, weights=layer["weight"])),
    }


def find_views(mission: Mission, samples: Samples, access: SegmentAccess | None = None) -> Views:
    return find_fleet_views(mission, samples, access)[1]


def find_fleet_views(
    mission: Mission, samples: Samples, access: SegmentAccess | None = None
) -> tuple[NDArray[np.integer], Views]:
    """With each one's satellite. In coverage a view is a segment that holds the sample, and else a window."""
    if mission.problem != "coverage":
        as_targets = (
            mission.targets.iloc[samples.target]
            .reset_index(drop=True)
            .assign(geometry=samples.points, repeat_h=np.inf)
        )
        windows = target_windows(replace(mission, targets=as_targets))
        spacecraft, *views = (
            windows[name].to_numpy() for name in ("spacecraft", "target", "start_s", "end_s")
        )
        return spacecraft, Views(*views)
    access = access or target_access(mission)
    segment, sample = shapely.STRtree(samples.points).query(access.footprints, predicate="intersects")
    counts = access.has_pair(segment, samples.target[sample])
    seeing = access.segments.take(segment[counts])
    step = seeing.step.astype(float)
    return seeing.spacecraft, Views(sample[counts], step * mission.step_s, (step + 1) * mission.step_s)


def waits(views: Views, opens_s: Floats, closes_s: Floats) -> pd.DataFrame:
    """A row for each sample, which is wanted between its two times; NaN where a figure has no meaning.

    `mean_revisit_h` is the mean gap from one visit's end to the next one's start. `worst_revisit_h` also
    counts the time before the first visit and after the last. `mean_wait_h` is how long it takes from a
    random moment until the next visit, or else until the end.
    """
    count = len(opens_s)
    # An instant at each end makes the first and last waits gaps like the others. With starts and ends
    # sorted apart, a gap is a start after the end before it.
    sample = np.concatenate([views.sample, np.arange(count), np.arange(count)])
    start_s, end_s = (np.concatenate([time_s, opens_s, closes_s]) for time_s in views[1:])
    start_s, end_s = start_s[np.lexsort((start_s, sample))], end_s[np.lexsort((end_s, sample))]
    sample = np.sort(sample)
    same = np.flatnonzero(sample[1:] == sample[:-1])
    owner, gap_s = sample[same], start_s[same + 1] - end_s[same]
    gap_s[gap_s <= _TOUCHING_S] = 0.0
    is_inner = (np.diff(owner, prepend=-1) == 0) & (np.diff(owner, append=count) == 0)

    gaps = np.bincount(owner[is_inner & (gap_s > 0)], minlength=count)
    worst_s = np.zeros(count)
    np.maximum.at(worst_s, owner, gap_s)
    span_s = np.where(closes_s > opens_s, closes_s - opens_s, np.nan)
    inner_s = np.bincount(owner[is_inner], gap_s[is_inner], count)
    columns = {
        "visits": gaps + (np.bincount(views.sample, minlength=count) > 0),
        "mean_revisit_h": inner_s / np.where(gaps > 0, gaps, np.nan) / _HOUR_S,
        "worst_revisit_h": np.where(span_s > 0, worst_s, np.nan) / _HOUR_S,
        "mean_wait_h": np.bincount(owner, gap_s**2, count) / (2 * span_s) / _HOUR_S,
    }
    return pd.DataFrame(columns)


def _layer(mission: Mission, samples: Samples, views: Views) -> gpd.GeoDataFrame:
    place = {
        "target": names(mission.targets["id"], samples.target),
        "lon": shapely.get_x(samples.points),
        "lat": shapely.get_y(samples.points),
        "weight": samples.weight,
    }
    table = pd.DataFrame(place).join(waits(views, *wanted_s(mission, samples).T))
    return gpd.GeoDataFrame(table, geometry=samples.cells, crs=WGS84)
