"""The main job: mission, opportunities, instance, solution, checked plan."""

from collections.abc import Mapping, Sequence
from importlib import import_module, metadata
from types import ModuleType
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from swathplan.errors import PlanRejectedError, warn
from swathplan.pipelines.check.findings import Trace
from swathplan.pipelines.check.verdict import Verdict, check
from swathplan.pipelines.limiting import name_limits
from swathplan.pipelines.mission import Mission
from swathplan.pipelines.outcome import Outcome
from swathplan.pipelines.platforms import stand_in_gbit_s
from swathplan.pipelines.progress import Stopwatch
from swathplan.pipelines.proof import proof_figures
from swathplan.pipelines.results.plan import FORMAT_VERSION, Plan
from swathplan.pipelines.results.tables import WGS84, names, timestamps, with_names_and_times
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.pipelines.solving import Search, solve
from swathplan.planning.resources.model import Downlink
from swathplan.planning.stopping import Stop

_CREDITED_PACKAGES = ("swathplan", "skyfield", "sgp4", "shapely", "numba", "highspy")
_MOST_PROGRESS_POINTS = 200


def plan(
    scenario: Scenario,
    *,
    solver: str = "default",
    time_limit_s: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
) -> Plan:
    """Choose what to image and download, prove a bound, and check the plan from the orbits up.

    The same `seed` and `iterations`, with no time limit, give the same plan. `options` are the chosen
    solver's own parameters. Raises `InputError` for bad input, and `PlanRejectedError` rather than
    return a plan that breaks a rule.
    """
    search, clock = Search(solver, time_limit_s, iterations, seed, options or {}), Stopwatch()
    with clock.stage("read", "Reading the inputs"):
        mission = resolve(scenario)
    return plan_mission(mission, search, clock=clock)


def builder(mission: Mission) -> ModuleType:
    """The module with `find_opportunities` and `build_model` for the mission's problem."""
    return import_module(f"swathplan.pipelines.{mission.problem}.build")


def plan_mission(
    mission: Mission, search: Search, opportunities: Any = None, clock: Stopwatch | None = None
) -> Plan:
    """Plan a resolved scenario, reusing the opportunities of one that differs only in its limits."""
    clock = clock or Stopwatch()
    search.method(mission.problem)  # A mistyped solver should not wait for the geometry.
    with clock.stage("build", "Building the instance"):
        if opportunities is None:
            opportunities = builder(mission).find_opportunities(mission)
        model = builder(mission).build_model(mission, opportunities)
    with clock.stage("solve", "Searching"):
        solution, stop = solve(model.instance, search)
    with clock.stage("check", "Checking the plan"):
        outcome = model.outcome(solution)
        acquisitions = with_names_and_times(mission, outcome.acquisitions)
        downlinks = _downlinks(mission, solution.downlinks)
        verdict = check(mission, acquisitions, downlinks)
        if verdict.violations:
            raise PlanRejectedError([str(violation) for violation in verdict.violations])
        reasons, binding_limit = name_limits(mission, outcome, verdict)
    if acquisitions.empty:
        causes = pd.Series([reason for reason in reasons if reason], dtype=object).value_counts()
        warn(
            "the plan is empty. Targets: "
            + "; ".join(f"{count} {why}" for why, count in causes.items())
            + "."
        )

    summary = {
        **_heading(mission, search),
        "objective": verdict.coverage.objective,
        **proof_figures(model, outcome, solution, verdict.coverage.objective),
        **_figures(mission, outcome, verdict, solution),
        "binding_limit": binding_limit,
        "interrupted": stop.interrupted,
        "seconds": clock.seconds,
        "versions": {package: metadata.version(package) for package in _CREDITED_PACKAGES},
        "input_hashes": mission.input_hashes,
        "satellites": _fleet(mission),
        "progress": _progress(stop),
    }
    acquisitions.insert(acquisitions.columns.get_loc("targets"), "slew_s", verdict.slew_s.round(6))
    acquisitions.insert(
        len(acquisitions.columns) - 1, "delivered", timestamps(mission.horizon, verdict.delivered_s)
    )
    return Plan(
        acquisitions=acquisitions,
        targets=_targets(mission, outcome, verdict, reasons),
        downlinks=downlinks,
        resources=_resources(mission, verdict),
        layers={"missed": _missed(mission, verdict), "stations": _stations(mission), **outcome.layers},
        summary=summary,
    )


def _heading(mission: Mission, search: Search) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "name": mission.scenario.name,
        "problem": mission.problem,
        "start": mission.horizon.text(0),
        "end": mission.horizon.text(mission.horizon.duration_s),
        "time_step_s": mission.step_s,
        "solver": search.solver,
        "options": dict(search.options),
        "seed": int(search.seed),
    }


def _figures(mission: Mission, outcome: Outcome, verdict: Verdict, solution: Any) -> dict[str, Any]:
    coverage, full_reward = verdict.coverage, float(mission.full_reward.sum())
    figures = {
        "coverage_fraction": coverage.total_fraction,
        "reachable_fraction": mission.overall_fraction(outcome.reachable_fraction),
        "reward_fraction": coverage.objective / full_reward if full_reward else 0.0,
        "acquisitions": len(outcome.acquisitions),
        "model_objective": float(solution.objective),
        **outcome.figures,
    }
    if figures.get("lattice_km") and full_reward:
        figures["lattice_error"] = abs(solution.objective - coverage.objective) / full_reward
    return figures


def _fleet(mission: Mission) -> list[dict[str, Any]]:
    return [
        {
            "name": craft.name,
            "memory_gbit": craft.block.memory_gbit,
            "capacity_wh": craft.block.battery.capacity_wh if craft.block.battery else None,
        }
        for craft in mission.fleet
    ]


def _progress(stop: Stop) -> list[dict[str, float | None]]:
    kept = np.unique(np.linspace(0, len(stop.history) - 1, _MOST_PROGRESS_POINTS).astype(int))
    return [
        {
            "seconds": round(seconds, 4),
            "objective": float(value),
            "bound": float(bound) if bound < np.inf else None,
        }
        for seconds, value, bound in (stop.history[point] for point in kept if stop.history)
    ]


def _downlinks(mission: Mission, sent: tuple[Downlink, ...]) -> pd.DataFrame:
    table = pd.DataFrame(np.array(sent, dtype=float).reshape(-1, 5), columns=Downlink._fields)
    table = table.rename(columns={"satellite": "spacecraft"}).sort_values(["start_s", "spacecraft"])
    table["volume_gbit"] *= stand_in_gbit_s(mission)[table["spacecraft"].to_numpy(dtype=int)] == 0
    table["station"] = names([station.name for station in mission.stations], table["station"])
    return with_names_and_times(mission, table, imaging=False)[
        ["satellite", "station", "start", "end", "volume_gbit"]
    ]


def _targets(mission: Mission, outcome: Outcome, verdict: Verdict, reasons: list[str]) -> gpd.GeoDataFrame:
    columns = {
        "id": mission.targets["id"].astype("str"),
        "priority": mission.targets["priority"].astype(float),
        "area_km2": mission.target_km2,
        "coverage_fraction": verdict.coverage.fraction,
        "reachable_fraction": np.maximum(outcome.reachable_fraction, verdict.coverage.fraction),
        "reward": verdict.coverage.fraction * mission.full_reward,
        "reason": pd.array([reason or None for reason in reasons], dtype="str"),
    }
    return gpd.GeoDataFrame(columns, geometry=mission.targets.geometry.to_numpy(), crs=WGS84)


def _missed(mission: Mission, verdict: Verdict) -> gpd.GeoDataFrame:
    rows = np.flatnonzero(~shapely.is_empty(verdict.coverage.missed))
    ids = names(mission.targets["id"].tolist(), rows)
    return gpd.GeoDataFrame({"id": ids}, geometry=verdict.coverage.missed[rows], crs=WGS84)


def _stations(mission: Mission) -> gpd.GeoDataFrame:
    stations = mission.stations
    columns = {
        "name": pd.array([station.name for station in stations], dtype="str"),
        "antennas": np.array([station.antennas for station in stations], dtype=int),
    }
    places = [shapely.Point(station.lon_deg, station.lat_deg) for station in stations]
    return gpd.GeoDataFrame(columns, geometry=places, crs=WGS84)


def _resources(mission: Mission, verdict: Verdict) -> pd.DataFrame:
    """The corners of each satellite's recorder and battery levels, in one long table."""
    levels: list[Sequence[Trace | None]] = [verdict.recorders, verdict.batteries]
    traces = [
        (index, kind, trace)
        for kind, by_satellite in enumerate(levels)
        for index, trace in enumerate(by_satellite)
        if trace is not None
    ]
    spacecraft, kind = np.repeat(
        [row[:2] for row in traces], [len(row[2].time_s) for row in traces], axis=0
    ).T
    time_s, level = np.concatenate([trace for _, _, trace in traces], axis=1)
    columns = {
        "satellite": names([craft.name for craft in mission.fleet], spacecraft),
        "resource": names(["recorder_gbit", "battery_wh"], kind),
        "time": timestamps(mission.horizon, time_s),
        "level": level.round(6),
    }
    return pd.DataFrame(columns).drop_duplicates(ignore_index=True)
