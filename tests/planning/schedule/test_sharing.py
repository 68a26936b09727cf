"""Windows that share elements, form groups and lose value, against brute force and plainly written rules."""

from dataclasses import replace
from itertools import cycle, product

import numpy as np
import pytest
from schedule_cases import RULES, assert_feasible, optimum, sharing_instance

from swathplan.planning.papers import integer_models
from swathplan.planning.resources.model import Platform
from swathplan.planning.rewards.model import Rewards
from swathplan.planning.schedule.instance import ScheduleInstance, Windows
from swathplan.planning.schedule.solutions import incumbent_for
from swathplan.planning.schedule.solve import solve
from swathplan.planning.schedule.solvers import SOLVERS
from swathplan.planning.search.preference import Preference
from swathplan.planning.search.stopping import Stop

KINDS = {
    "elements": {"groups": False},
    "groups": {"shares": False},
    "fixed times": {"starts": 1},
}
CROWDED = {"requests": 70, "windows": 100, "satellites": 3, "starts": 8, "horizon_s": 600.0, "antennas": 1}


@pytest.mark.parametrize(("kind", "rule"), [*product(["all"], RULES), *zip(cycle(KINDS), RULES)])
def test_brute_force_lies_between_value_and_bound(kind, rule):
    seed = list(RULES).index(rule) + len(kind)
    instance = sharing_instance(rule, seed, **KINDS.get(kind, {"late": True}))
    best = optimum(instance)
    for name in ("greedy", "default"):
        solution = SOLVERS[name](instance, Stop(iterations=100, threads=1), seed)
        assert_feasible(instance, solution)
        assert solution.objective - 1e-9 <= best <= solution.bound + 1e-9
    assert solution.objective >= 0.95 * best


@pytest.mark.parametrize("rule", sorted(RULES.keys() - {"profile", "peak orbits"}))
def test_the_integer_program_proves_the_optimum(rule, monkeypatch):
    # Greedy is often optimal on so small an instance, and would hide a model that cuts off good plans.
    monkeypatch.setattr(integer_models, "greedy_plan", lambda model, stop: incumbent_for(model, stop).best)
    instance = sharing_instance(rule, len(rule), late=True, starts=2)
    solution, best = SOLVERS["mip"](instance, Stop(iterations=100_000), 0), optimum(instance)
    assert_feasible(instance, solution)
    assert (solution.objective, solution.bound) == pytest.approx((best, best), rel=1e-5)


@pytest.mark.parametrize("rule", RULES)
def test_crowded_instances_keep_every_rule_and_whole_groups(rule):
    instance = sharing_instance(rule, 1, late=True, **CROWDED)
    first, best = (
        SOLVERS[name](instance, Stop(iterations=12, threads=1), 0) for name in ("greedy", "default")
    )
    assert_feasible(instance, first)
    assert_feasible(instance, best)
    assert first.objective - 1e-9 <= best.objective <= best.bound <= first.bound + 1e-9


@pytest.mark.parametrize("sooner", [True, False])
@pytest.mark.parametrize("rule", ["slew", "quota", "ground"])
def test_a_preference_among_ties_keeps_the_value_and_whole_groups(rule, sooner):
    instance = sharing_instance(rule, 2)
    preference = Preference(sooner, 1e-4, np.arange(len(instance.rewards.reward)))
    solution = solve(instance, Stop(iterations=60, threads=1), 0, preference)
    assert_feasible(instance, solution)
    assert solution.objective == pytest.approx(optimum(instance), rel=1e-4)


def test_threads_do_not_change_the_result():
    instance = sharing_instance("ground", 1, late=True, **CROWDED)
    one, two = (solve(instance, Stop(iterations=30, threads=threads), 7) for threads in (1, 2))
    assert (one.window.tolist(), one.start_s.tolist()) == (two.window.tolist(), two.start_s.tolist())
    assert one.bound == two.bound


def in_a_row(reward, first_start_s, quota=None, elements=None, **columns):
    windows = Windows.of(request=range(len(reward)), first_start_s=first_start_s, duration_s=10, **columns)
    return ScheduleInstance(
        1.0, 200.0, np.array(reward, float), windows, (Platform(),), None, None, quota, elements
    )


@pytest.mark.parametrize("name", ["greedy", "default"])
@pytest.mark.parametrize(("starts_s", "quota"), [([0, 5, 50], None), ([0, 20, 50], 1)])
def test_a_group_that_cannot_be_whole_earns_nothing(name, starts_s, quota):
    solution = SOLVERS[name](in_a_row([9, 9, 1], starts_s, quota, group=[1, 1, 0]), Stop(iterations=20), 0)
    assert (solution.window.tolist(), solution.objective) == ([2], 1)


def test_a_window_that_adds_nothing_is_left_out():
    elements = Rewards.of_lists(np.ones(2), np.array([0, 1, 2, 4]), np.array([0, 1, 0, 1]))
    solution = solve(in_a_row([0, 0, 0], [0, 20, 40], elements=elements), Stop(iterations=20), 0)
    assert (solution.window.tolist(), solution.objective, solution.bound) == ([2], 2, 2)


def test_an_urgent_start_stays_early_while_another_moves_to_the_middle():
    instance = in_a_row([1, 1], [0, 100], starts=41, urgent=[True, False])
    assert solve(instance, Stop(iterations=20), 0).start_s.tolist() == [0, 120]


@pytest.mark.parametrize("name", ["greedy", "default", "mip"])
def test_elements_of_no_worth_give_an_empty_plan(name):
    instance = sharing_instance("slew", 0, groups=False)
    elements = instance.elements.reweighted(0 * instance.elements.reward)
    instance = replace(instance, request_reward=0 * instance.request_reward, elements=elements)
    solution = SOLVERS[name](instance, Stop(iterations=20), 0)
    assert solution.objective == solution.bound == len(solution.window) == 0
