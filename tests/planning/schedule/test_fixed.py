"""The default solver for fixed opportunities, against brute force and the real instances' optima."""

import dataclasses

import numpy as np
import pytest
from radar_cases import FIXED_RULES, tiny
from schedule_cases import assert_feasible, optimum, random_instance

from benchmarks.sar_reference import PUBLISHED_OPTIMA, read_real_instance
from swathplan.planning.schedule import greedy
from swathplan.planning.schedule.arrays import prepare
from swathplan.planning.schedule.fixed import solve as fixed
from swathplan.planning.schedule.fixed.dual import Dual
from swathplan.planning.schedule.fixed.graph import build_graph
from swathplan.planning.schedule.fixed.peaks import split_choices
from swathplan.planning.schedule.fixed.rows import columns_of, limits_of
from swathplan.planning.schedule.solve import solve
from swathplan.planning.search.stopping import Stop


def dual_of(instance):
    model = prepare(instance)
    graph, columns = (
        build_graph(model.data.windows, model.data.satellites, Stop(iterations=1)),
        columns_of(model),
    )
    return Dual(model, graph, columns, limits_of(model, columns))


@pytest.mark.parametrize("rule", FIXED_RULES)
def test_small_instances_are_solved_and_every_dual_value_bounds_them(rule):
    for seed in range(4):
        instance = tiny(rule, seed)
        assert fixed.suits(instance)
        best, solution = optimum(instance), solve(instance, Stop(iterations=100, threads=1), 0)
        assert_feasible(instance, solution)
        assert solution.objective == pytest.approx(best)
        assert solution.bound >= best - 1e-9

        dual = dual_of(instance)
        for split in range(2):
            if split:
                dual = dual.with_cases(split_choices(dual.columns, np.full(dual.columns.size, 0.5)))
            for step in range(60):
                dual.step(0.5 * 0.93**step)
                assert dual.prove() >= best


def test_shares_are_the_gradient_of_the_smoothed_value():
    dual = dual_of(tiny("everything", 1, windows=40, horizon_s=500))
    profit = np.random.default_rng(0).normal(0.3, 1, dual.columns.size)
    value, share = dual.paths[0].smoothed(profit, 0.5)
    nudged = [dual.paths[0].smoothed(profit + 1e-6 * unit, 0.5)[0].sum() for unit in np.eye(len(profit))]
    np.testing.assert_allclose((nudged - value.sum()) / 1e-6, share, atol=1e-4)
    np.testing.assert_allclose(dual.paths[0].smoothed(profit, 1e-7)[0], dual.paths[0].best(profit), atol=1e-4)


@pytest.mark.parametrize("antennas", [3, 1])
def test_dives_beat_greedy_and_do_not_depend_on_the_threads(antennas):
    instance = tiny(
        "everything", 2, requests=300, windows=600, satellites=3, horizon_s=1500, antennas=antennas
    )
    one, two = (solve(instance, Stop(iterations=300, threads=threads), 5) for threads in (1, 2))
    assert_feasible(instance, one)
    assert (one.window.tolist(), one.bound) == (two.window.tolist(), two.bound)
    assert one.objective > greedy.solve(instance, Stop(iterations=1), 0).objective


def test_an_interrupted_or_empty_run_gives_a_sound_answer():
    instance, stop = tiny("everything", 0), Stop(iterations=100)
    stop.interrupt()
    assert_feasible(instance, solve(instance, stop, 0))
    empty = dataclasses.replace(instance, windows=instance.windows.take(np.zeros(0, int)))
    assert solve(empty, Stop(iterations=100), 0).bound == 0


@pytest.mark.parametrize(
    ("rule", "starts"), [("setup", 3), ("slew", 1), ("battery", 1), ("silent imaging", 1)]
)
def test_other_instances_are_declined(rule, starts):
    assert not fixed.suits(random_instance(rule, 0, starts=starts))


@pytest.mark.parametrize("name", PUBLISHED_OPTIMA)
def test_the_real_instances_reach_their_optima(reference, name):
    instance = read_real_instance(reference / "sar" / name)
    solution = solve(instance, Stop(iterations=1000), 0)
    assert_feasible(instance, solution)
    assert solution.objective == solution.bound == PUBLISHED_OPTIMA[name]
