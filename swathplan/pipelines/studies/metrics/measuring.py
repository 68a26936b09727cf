"""The metrics that a plan gives a design."""

from typing import Any

import pandas as pd

from swathplan.pipelines.plans.plan import PlanData
from swathplan.pipelines.plans.progression import coverage_over_time
from swathplan.pipelines.scenario.mission import COVERED_SLACK, Mission
from swathplan.pipelines.studies.metrics.catalogue import PERCENTS_TIMED
from swathplan.pipelines.studies.metrics.delivery import delivery_metrics
from swathplan.pipelines.studies.metrics.places import packed_places
from swathplan.pipelines.studies.metrics.shares import Exchange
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


def plan_metrics(mission: Mission, plan: PlanData) -> dict[str, Any]:
    """All of the catalogue that needs a plan."""
    return {
        **{name: plan.summary[name] for name in _FROM_SUMMARY},
        **_shares_and_bounds(mission, plan),
        **_times_to_cover(mission, plan),
        **delivery_metrics(mission, plan),
        "places": packed_places(mission, plan),
    }


def _shares_and_bounds(mission: Mission, plan: PlanData) -> dict[str, float]:
    most = Exchange.poorest(mission, plan.targets["reachable_fraction"].to_numpy()).share_for(plan.bound)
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


def _times_to_cover(mission: Mission, plan: PlanData) -> dict[str, float]:
    """Hours from the start until each share of all the targets has been imaged; NaN if it never is."""
    growth = coverage_over_time(plan)
    hours = (growth["time"] - mission.horizon.start) / pd.Timedelta(hours=1)
    return {
        f"time_to_{percent}_h": float(
            hours[growth["coverage_fraction"] >= percent / 100 - COVERED_SLACK].min()
        )
        for percent in PERCENTS_TIMED
    }
