"""Planning on the first part of a long horizon, where that already earns all that there is to earn."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from swathplan.errors import PlanRejectedError
from swathplan.pipelines.api.attempts import Attempt, checked
from swathplan.pipelines.api.proof import plain_proof
from swathplan.pipelines.api.solving import SolverSettings, solve
from swathplan.pipelines.build.problems import build_model, find_opportunities
from swathplan.pipelines.build.revisits import typical_revisit_s
from swathplan.pipelines.scenario.mission import Mission
from swathplan.planning.search.incumbent import TIE
from swathplan.runtime.progress import Stopwatch

_FIRST_LOOKS = 5  # at a typical place
_GROWTH = 2.5
_LONGEST = 0.4  # of the horizon. A longer prefix would spare too little.
_TIME_SHARE = 1 / 3  # of what is left of a time limit
_LEAST_SENDING_S = 86_400.0  # after the prefix
_HOUR_S = 3600.0


def attempt_on_prefix(
    mission: Mission, settings: SolverSettings, clock: Stopwatch
) -> tuple[Attempt | None, SolverSettings]:
    """A plan that ties with the reward of all targets, if a prefix has one; and the limits left."""
    scenario, everything = mission.scenario, float(mission.full_reward.sum())
    if scenario.prefer != "sooner" or scenario.write_candidates or not everything:
        return None, settings
    least = everything * (1 - (TIE if settings.gap is None else min(TIE, max(settings.gap, 1e-7))))
    opens_s = max(0.0, float(mission.targets["start_s"].max()))
    length_s, short_before = _FIRST_LOOKS * typical_revisit_s(mission), math.inf
    while opens_s + length_s <= _LONGEST * mission.horizon.duration_s:
        end_s = _HOUR_S * math.ceil((opens_s + length_s) / _HOUR_S)
        if end_s >= mission.horizon.duration_s or end_s < mission.step_s:
            break
        prefix = mission.until(end_s, end_s + max(end_s, _LEAST_SENDING_S))
        with clock.stage("build", "Building the first part of the horizon"):
            opportunities = find_opportunities(prefix)
        in_view = opportunities.reachable_fraction
        most = float(in_view @ mission.full_reward)
        if most >= least and _has_every_target(mission, in_view):
            with clock.stage("build", "Building the first part of the horizon"):
                model: Any = build_model(prefix, opportunities)
            model = replace(model, mission=mission)
            with clock.stage("solve", "Searching"):
                solution, stop = solve(model.instance, _share_of(settings), model.preference, least)
            settings, most = settings.after(stop), min(solution.bound, (solution.objective + everything) / 2)
            if stop.interrupted:
                return _on_prefix(checked(model, solution, stop, clock), end_s), settings
            if solution.objective >= least * (1 - TIE):
                try:
                    attempt = _on_prefix(checked(model, solution, stop, clock), end_s)
                except PlanRejectedError:  # A battery may run out after the prefix.
                    break
                if _is_enough(attempt, prefix, least):
                    return attempt, settings
        if everything - most > short_before / 2:  # Ground stays out of reach, or a limit spans the horizon.
            break
        # The value grows no faster than the time, but a first pass can come at any moment.
        length_s = (end_s - opens_s) * max(_GROWTH, everything / most if most else 0.0)
        short_before = everything - most if most else math.inf
    return None, settings


def _share_of(settings: SolverSettings) -> SolverSettings:
    """A gap is asked of the whole horizon, so it cannot end the search of a prefix."""
    limit_s = None if settings.time_limit_s is None else _TIME_SHARE * settings.time_limit_s
    return replace(settings, time_limit_s=limit_s, longest_s=0.0, gap=None)


def _has_every_target(mission: Mission, fraction: np.ndarray) -> bool:
    """Even one that is worth less than a tie."""
    return bool((fraction > 0.5).all()) and mission.overall_fraction(fraction) >= 0.9995


def _on_prefix(attempt: Attempt, end_s: float) -> Attempt:
    """The instance's bound says nothing of the rest of the horizon."""
    mission, outcome = attempt.model.mission, attempt.outcome
    figures = outcome.figures | {"built_until": mission.horizon.text(end_s)}
    proof = plain_proof(mission, attempt.verdict.coverage.objective)
    attempt.stop.history[:] = [each._replace(bound=proof["bound"]) for each in attempt.stop.history]
    return attempt._replace(outcome=replace(outcome, figures=figures), proof=proof)


def _is_enough(attempt: Attempt, prefix: Mission, least: float) -> bool:
    """Data that is still on board might have gone down in contacts that were not looked for."""
    mission, verdict = attempt.model.mission, attempt.verdict
    had_all_contacts = prefix.sending_orbit(prefix.fleet[0]).horizon.end >= mission.horizon.end
    is_sent = not mission.stations or had_all_contacts or bool(np.isfinite(verdict.delivered_s).all())
    is_served = (verdict.coverage.fraction > 0) | (mission.full_reward == 0)
    return verdict.coverage.objective >= least and is_sent and bool(is_served.all())
