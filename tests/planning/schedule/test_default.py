"""The default solver and greedy against brute force and plainly written rules."""

import dataclasses

import numpy as np
import pytest
from schedule_cases import RULES, assert_feasible, optimum, random_instance

from swathplan.errors import InputError
from swathplan.planning.resources.model import Battery, Platform
from swathplan.planning.schedule import greedy
from swathplan.planning.schedule.solve import search, solve
from swathplan.planning.search.stopping import Stop


def crowded(rule, seed=0, **changes):
    sizes = {"requests": 60, "windows": 120, "satellites": 3, "starts": 8, "horizon_s": 600.0, "antennas": 1}
    return random_instance(rule, seed, **sizes | changes)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", [0, 1])
def test_tiny_instances_get_the_optimum_under_a_true_bound(rule, seed):
    instance = random_instance(rule, seed, starts=3)
    best, solution = optimum(instance), search(instance, Stop(iterations=40, threads=1), seed)
    assert_feasible(instance, solution)
    assert solution.objective == pytest.approx(best)
    assert solution.bound >= best - 1e-9


@pytest.mark.parametrize("rule", RULES)
def test_crowded_instances_keep_every_rule_and_beat_greedy(rule):
    instance = crowded(rule)
    first, best = (method(instance, Stop(iterations=12, threads=1), 0) for method in (greedy.solve, solve))
    assert_feasible(instance, first)
    assert_feasible(instance, best)
    assert best.objective <= best.bound <= first.bound
    assert first.objective < best.objective or first.objective == best.bound


def test_a_fleet_may_mix_rules():
    kinds = ("ground", "silent imaging", "orbit energy")
    fleet = tuple(Platform(**RULES[kind]) for kind in kinds)
    instance = dataclasses.replace(crowded("ground"), platforms=fleet)
    assert_feasible(instance, solve(instance, Stop(iterations=20), 0))


def test_a_longer_run_proves_a_small_optimum():
    instance = random_instance("orbit memory", 0)
    solution = solve(instance, Stop(iterations=5000), 0)
    assert solution.objective == solution.bound == optimum(instance)


def test_threads_do_not_change_the_result():
    instance = crowded("ground", 1)
    one, two = (solve(instance, Stop(iterations=40, threads=threads), 7) for threads in (1, 2))
    assert np.array_equal(one.window, two.window)
    assert np.array_equal(one.start_s, two.start_s)
    assert (one.bound, one.downlinks) == (two.bound, two.downlinks)


def test_an_interrupted_run_still_gives_a_plan():
    instance, stop = crowded("battery"), Stop(time_limit_s=1000)
    stop.interrupt()
    assert_feasible(instance, solve(instance, stop, 0))


def test_a_timed_run_records_what_it_returns():
    instance, stop = crowded("slew"), Stop(time_limit_s=0.2)
    solution = solve(instance, stop, 0)
    assert_feasible(instance, solution)
    assert stop.history[-1][1:] == (solution.objective, solution.bound)


@pytest.mark.parametrize("method", [greedy.solve, search])
@pytest.mark.parametrize("lack", ["windows", "rewards", "quota", "memory", "contacts"])
def test_nothing_to_earn(method, lack):
    instance = random_instance("deadline", 0)
    changes = {
        "windows": {"windows": instance.windows.take(np.zeros(0, int)), "pointing": None, "platforms": ()},
        "rewards": {"request_reward": 0 * instance.request_reward},
        "quota": {"max_acquisitions": 0},
        "memory": {"platforms": (Platform(memory_gbit=0, downlink_gbit_s=0),) * 2},
        "contacts": {"ground": instance.ground.model_copy(update={"contacts": ()})},
    }[lack]
    instance = dataclasses.replace(instance, **changes | ({"ground": None} if lack == "windows" else {}))
    solution = method(instance, Stop(iterations=20), 0)
    assert solution.objective == len(solution.window) == 0


def test_a_battery_that_idling_empties_is_refused():
    platform = Platform(name="flat", battery=Battery(capacity_wh=1, initial_wh=1, idle_w=100))
    instance = dataclasses.replace(random_instance("free", 0), platforms=(platform,) * 2)
    with pytest.raises(InputError, match="flat: the idle load"):
        solve(instance, Stop(iterations=1), 0)
