"""Among plans that tie, the soonest and the fewest, against enumeration."""

import itertools

import coverage_cases
import numpy as np
import pytest
import schedule_cases

from swathplan.planning.coverage import solve as coverage
from swathplan.planning.resources.model import Platform
from swathplan.planning.schedule import solve as schedule
from swathplan.planning.schedule.instance import ScheduleInstance, Windows
from swathplan.planning.search.incumbent import TIE
from swathplan.planning.search.preference import Preference, slack_of
from swathplan.planning.search.stopping import Goal, Stop

SOONER, FEWER = Preference(True, TIE), Preference(False, TIE)


def best_coverage_plans(instance):
    optimum = coverage_cases.brute_force(instance)
    for taken in itertools.product([False, True], repeat=len(instance.segment_cost)):
        plan = np.flatnonzero(taken)
        is_best = coverage_cases.value_of(instance, plan) >= optimum * (1 - 1e-12)
        if is_best and coverage_cases.is_feasible(instance, plan):
            yield plan


@pytest.mark.parametrize("rules", [(), ("legs",), ("slew", "duty"), ("lengths", "ground")], ids=str)
@pytest.mark.parametrize("seed", range(5))
def test_coverage_finds_the_soonest_and_the_fewest_of_the_best_plans(seed, rules):
    instance = coverage_cases.random_instance(seed, rules, steps=4, satellites=3)

    def finish_and_count(plan):
        timeline = instance.timeline
        return timeline.segment_step[plan].max(initial=0), coverage_cases.count_acquisitions(timeline, plan)

    ranks = [finish_and_count(plan) for plan in best_coverage_plans(instance)]
    sooner, fewer = (coverage.solve(instance, Stop(iterations=300), 0, each) for each in (SOONER, FEWER))
    for solution in (sooner, fewer):
        coverage_cases.assert_sound(instance, solution)
        assert solution.objective == pytest.approx(coverage_cases.brute_force(instance))
    assert finish_and_count(sooner.selected) == min(ranks)
    assert finish_and_count(fewer.selected)[1] == min(count for _, count in ranks)


@pytest.mark.parametrize("rule", ["free", "setup", "slew", "battery", "duty", "ground"])
@pytest.mark.parametrize("seed", range(3))
def test_no_schedule_of_the_same_value_finishes_sooner(rule, seed):
    instance = schedule_cases.random_instance(rule, seed, requests=4, windows=12, starts=1)
    solution, best = (
        schedule.solve(instance, Stop(iterations=200), 0, SOONER),
        schedule_cases.optimum(instance),
    )
    schedule_cases.assert_feasible(instance, solution)
    assert solution.objective == pytest.approx(best)
    end_s = instance.windows.first_start_s + instance.windows.duration_s
    earlier = np.flatnonzero(end_s < end_s[solution.window].max() - 0.01 * instance.horizon_s)
    assert schedule_cases.optimum(instance.with_only(earlier)) < best - 1e-9


def two_requests(late_reward):
    windows = Windows.of(request=[0, 1], first_start_s=[10, 900], duration_s=10)
    return ScheduleInstance(1.0, 1000.0, np.array([1.0, late_reward]), windows, (Platform(),))


@pytest.mark.parametrize(
    ("late_reward", "target", "gap", "taken"),
    [
        (0.5 * TIE, [0, 0], None, [0]),
        (2 * TIE, [0, 0], None, [0, 1]),
        (0.5 * TIE, [0, 1], None, [0, 1]),
        (0.5 * TIE, [0, 0], 0, [0, 1]),
    ],
    ids=["a scrap goes", "more than a tie stays", "a whole target stays", "no gap is allowed"],
)
def test_what_a_tie_may_give_up(late_reward, target, gap, taken):
    stop = Stop(iterations=50, goal=Goal(gap))
    solution = schedule.solve(two_requests(late_reward), stop, 0, SOONER._replace(target=np.array(target)))
    assert solution.window.tolist() == taken
    assert solution.bound >= 1 + late_reward


@pytest.mark.parametrize("goal", [Goal(), Goal(0.01), Goal(1e-5), Goal(least=99.999)])
@pytest.mark.parametrize("value", [90, 99.001, 99.995, 100])
def test_slack_spoils_no_goal_that_was_met(value, goal):
    left = value - slack_of(value, 100, goal, TIE)
    assert value * (1 - TIE) <= left <= value
    for least in (goal.least, 100 * (1 - TIE), 100 * (1 - (goal.gap or 1))):
        assert (left >= least) == (value >= least)
