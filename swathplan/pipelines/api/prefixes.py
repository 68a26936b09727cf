"""Planning on the first part of a long horizon, where that already earns all that there is to earn."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from swathplan.errors import PlanRejectedError
from swathplan.pipelines.api.attempts import Attempt, attempt_on_whole, checked
from swathplan.pipelines.api.matching import matching_solution
from swathplan.pipelines.api.proof import plain_proof
from swathplan.pipelines.api.solving import SolverSettings, solve
from swathplan.pipelines.build.problems import build_model, find_opportunities
from swathplan.pipelines.build.revisits import typical_revisit_s
from swathplan.pipelines.check import intake
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.terms import is_stated
from swathplan.planning.search.incumbent import TIE
from swathplan.planning.search.stopping import Stop, gap_of
from swathplan.runtime.progress import Stopwatch

_FIRST_LOOKS = 5  # at a typical place
_GROWTH = 2.5
_LONGEST = 0.4  # of the horizon. A longer prefix would spare too little.
_TIME_SHARE = 1 / 3  # of what is left of a time limit
_LEAST_SENDING_S = 86_400.0  # after the prefix
_NEAR = 0.99  # Two lattices value one plan a little differently.
_HOUR_S = 3600.0


class _Searched(NamedTuple):
    """A prefix's plan, not yet checked. The model's mission is the whole one."""

    model: Any
    solution: Any
    stop: Stop


def attempt_in_stages(mission: Mission, settings: SolverSettings, clock: Stopwatch) -> Attempt:
    """A prefix's plan if it ties with the reward of all targets; else the best of all that were searched."""
    everything, best, interrupted = float(mission.full_reward.sum()), None, False
    least = everything * (1 - (TIE if settings.gap is None else min(TIE, max(settings.gap, 1e-7))))
    end_s, short_before = _next_end_s(mission, _FIRST_LOOKS * typical_revisit_s(mission)), math.inf
    while end_s is not None:
        prefix = mission.until(end_s, end_s + max(end_s, _LEAST_SENDING_S))
        with clock.stage("build", "Building the first part of the horizon"):
            opportunities = find_opportunities(prefix)
        in_view = opportunities.reachable_fraction
        most = float(in_view @ mission.full_reward)
        if most >= least and _has_every_target(mission, in_view):
            with clock.stage("build", "Building the first part of the horizon"):
                model: Any = build_model(prefix, opportunities)
            with clock.stage("solve", "Searching"):
                preference = model.preference._replace(horizon_s=mission.horizon.duration_s)
                solution, stop = solve(model.instance, _share_of(settings), preference, least)
            searched, interrupted = (
                _Searched(replace(model, mission=mission), solution, stop),
                stop.interrupted,
            )
            settings, most = settings.after(stop), min(solution.bound, (solution.objective + everything) / 2)
            if interrupted or solution.objective >= least * (1 - TIE):
                if (attempt := _if_sound(searched, clock)) is None:
                    break
                if interrupted or _is_enough(attempt, prefix, least):
                    return _on_prefix(attempt, end_s)
            if best is None or solution.objective > best.solution.objective:
                best = searched
        if everything - most > short_before / 2:  # Ground stays out of reach, or a limit spans the horizon.
            break
        # The value grows no faster than the time, but a first pass can come at any moment.
        growth = max(_GROWTH, everything / most if most else 0.0)
        end_s = _next_end_s(mission, (end_s - _opens_s(mission)) * growth)
        short_before = everything - most if most else math.inf

    whole = attempt_on_whole(mission, replace(settings, time_limit_s=0.0) if interrupted else settings, clock)
    if interrupted:
        whole.stop.interrupt()
    if best is None or best.solution.objective < _NEAR * whole.solution.objective:
        return whole
    short = _if_sound(best, clock)
    return _within(whole, short) if short and _beats(short, whole) else whole


def _opens_s(mission: Mission) -> float:
    return max(0.0, float(mission.targets["start_s"].max()))


def _next_end_s(mission: Mission, length_s: float) -> float | None:
    """The end of a prefix that runs so long after the last target opens, if it is worth trying."""
    wanted_s, horizon_s = _opens_s(mission) + length_s, mission.horizon.duration_s
    if wanted_s > _LONGEST * horizon_s:
        return None
    end_s = _HOUR_S * math.ceil(wanted_s / _HOUR_S)
    return end_s if mission.step_s <= end_s < horizon_s else None


def may_end_early(mission: Mission) -> bool:
    scenario = mission.scenario
    if is_stated(mission.targets, "repeat_h", "half_life_h").any() or mission.clouds is not None:
        return False  # No prefix earns all that there is.
    return scenario.prefer == "sooner" and not scenario.write_candidates and bool(mission.full_reward.any())


def _if_sound(searched: _Searched, clock: Stopwatch) -> Attempt | None:
    try:
        return checked(*searched, clock)
    except PlanRejectedError:  # A battery may run out after the prefix.
        return None


def _beats(short: Attempt, whole: Attempt) -> bool:
    value, other = short.verdict.coverage.objective, whole.verdict.coverage.objective
    if value > other * (1 + TIE):
        return True
    finish_s, other_s = (attempt.outcome.acquisitions["end_s"].max() for attempt in (short, whole))
    is_sent = np.isfinite(short.verdict.delivered_s).all() or not short.model.mission.stations
    return bool(value >= other and finish_s < other_s and is_sent)


def _within(whole: Attempt, short: Attempt) -> Attempt:
    """The prefix's plan with the whole horizon's bound and candidates, which may lack some of its rolls."""
    mission, value = whole.model.mission, short.verdict.coverage.objective
    taken, _ = intake.take_acquisitions(mission, short.acquisitions)
    sent, _ = intake.take_downlinks(mission, short.downlinks)
    solution, is_complete = matching_solution(whole.model, taken, sent)
    outcome = whole.model.outcome(solution)
    layers = outcome.layers if is_complete else {}
    bound = whole.proof["bound"]
    return short._replace(
        model=whole.model,
        solution=replace(solution, objective=short.solution.objective),
        stop=whole.stop,
        outcome=replace(outcome, acquisitions=short.outcome.acquisitions, layers=layers),
        proof=whole.proof | {"gap": gap_of(value, bound)} if value <= bound else plain_proof(mission, value),
    )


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
