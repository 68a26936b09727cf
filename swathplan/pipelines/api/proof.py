"""From a solver's bound on its instance to what a plan's summary may claim."""

from typing import Any

from swathplan.pipelines.build.model import MissionModel, Outcome
from swathplan.pipelines.scenario.mission import Mission
from swathplan.planning.bounds.checked import checked_bound
from swathplan.planning.search.stopping import gap_of

# Areas measured on shards and on the union of footprints differ by less than these shares.
_ROUNDING_OF_PLAN, _ROUNDING_OF_TARGETS = 1e-6, 1e-9


def proof_figures(model: MissionModel, outcome: Outcome, solution: Any, objective: float) -> dict[str, Any]:
    """The summary's entries on the bound, for a plan whose footprints earn `objective`."""
    rounding = _ROUNDING_OF_PLAN * objective + _ROUNDING_OF_TARGETS * float(model.mission.full_reward.sum())
    bound = checked_bound(float(model.bound(solution, outcome, objective)), objective, rounding)
    return {
        "bound": bound,
        "gap": gap_of(objective, bound),
        "bound_scope": model.bound_scope,
        "bound_brief": model.bound_brief,
    }


def plain_proof(mission: Mission, objective: float) -> dict[str, Any]:
    """The same entries for a bound that needs no search."""
    bound = checked_bound(float(mission.full_reward.sum()), objective)
    return {
        "bound": bound,
        "gap": gap_of(objective, bound),
        "bound_scope": "all plans, as it is the reward of all targets",
        "bound_brief": "among all plans",
    }
