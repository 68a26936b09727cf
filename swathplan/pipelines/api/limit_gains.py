"""An estimate of what a plan would gain if each of its limits were eased twofold."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from swathplan.pipelines.api.attempts import Attempt
from swathplan.pipelines.api.solving import SolverSettings
from swathplan.pipelines.api.waiting import awaited
from swathplan.pipelines.build.easing import eased_instances
from swathplan.pipelines.check.past import most_earned
from swathplan.planning.search.incumbent import TIE
from swathplan.planning.search.probing import Values, compare
from swathplan.planning.search.stopping import Stop, gap_of
from swathplan.runtime.progress import Stopwatch, report

_STAGE = "Estimating what each limit costs"
_TIME_SHARE = 0.15  # of the run so far. The rest of a fifth is for the last step, which may run over.
_ITERATIONS_SHARE = 0.1
_MOST_WINDOWS = 100_000  # A first look at millions would take all the time.
_LEAST_GAIN, _NOISE = 0.001, 0.01  # Where the gap is open, two searches may differ by chance.


def limit_gains(attempt: Attempt, settings: SolverSettings, clock: Stopwatch) -> dict[str, float] | None:
    """The shares by scenario key, the largest first. None if there is no estimate.

    A plan that earns nothing has no share to grow by, so its shares are of the reward of all targets.
    """
    if not settings.limit_gains or attempt.stop.interrupted:
        return None
    mission, objective = attempt.model.mission, attempt.verdict.coverage.objective
    everything = float(mission.full_reward.sum())
    in_view = everything if mission.past else attempt.outcome.reachable_fraction @ mission.full_reward
    if min(everything - objective, in_view - attempt.solution.objective) <= _LEAST_GAIN * objective:
        return {}
    earned, solution = most_earned(mission) if mission.past else 0.0, attempt.solution
    solution = replace(solution, objective=solution.objective - earned, bound=solution.bound - earned)
    stop = _allowance(attempt, settings, clock)
    with clock.stage("limits", _STAGE):
        values = awaited(partial(_search, attempt, solution, stop), stop, lambda _: report(_STAGE))
    if stop.interrupted:
        attempt.stop.interrupt()
    if values is None or stop.interrupted:
        return None
    base = values.control + earned if objective and values.control + earned else everything
    least = np.clip((solution.bound - values.control) / base, _LEAST_GAIN, _NOISE)
    gains = {key: round((value - values.control) / base, 4) for key, value in values.eased.items()}
    found = {key: gains[key] for key in sorted(gains, key=lambda key: -gains[key]) if gains[key] >= least}
    # A probe that never got back to the plan's own value cannot show that nothing gains.
    is_blind = any(value < (1 - _NOISE) * solution.objective for value in values.eased.values())
    return None if is_blind and not found else found


def _allowance(attempt: Attempt, settings: SolverSettings, clock: Stopwatch) -> Stop:
    """A run that is limited by iterations alone must give the same estimate each time."""
    solution, stop = attempt.solution, attempt.stop
    if settings.iterations is None or settings.time_limit_s is not None:
        compiling_s = max(0.0, clock.seconds.get("solve", 0.0) - stop.elapsed_s())
        return Stop(_TIME_SHARE * (sum(clock.seconds.values()) - compiling_s))
    ended_early = stop.is_decided or gap_of(solution.objective, solution.bound) <= 2 * TIE
    is_known = settings.solver == "default" and not ended_early  # to have done so much work
    return Stop(iterations=int(_ITERATIONS_SHARE * settings.iterations * is_known))


def _search(attempt: Attempt, solution: Any, stop: Stop) -> Values | None:
    mission, instance = attempt.model.mission, attempt.model.instance
    if mission.problem == "coverage":
        from swathplan.planning.coverage.probe import CoverageProbe as Probe
    else:
        from swathplan.planning.schedule.probe import ScheduleProbe as Probe  # type: ignore[assignment]
        from swathplan.planning.schedule.thinning import thinned

        instance, solution = thinned(instance, solution, _MOST_WINDOWS)
    return compare(Probe, instance, solution, eased_instances(mission, instance), stop)
