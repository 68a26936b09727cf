"""How a plan's coverage grows with time."""

from typing import Literal

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from swathplan.geometry.lattice import lattice_shards, spacing_for_km
from swathplan.geometry.outlines import Geometries
from swathplan.orbits.frames import Floats
from swathplan.pipelines.plans.plan import PlanData
from swathplan.pipelines.scenario.tables import listed_targets

Milestone = Literal["end", "delivered"]

_SAMPLES_A_TARGET = 40_000


def coverage_over_time(plan: PlanData, when: Milestone = "end") -> pd.DataFrame:
    """Rows of `time`, `coverage_fraction` and `reward`: the totals just after each moment that adds to them.

    Ground counts from the `end` of its first acquisition, or from when it is first `delivered`. The last
    row has the plan's exact figures, less what is never delivered.
    """
    targets, gains = plan.targets, first_coverage(plan, when)
    target, area_km2 = gains["target"].to_numpy(), targets["area_km2"].to_numpy(dtype=float)
    weight = area_km2 if (area_km2 > 0).all() else np.ones(len(targets))
    covered, reward = (
        targets[name].to_numpy(dtype=float)[target] for name in ("coverage_fraction", "reward")
    )
    steps = {
        "time": gains["time"],
        "coverage_fraction": gains["fraction"] * weight[target] / weight.sum(),
        "reward": gains["fraction"] / covered * reward,
    }
    return pd.DataFrame(steps).groupby("time").sum().cumsum().reset_index()


def first_coverage(plan: PlanData, when: Milestone = "end") -> pd.DataFrame:
    """Rows of `target`, `acquisition` (both by position), `time`, and the `fraction` seen first then.

    An area's exact coverage is shared among its acquisitions by a lattice of samples.
    """
    moments = plan.acquisitions[when].reset_index(drop=True)
    target, acquisition = listed_targets(plan.acquisitions, plan.targets["id"])
    order = np.lexsort((moments.rank(method="first", na_option="bottom").to_numpy()[acquisition], target))
    target, acquisition = target[order], acquisition[order]
    rows, first, count = np.unique(target, return_index=True, return_counts=True)

    share = np.zeros(len(target))
    share[first] = 1.0
    shapes, footprints = plan.targets.geometry.to_numpy(), plan.acquisitions.geometry.to_numpy()
    area_km2 = plan.targets["area_km2"].to_numpy(dtype=float)
    shared = (count > 1) & (area_km2[rows] > 0)
    for row, start, stop in zip(rows[shared], first[shared], (first + count)[shared], strict=True):
        share[start:stop] = _shares(shapes[row], area_km2[row], footprints[acquisition[start:stop]])

    fraction = share * plan.targets["coverage_fraction"].to_numpy(dtype=float)[target]
    time = moments.array.take(acquisition)
    gains = pd.DataFrame({"target": target, "acquisition": acquisition, "time": time, "fraction": fraction})
    return gains[(fraction > 0) & gains["time"].notna()].reset_index(drop=True)


def acquisitions_of(plan: PlanData, is_wanted: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Whether each acquisition counts for any of the wanted targets."""
    target, acquisition = listed_targets(plan.acquisitions, plan.targets["id"])
    return np.isin(np.arange(len(plan.acquisitions)), acquisition[is_wanted[target]])


def _shares(target: shapely.Geometry, area_km2: float, footprints: Geometries) -> Floats:
    """Of all that these footprints cover, the share that each is the first to."""
    shards = lattice_shards(target, footprints, spacing_for_km(target, np.sqrt(area_km2 / _SAMPLES_A_TARGET)))
    earliest = np.full(len(shards.area_km2), len(footprints) - 1)
    np.minimum.at(earliest, shards.shard, shards.segment)
    first_km2 = np.bincount(earliest, shards.area_km2, len(footprints))
    if not first_km2.any():  # Slivers that hold no sample.
        return np.full(len(footprints), 1 / len(footprints))
    return first_km2 / first_km2.sum()
