"""Checks a plan, in memory or in a folder, against a scenario."""

from pathlib import Path

from swathplan.pipelines.check import verdict
from swathplan.pipelines.results import stored
from swathplan.pipelines.results.plan import Plan
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.resolve import resolve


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
    mission = resolve(scenario)
    found = verdict.check(mission, acquisitions, downlinks)
    claims = verdict.check_claims(mission, found.coverage, len(acquisitions), summary, targets)
    # A broken rule moves the deliveries too, and listing those would bury the cause.
    faults = found.violations or verdict.check_deliveries(mission, found.delivered_s, acquisitions)
    return [str(violation) for violation in (*faults, *claims)]
