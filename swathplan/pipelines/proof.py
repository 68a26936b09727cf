"""From a solver's bound on its instance to what a plan's summary may claim."""

from typing import Any

from swathplan.pipelines.outcome import Model, Outcome
from swathplan.pipelines.solving import gap


def proof_figures(model: Model, outcome: Outcome, solution: Any, objective: float) -> dict[str, Any]:
    """The summary's entries on the bound, for a plan whose footprints earn `objective`."""
    surplus = max(objective - solution.objective, 0.0)
    lifted = solution.bound + surplus if outcome.bound is None else outcome.bound
    bound = max(float(lifted), objective)
    return {
        "bound": bound,
        "gap": gap(objective, bound),
        "bound_scope": model.bound_scope,
        "bound_brief": f"on a {model.mission.step_s:g} s grid",
    }
