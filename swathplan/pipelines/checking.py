"""Checks a plan, in memory or in a folder, against a scenario."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from swathplan.pipelines.check import verdict
from swathplan.pipelines.mission import Mission
from swathplan.pipelines.results import stored
from swathplan.pipelines.results.plan import Plan
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.resolve import resolve

_STEPS_S = (0.01, 3_600)  # what a scenario may state


def check(scenario: Scenario, plan: Plan | str | Path) -> list[str]:
    """Verify a plan from the orbits up. Returns a line for each broken rule, which starts with its name."""
    if isinstance(plan, Plan):
        summary, acquisitions, downlinks, targets = (
            plan.summary,
            plan.acquisitions,
            plan.downlinks,
            plan.targets,
        )
    else:
        folder = stored.opened(plan)
        acquisitions, downlinks = stored.read_acquisitions(folder), stored.read_downlinks(folder)
        summary, targets = stored.read_summary(folder), stored.read_targets(folder)
    mission = mission_of(scenario, summary)
    found = verdict.check(mission, acquisitions, downlinks)
    claims = verdict.check_claims(mission, found.coverage, len(acquisitions), summary, targets)
    # A broken rule moves the deliveries too, and listing those would bury the cause.
    faults = found.violations or verdict.check_deliveries(mission, found.delivered_s, acquisitions)
    return [str(violation) for violation in (*faults, *claims)]


def mission_of(scenario: Scenario, summary: Mapping[str, Any]) -> Mission:
    """The scenario with the defaults that a plan was made with: its grid, and its version's element sets."""
    step_s = summary.get("time_step_s")
    # The default step depends on the release and on the limits, so it cannot be worked out again.
    if scenario.time_step_s is None and isinstance(step_s, int | float):
        longest_s = min(_STEPS_S[1], (scenario.end - scenario.start).total_seconds())
        if _STEPS_S[0] <= step_s <= longest_s:
            scenario = scenario.model_copy(update={"time_step_s": float(step_s)})
    return resolve(scenario, middle_elements=summary.get("format_version") == 1)
