"""From acquisitions and downlinks that passed the checker to a plan, with every figure that follows."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from swathplan.pipelines.build.model import MissionModel, Outcome
from swathplan.pipelines.check import figures
from swathplan.pipelines.check.simulation import simulate
from swathplan.pipelines.check.verdict import Verdict
from swathplan.pipelines.explain.limits import CHOICE, EDIT, GAP, SEARCH, STABILITY, why_missed
from swathplan.pipelines.plans.digests import clouds_digest, content_digests, mission_digest
from swathplan.pipelines.plans.plan import PlanData
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.tables import timestamps


def scored_plan(
    model: MissionModel,
    solution: Any,
    acquisitions: gpd.GeoDataFrame,
    downlinks: pd.DataFrame,
    verdict: Verdict,
    outcome: Outcome,
    record: Mapping[str, Any],
    changes: pd.DataFrame | None = None,
    limit_gains: Mapping[str, float] | None = None,
) -> PlanData:
    """`record` has the summary's entries on the search: among them the bound and `model_objective`."""
    mission, coverage = model.mission, verdict.coverage
    ended_by = (
        EDIT if record.get("edited") else GAP if record["gap"] <= record.get("gap_goal", -1) else SEARCH
    )
    if record["solver"] == "external":
        ended_by = CHOICE
    if record.get("replan", {}).get("stability_cost"):
        ended_by = STABILITY
    reasons = why_missed(model, solution, outcome, verdict, ended_by=ended_by)
    # Footprints reach beyond the pieces that the solver counts.
    reachable = np.maximum(outcome.reachable_fraction, coverage.fraction)
    targets = figures.targets(mission, coverage)
    targets.insert(targets.columns.get_loc("reward"), "reachable_fraction", reachable)
    targets.insert(
        len(targets.columns) - 1, "reason", pd.array([why or None for why in reasons], dtype="str")
    )

    orders = figures.orders(mission, targets.columns)
    targets = targets.join(orders)[[*targets.columns.drop("geometry"), *orders.columns, "geometry"]]

    acquisitions = acquisitions.copy()
    for column, values in verdict.derived.items():
        acquisitions.insert(acquisitions.columns.get_loc("targets"), column, values.array)
    acquisitions.insert(acquisitions.columns.get_loc("targets"), "slew_s", verdict.slew_s.round(6))
    acquisitions.insert(
        acquisitions.columns.get_loc("geometry"),
        "delivered",
        timestamps(mission.horizon, verdict.delivered_s),
    )

    measured = {
        **figures.heading(mission),
        **figures.totals(mission, verdict),
        "reachable_fraction": mission.overall_fraction(reachable),
        "binding_limit": max(limit_gains, key=limit_gains.__getitem__) if limit_gains else None,
        "limit_gains": limit_gains,
        **outcome.figures,
    }
    if coverage.clear:
        measured["simulation"] = simulate(mission, coverage.clear.looks)
    if measured.get("lattice_km") and (full_reward := float(mission.full_reward.sum())):
        measured["lattice_error"] = abs(record["model_objective"] - coverage.objective) / full_reward
    inputs = {"input_hashes": dict(mission.input_hashes), "satellites": _fleet(mission)}
    summary = {key: record[key] for key in ("format_version", "name")} | measured
    summary |= {key: value for key, value in record.items() if key not in summary} | inputs

    views = figures.views(mission, verdict, acquisitions)
    plan = PlanData(
        acquisitions=acquisitions,
        targets=targets,
        downlinks=downlinks,
        resources=figures.resources(mission, verdict),
        layers={
            "missed": figures.missed(mission, coverage),
            "stations": figures.stations(mission),
            **({} if views is None else {"views": views}),
            **outcome.layers,
        },
        summary=summary,
        periods=figures.periods(mission, coverage),
        changes=changes,
    )
    summary["digests"] = {"scenario": mission_digest(mission), **content_digests(plan.tables, summary)}
    if mission.clouds is not None:
        summary["digests"]["clouds"] = clouds_digest(mission)
    if mission.past:
        summary["digests"]["past"] = mission.past.digest
    return plan


def _fleet(mission: Mission) -> list[dict[str, Any]]:
    fleet = [
        {
            "name": craft.name,
            "imaging": craft.imaging,
            "memory_gbit": craft.block.memory_gbit,
            "capacity_wh": craft.block.battery.capacity_wh if craft.block.battery else None,
        }
        for craft in mission.fleet
    ]
    flying, known = {craft.name for craft in mission.fleet}, mission.past.record if mission.past else {}
    gone = [(name, own) for name, own in known.get("satellites", {}).items() if name not in flying]
    absent = {"memory_gbit": None, "capacity_wh": None}
    return [*fleet, *({"name": name, "imaging": own.get("imaging"), **absent} for name, own in gone)]
