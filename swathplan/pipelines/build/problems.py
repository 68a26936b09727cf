"""Chooses the builder by the mission's problem. Each loads on demand, as a run needs only one."""

from types import ModuleType
from typing import Any

from swathplan.pipelines.build.model import MissionModel
from swathplan.pipelines.scenario.mission import Mission


def find_opportunities(mission: Mission) -> Any:
    """The costly geometry, which missions that differ only in their limits can share."""
    return _builder(mission).find_opportunities(mission)


def build_model(mission: Mission, opportunities: Any = None) -> MissionModel:
    return _builder(mission).build_model(mission, opportunities or find_opportunities(mission))


def _builder(mission: Mission) -> ModuleType:
    if mission.problem == "coverage":
        from swathplan.pipelines.build.coverage import build as coverage

        return coverage
    from swathplan.pipelines.build.schedule import build as schedule

    return schedule
