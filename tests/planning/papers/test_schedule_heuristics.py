"""ALNS/TPI and ELSH beside brute force and the rules written plainly."""

from dataclasses import replace

import numpy as np
import pytest
from schedule_cases import RULES, assert_feasible, optimum, random_instance

from swathplan.errors import InputError
from swathplan.planning.schedule.solvers import SOLVERS
from swathplan.planning.search.stopping import Stop

HEURISTICS = ["alns", "elsh"]


def crowded(rule, seed):
    return random_instance(
        rule, seed, requests=45, windows=110, satellites=3, starts=9, horizon_s=420.0, antennas=1
    )


@pytest.mark.parametrize("name", HEURISTICS)
def test_tiny_instances_are_nearly_always_solved(name):
    hits = []
    for rule in RULES:
        for seed in range(2):
            instance = random_instance(rule, seed)
            solution, best = SOLVERS[name](instance, Stop(iterations=60), seed), optimum(instance)
            assert_feasible(instance, solution)
            assert solution.objective <= best + 1e-9 <= solution.bound + 2e-9
            hits.append(solution.objective >= best - 1e-9)
    assert np.mean(hits) >= 0.9


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", HEURISTICS)
def test_crowded_plans_keep_every_rule(name, rule):
    for seed in range(2):
        instance = crowded(rule, seed)
        assert_feasible(instance, SOLVERS[name](instance, Stop(iterations=30), seed))


@pytest.mark.parametrize("rule", RULES)
def test_elsh_returns_a_feasible_plan_when_violations_cost_almost_nothing(rule):
    instance = crowded(rule, 0)
    solution = SOLVERS["elsh"](instance, Stop(iterations=10), 0, small_penalty=1e-3, large_penalty=0.02)
    assert_feasible(instance, solution)


@pytest.mark.parametrize("feature", ["tabu", "dominance", "ordering"])
def test_each_feature_of_alns_can_be_switched_off(feature):
    instance = crowded("table", 1)
    full = SOLVERS["alns"](instance, Stop(iterations=60), 0)
    without = SOLVERS["alns"](instance, Stop(iterations=60), 0, **{feature: False})
    assert_feasible(instance, without)
    assert without.window.tolist() != full.window.tolist()


@pytest.mark.parametrize("name", HEURISTICS)
def test_seed_and_iterations_fix_the_plan(name):
    instance = crowded("ground", 3)
    one, other = (SOLVERS[name](instance, Stop(iterations=30, threads=threads), 5) for threads in (1, 2))
    assert one.window.tolist() == other.window.tolist()
    assert one.start_s.tolist() == other.start_s.tolist()
    assert one.downlinks == other.downlinks


@pytest.mark.parametrize("name", HEURISTICS)
def test_the_search_improves_on_its_first_plan_and_records_it(name):
    stop = Stop(iterations=100)
    solution = SOLVERS[name](crowded("slew", 0), stop, 0)
    assert stop.history[0].objective < stop.history[-1].objective == solution.objective


@pytest.mark.parametrize("rule", ["slew", "ground"])
@pytest.mark.parametrize("name", ["alns", "elsh", "mip", "mip-he", "mip-chen"])
def test_an_instance_without_windows_gives_an_empty_plan(name, rule):
    instance = random_instance(rule, 0)
    pointing = replace(instance.pointing, coefficients=instance.pointing.coefficients[:0])
    instance = replace(instance, windows=instance.windows.take(np.arange(0)), pointing=pointing)
    solution = SOLVERS[name](instance, Stop(iterations=5), 0)
    assert (len(solution.window), solution.objective, solution.bound) == (0, 0, 0)


@pytest.mark.parametrize("name", ["alns", "elsh", "mip", "mip-he", "mip-chen"])
def test_an_interrupted_run_returns_a_feasible_plan(name):
    instance, stop = crowded("deadline", 0), Stop(time_limit_s=1000)
    stop.interrupt()
    assert_feasible(instance, SOLVERS[name](instance, stop, 0))


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [
        ("alns", "cooling", 1.5),
        ("alns", "patience", 0),
        ("elsh", "window_penalty", 0),
        ("elsh", "removal_share", np.nan),
    ],
)
def test_a_bad_option_is_refused_by_name(name, option, value):
    with pytest.raises(InputError, match=option):
        SOLVERS[name](random_instance("free", 0), Stop(iterations=1), 0, **{option: value})
