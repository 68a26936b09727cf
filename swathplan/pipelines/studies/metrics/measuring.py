"""The metrics that a plan gives a design."""

from typing import Any

import numpy as np
import pandas as pd

from swathplan.orbits import frames
from swathplan.pipelines.plans.plan import PlanData
from swathplan.pipelines.plans.progression import coverage_over_time
from swathplan.pipelines.scenario.mission import COVERED_SLACK, Mission
from swathplan.pipelines.studies.metrics.delivery import delivery_metrics
from swathplan.pipelines.studies.metrics.places import packed_places
from swathplan.planning.bounds.checked import checked_bound

_FROM_SUMMARY = (
    "objective",
    "bound",
    "gap",
    "coverage_fraction",
    "reachable_fraction",
    "acquisitions",
    "binding_limit",
)
_SAME_PLANE_DEG = 2.0


def plan_metrics(mission: Mission, plan: PlanData) -> dict[str, Any]:
    """All of the catalogue but revisit, which needs no plan, and cost, which needs prices."""
    return {
        **{name: plan.summary[name] for name in _FROM_SUMMARY},
        **_shares_and_bounds(mission, plan),
        **_times_to_cover(mission, plan),
        **delivery_metrics(mission, plan),
        "places": packed_places(mission, plan),
        "satellite_count": len(mission.fleet),
        "plane_count": plane_count(mission),
        "station_count": len(mission.stations),
    }


def plane_count(mission: Mission) -> int:
    """A Walker pattern's own planes. Real satellites share one if their orbits lie within 2° at the start."""
    normals: list[frames.Floats] = []
    for craft in mission.fleet:
        if not craft.block.walker:
            normal = frames.unit(np.cross(*craft.orbit.inertial(0.0)))
            if all(normal @ other < np.cos(np.radians(_SAME_PLANE_DEG)) for other in normals):
                normals.append(normal)
    return len(normals) + sum(block.walker.planes for block in mission.scenario.satellites if block.walker)


def _shares_and_bounds(mission: Mission, plan: PlanData) -> dict[str, float]:
    most = _most_paid_for(mission, plan)
    if mission.clouds is None:
        return {"coverage_bound": checked_bound(most, plan.coverage_fraction)}
    clear = plan.summary["expected_clear_fraction"]
    # Ground under cloud is covered for no reward, so the reward's bound does not limit it.
    most_covered = most if mission.sees_through.all() else plan.summary["reachable_fraction"]
    return {
        "coverage_bound": checked_bound(most_covered, plan.coverage_fraction),
        "expected_clear_fraction": clear,
        "expected_clear_bound": checked_bound(most, clear),
    }


def _most_paid_for(mission: Mission, plan: PlanData) -> float:
    """The most that the bound's reward could cover, were it spent on the targets that earn the least."""
    share, periods = mission.target_weight, mission.periods
    # Ground that is taken late is covered as well, for the least reward.
    last_s = np.minimum(periods.end_s, mission.horizon.duration_s)[periods.first[1:] - 1]
    least_reward = mission.full_reward * periods.worth(periods.first[:-1], last_s)
    order = np.argsort(least_reward / share)
    reachable = plan.targets["reachable_fraction"].to_numpy()
    reward = np.append(0.0, np.cumsum((least_reward * reachable)[order]))
    covered = np.append(0.0, np.cumsum((share * reachable)[order])) / share.sum()
    return float(np.interp(plan.bound, reward, covered))


def _times_to_cover(mission: Mission, plan: PlanData) -> dict[str, float]:
    """Hours from the start until each share of all the targets has been imaged; NaN if it never is."""
    growth = coverage_over_time(plan)
    hours = (growth["time"] - mission.horizon.start) / pd.Timedelta(hours=1)
    return {
        f"time_to_{percent}_h": float(
            hours[growth["coverage_fraction"] >= percent / 100 - COVERED_SLACK].min()
        )
        for percent in (50, 90, 100)
    }
