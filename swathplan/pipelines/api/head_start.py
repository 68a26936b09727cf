"""A first plan for a mixed fleet's swath satellites, by the coverage search, the better at strips."""

from dataclasses import replace

from swathplan.pipelines.api.solving import SolverSettings, default_time_limit_s, solve
from swathplan.pipelines.build.model import MissionModel
from swathplan.pipelines.build.schedule.build import build_model
from swathplan.pipelines.build.schedule.opportunities import ScheduleOpportunities
from swathplan.pipelines.build.schedule.swath_strips import swaths_alone
from swathplan.pipelines.scenario.mission import Mission
from swathplan.planning.search.preference import Preference
from swathplan.runtime.progress import Stopwatch

_FEW_SEGMENTS = 300  # The schedule search is as good with so few.
_TIME_SHARE = 0.4


def model_with_head_start(
    mission: Mission, found: ScheduleOpportunities, settings: SolverSettings, clock: Stopwatch
) -> tuple[MissionModel, SolverSettings, bool]:
    """The model, which knows that plan; what is left of the limits; and whether Ctrl-C was pressed."""
    sweeps = found.sweeps
    if sweeps is None or len(sweeps.access.footprints) <= _FEW_SEGMENTS:
        with clock.stage("build", "Building the instance"):
            return build_model(mission, found), settings, False
    with clock.stage("build", "Building the instance"):
        alone = swaths_alone(mission, sweeps, found.shards)
    limit_s = settings.time_limit_s
    if limit_s is None and settings.iterations is None:
        limit_s = default_time_limit_s(alone.instance)
    with clock.stage("solve", "Searching"):
        share = replace(settings, time_limit_s=limit_s and _TIME_SHARE * limit_s)
        solution, stop = solve(alone.instance, share, Preference())
    left = replace(settings, time_limit_s=0.0) if stop.interrupted else settings.after(stop)
    with clock.stage("build", "Building the instance"):
        return build_model(mission, found, alone.segments.take(solution.selected)), left, stop.interrupted
