"""The default solver and each of its parts against brute force and HiGHS."""

import dataclasses
import itertools
import math
import threading

import numpy as np
import pytest
from coverage_cases import (
    RULES,
    assert_sound,
    brute_force,
    count_acquisitions,
    instance_of,
    is_feasible,
    random_instance,
    value_of,
)

from swathplan.planning.coverage import solve as default
from swathplan.planning.coverage.families import cordone, knight, knight_example
from swathplan.planning.coverage.instance import Timeline
from swathplan.planning.coverage.solvers import SOLVERS
from swathplan.planning.resources.model import Contact, Ground, Platform
from swathplan.planning.search.stopping import Stop


def solved(instance, iterations=20, seed=0, threads=2):
    solution = SOLVERS["default"](instance, Stop(iterations=iterations, threads=threads), seed)
    assert_sound(instance, solution)
    return solution


@pytest.fixture
def without_highs(monkeypatch):
    """Small instances then take the way of large ones."""
    monkeypatch.setattr(default, "_TINY", -1)
    monkeypatch.setattr(default, "_SMALL", -1)


def passes(satellites, steps, reward, capacity=math.inf, cost=1.0, platform=Platform(), **limits):  # noqa: B008
    """Satellites that each fly once over the same row of shards."""
    satellite, step = np.divmod(np.arange(satellites * steps, dtype=np.int32), steps)
    lengths = np.full(satellites, 1, np.int32), np.full(satellites, steps, np.int32)
    timeline = Timeline(1.0, 100.0, satellite, step, 0.0 * step, (platform,) * satellites, *lengths, **limits)
    return instance_of(
        reward, [capacity] * satellites, [cost] * len(step), satellite, step[:, None], timeline
    )


def test_knight_and_smiths_example_is_proved():
    solution = solved(knight_example(), iterations=1)
    assert (solution.objective, solution.bound) == (56, 56)


@pytest.mark.parametrize("seed", range(36))
def test_tiny_instances_are_solved_and_proved(seed):
    instance = random_instance(seed)
    solution, optimum = solved(instance), brute_force(instance)
    assert solution.objective == pytest.approx(optimum)
    assert solution.bound == pytest.approx(optimum, rel=1e-5, abs=1e-5)


@pytest.mark.usefixtures("without_highs")
@pytest.mark.parametrize("seed", range(116, 140))
def test_search_and_relaxation_enclose_the_optimum(seed):
    instance = random_instance(seed)
    solution, optimum = solved(instance, iterations=20), brute_force(instance)
    assert 0.95 * optimum <= solution.objective <= optimum + 1e-9 <= solution.bound + 2e-9


@pytest.mark.usefixtures("without_highs")
@pytest.mark.parametrize("seed", range(8))
def test_larger_plans_keep_every_rule_and_waste_nothing(seed):
    instance = random_instance(seed, RULES if seed < 3 else None, steps=20, satellites=3, shared_antenna=True)
    solution = solved(instance, iterations=10)
    links = [downlink[:4] for downlink in solution.downlinks]
    for segment in solution.selected:
        rest = np.setdiff1d(solution.selected, [segment])
        assert value_of(instance, rest) < solution.objective - 1e-9 or not is_feasible(instance, rest, links)


@pytest.mark.usefixtures("without_highs")
@pytest.mark.parametrize(("low", "identical"), list(itertools.product((1, 51), (False, True))))
def test_bids_come_near_the_optimum_of_highs(low, identical):
    instance = cordone(7, low, low, identical, 0.4)
    optimum = SOLVERS["mip"](instance, Stop(iterations=10**6), 0)
    solution = solved(instance, iterations=30)
    assert optimum.objective == optimum.bound
    assert 0.99 * optimum.objective <= solution.objective <= optimum.objective <= solution.bound


@pytest.mark.parametrize("identical", [False, True])
def test_cordones_family_ends_within_its_target_gap(identical):
    solution = solved(cordone(100, identical=identical), iterations=100)
    assert solution.objective >= 0.999 * solution.bound


@pytest.mark.parametrize(
    "instance",
    [knight(3000, 20), cordone(40), random_instance(1, RULES, steps=60, satellites=3, shared_antenna=True)],
)
def test_seed_and_iterations_fix_the_plan(instance):
    one, two = (solved(instance, iterations=15, seed=3, threads=threads) for threads in (1, 2))
    assert (one.selected.tolist(), one.bound, one.downlinks) == (
        two.selected.tolist(),
        two.bound,
        two.downlinks,
    )


@pytest.mark.parametrize("quota", [None, 5])
def test_ties_go_to_few_long_strips(quota):
    instance = passes(3, 30, [1] * 30, capacity=20, max_acquisitions=quota)
    solution = solved(instance, iterations=100)
    assert (solution.objective, len(solution.selected)) == (30, 30)
    assert count_acquisitions(instance.timeline, solution.selected) == 2


def test_a_bridge_stays_only_if_the_quota_needs_it():
    reward = [5, 0, 0, 5]
    assert solved(passes(1, 4, reward, max_acquisitions=1)).selected.tolist() == [0, 1, 2, 3]
    assert solved(passes(1, 4, reward, max_acquisitions=2)).selected.tolist() == [0, 3]


@pytest.mark.usefixtures("without_highs")
def test_the_bound_knows_that_an_antenna_is_shared():
    contacts = tuple(Contact(satellite=s, station=0, start_s=50, end_s=60) for s in range(3))
    ground = Ground(station_antennas=(1,), contacts=contacts, deliver_by_s=100)
    solution = solved(passes(3, 30, range(30), platform=Platform(downlink_gbit_s=1), ground=ground))
    assert solution.objective == solution.bound == sum(range(20, 30))


@pytest.mark.parametrize(
    "instance",
    [
        instance_of([], [], [], [], []),
        instance_of([3], [1], [], [], []),
        instance_of([], [1], [1], [0], [[]]),
        instance_of([3], [1], [2], [0], [[0]]),
        instance_of([0], [1], [1], [0], [[0]]),
        passes(1, 3, [1, 1, 1], max_acquisitions=0),
        passes(1, 3, [1, 1, 1], ground=Ground(station_antennas=(1,), contacts=(), deliver_by_s=50)),
    ],
)
def test_nothing_can_be_earned(instance):
    solution = solved(instance)
    assert (len(solution.selected), solution.objective, solution.bound) == (0, 0, 0)


@pytest.mark.parametrize(("reward", "cost"), [(1e-9, 1.0), (1e12, 1.0), (1.5, 1e-9), (1.5, 1e12)])
def test_units_do_not_matter(reward, cost):
    plain = knight(60, 4)
    scaled = dataclasses.replace(
        plain,
        shard_reward=plain.shard_reward * reward,
        segment_cost=plain.segment_cost * cost,
        leg_capacity=plain.leg_capacity * cost * (1 + 1e-9),
    )
    solution = SOLVERS["default"](scaled, Stop(iterations=50), 0)
    assert solution.objective == pytest.approx(solved(plain, 50).objective * reward, rel=1e-9, abs=0)
    assert solution.objective <= solution.bound


@pytest.mark.parametrize("threads", [1, 2])
def test_an_interrupt_returns_the_best_plan_so_far(threads):
    instance, stop = knight(3000, 20), Stop(time_limit_s=1e6, threads=threads)
    threading.Timer(0.3, stop.interrupt).start()
    solution = SOLVERS["default"](instance, stop, 0)
    assert_sound(instance, solution)
    assert solution.objective == stop.history[-1].objective > 0


def test_a_closed_gap_ends_a_long_run():
    solution = SOLVERS["default"](passes(3, 400, np.arange(400), capacity=100), Stop(time_limit_s=1e6), 0)
    assert solution.objective == solution.bound == sum(range(100, 400))
