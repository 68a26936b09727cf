"""The main job: mission, opportunities, instance, solution, checked plan."""

from collections.abc import Mapping
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd

from swathplan.errors import warn
from swathplan.pipelines.api.attempts import Attempt, attempt_on_whole
from swathplan.pipelines.api.limit_gains import limit_gains
from swathplan.pipelines.api.plan import Plan
from swathplan.pipelines.api.prefixes import attempt_in_stages, may_end_early
from swathplan.pipelines.api.scoring import scored_plan
from swathplan.pipelines.api.solving import SolverSettings, search_figures
from swathplan.pipelines.explain.bystanders import warn_of_unaimed_points
from swathplan.pipelines.explain.reasons import main_causes
from swathplan.pipelines.plans.plan import FORMAT_VERSION, PlanData
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.resolve import resolve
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
    gap: float | None = None,
) -> Plan:
    """Choose what to image and download, prove a bound, and check the plan from the orbits up.

    The same `seed` and `iterations`, with no time limit, give the same plan. `options` are the chosen
    solver's own parameters. The search ends as soon as the proven gap is at most `gap`, a fraction.
    Raises `InputError` for bad input, and `PlanRejectedError` rather than return a plan that breaks a rule.
    """
    settings = SolverSettings(solver, time_limit_s, iterations, seed, options or {}, gap=gap)
    clock = Stopwatch()
    with clock.stage("read", "Reading the inputs"):
        mission = resolve(scenario)
    return Plan(**vars(plan_mission(mission, settings, clock=clock)), _mission=mission)


def plan_mission(
    mission: Mission, settings: SolverSettings, opportunities: Any = None, clock: Stopwatch | None = None
) -> PlanData:
    """Plan a resolved scenario, reusing the opportunities of one that differs only in its limits."""
    clock = clock or Stopwatch()
    settings.method(mission.problem)  # A mistyped solver should not wait for the geometry.
    if opportunities is None and settings.solver == "default" and may_end_early(mission):
        attempt = attempt_in_stages(mission, settings, clock)
    else:
        attempt = attempt_on_whole(mission, settings, clock, opportunities)
    return finished(attempt, settings, clock)


def finished(
    attempt: Attempt,
    settings: SolverSettings,
    clock: Stopwatch,
    more: Mapping[str, Any] | None = None,
    changes: pd.DataFrame | None = None,
) -> PlanData:
    """The plan of an attempt. `more` has further entries of its summary."""
    model, solution, stop, outcome, acquisitions, downlinks, verdict, proof = attempt
    gains = limit_gains(attempt, settings, clock)
    with clock.stage("check", "Checking the plan"):
        record = {
            "format_version": FORMAT_VERSION,
            "name": model.mission.scenario.name,
            **proof,
            "model_objective": float(solution.objective),
            "solver": settings.solver,
            "options": dict(settings.options),
            "seed": int(settings.seed),
            **search_figures(settings, stop),
            "interrupted": stop.interrupted,
            "seconds": clock.seconds,
            "versions": {package: metadata.version(package) for package in _CREDITED_PACKAGES},
            "progress": _progress(stop),
            **(more or {}),
        }
        result = scored_plan(
            model, solution, acquisitions, downlinks, verdict, outcome, record, changes, gains
        )
    warn_of_unaimed_points(model.mission, acquisitions, verdict.coverage.fraction)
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
