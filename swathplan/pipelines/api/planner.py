"""The main job: mission, opportunities, instance, solution, checked plan."""

from collections.abc import Mapping
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd

from swathplan.errors import PlanRejectedError, warn
from swathplan.pipelines.api.plan import Plan
from swathplan.pipelines.api.proof import proof_figures
from swathplan.pipelines.api.scoring import scored_plan
from swathplan.pipelines.api.solving import SolverSettings, solve
from swathplan.pipelines.build.platforms import stand_in_gbit_s
from swathplan.pipelines.build.problems import build_model
from swathplan.pipelines.check.verdict import check
from swathplan.pipelines.explain.reasons import main_causes
from swathplan.pipelines.plans.plan import FORMAT_VERSION, PlanData
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.pipelines.scenario.tables import names, with_names_and_times
from swathplan.planning.resources.model import Downlink
from swathplan.planning.search.stopping import Stop
from swathplan.runtime.progress import Stopwatch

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
    settings, clock = SolverSettings(solver, time_limit_s, iterations, seed, options or {}), Stopwatch()
    with clock.stage("read", "Reading the inputs"):
        mission = resolve(scenario)
    return Plan(**vars(plan_mission(mission, settings, clock=clock)), _mission=mission)


def plan_mission(
    mission: Mission, settings: SolverSettings, opportunities: Any = None, clock: Stopwatch | None = None
) -> PlanData:
    """Plan a resolved scenario, reusing the opportunities of one that differs only in its limits."""
    clock = clock or Stopwatch()
    settings.method(mission.problem)  # A mistyped solver should not wait for the geometry.
    with clock.stage("build", "Building the instance"):
        model = build_model(mission, opportunities)
    with clock.stage("solve", "Searching"):
        solution, stop = solve(model.instance, settings)
    with clock.stage("check", "Checking the plan"):
        outcome = model.outcome(solution)
        acquisitions = with_names_and_times(mission, outcome.acquisitions)
        downlinks = _downlinks(mission, solution.downlinks)
        verdict = check(mission, acquisitions, downlinks)
        if verdict.violations:
            raise PlanRejectedError([str(violation) for violation in verdict.violations])
        record = {
            "format_version": FORMAT_VERSION,
            "name": mission.scenario.name,
            **proof_figures(model, outcome, solution, verdict.coverage.objective),
            "model_objective": float(solution.objective),
            "solver": settings.solver,
            "options": dict(settings.options),
            "seed": int(settings.seed),
            "interrupted": stop.interrupted,
            "seconds": clock.seconds,
            "versions": {package: metadata.version(package) for package in _CREDITED_PACKAGES},
            "progress": _progress(stop),
        }
        result = scored_plan(model, solution, acquisitions, downlinks, verdict, outcome, record)
    if acquisitions.empty:
        counts = "; ".join(f"{count} {why}" for why, count in main_causes(result.targets).items())
        warn(f"the plan is empty. Targets: {counts}.")
    return result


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
