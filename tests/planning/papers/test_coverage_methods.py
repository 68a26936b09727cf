"""Every published method against brute force, and against the figures of the papers."""

import dataclasses

import numpy as np
import pytest
from coverage_cases import RULES, assert_sound, brute_force, instance_of, is_feasible, random_instance

from swathplan.errors import InputError
from swathplan.planning.coverage.families import cordone, knight, knight_example
from swathplan.planning.coverage.solvers import SOLVERS
from swathplan.planning.papers.knight_smith import mip
from swathplan.planning.search.stopping import Stop

PUBLISHED = [name for name in SOLVERS if name != "default"]
EXACT = ("branch-and-bound", "mip")
LEGS_ONLY = ("knapsack", "knapsack-ascending", "knapsack-descending", "lagrangean", "branch-and-bound")


def run(name, instance, iterations=10**6, **options):
    stop = Stop(iterations=iterations)
    solution = SOLVERS[name](instance, stop, 0, **options)
    assert_sound(instance, solution)
    assert stop.history[-1][1:] == pytest.approx((solution.objective, solution.bound))
    return solution


def plain_instance(seed):
    """Rewards and costs in unrelated units, with free segments, worthless shards and unlimited legs."""
    rng = np.random.default_rng(seed)
    reward = rng.integers(0, 30, 12) if seed % 2 else rng.random(12) * 10.0 ** rng.integers(-6, 7)
    unit = 10.0 ** rng.integers(-6, 7)
    cost = unit * (rng.integers(0, 6, 10) if seed % 3 else rng.uniform(0, 5, 10))
    capacity = unit * rng.choice([0, 3, 4, 5, 6, 7, 8, np.inf], 3)
    shards = [rng.choice(12, rng.integers(5), replace=False) for _ in cost]
    return instance_of(reward, capacity, cost, rng.integers(0, 3, 10), shards)


def test_greedy_makes_the_papers_plan_of_44_under_a_bound_of_56():
    solution = run("greedy", knight_example())
    assert (solution.selected + 1).tolist() == [2, 3, 5, 8, 10]
    assert (solution.objective, solution.bound) == (44, 56)


@pytest.mark.parametrize("name", EXACT)
def test_exact_methods_prove_the_papers_optimum_of_56(name):
    solution = run(name, knight_example())
    assert (solution.selected + 1).tolist() == [2, 4, 5, 8, 9, 10]
    assert (solution.objective, solution.bound) == (56, 56)


@pytest.mark.parametrize("seed", range(30))
def test_brute_force_lies_between_every_value_and_every_bound(seed):
    instance = plain_instance(seed)
    optimum = brute_force(instance)
    for name in PUBLISHED:
        solution = run(name, instance, iterations=60 if name == "lagrangean" else 10**6)
        assert solution.objective <= optimum * (1 + 1e-9)
        assert solution.bound >= optimum * (1 - 1e-9), name
        if name in EXACT:
            assert (solution.objective, solution.bound) == pytest.approx((optimum, optimum), rel=1e-6, abs=0)


@pytest.mark.parametrize("nodes", [0, 1, 3, 10, 30])
def test_a_search_cut_short_still_proves_its_bound(nodes):
    for seed in range(4):
        instance = cordone(4, alpha=0.4, seed=seed)
        optimum = run("mip", instance).objective
        for name in PUBLISHED:
            assert run(name, instance, iterations=nodes).bound >= optimum


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("name", ["greedy", "vlns", "mip"])
def test_recorders_that_carry_over(name, seed):
    instance = random_instance(seed, ["ground", "legs", "deadline"][: 1 + seed % 3], steps=5)
    optimum, solution = brute_force(instance), run(name, instance)
    assert solution.objective - 1e-9 <= optimum <= solution.bound + 1e-9
    if name == "mip":
        assert solution.objective == pytest.approx(optimum)
    run(name, random_instance(seed, ["ground", "deadline"], steps=8, satellites=4, shared_antenna=True))


@pytest.mark.parametrize("seed", range(60))
def test_the_integer_program_is_exact_under_every_rule_and_greedy_keeps_them(seed):
    instance = random_instance(seed, None if seed % 2 else ["rolls", RULES[2 + seed // 2 % 6]], steps=3)
    if seed % 4 < 2:
        instance = random_instance(
            seed, None if seed % 2 else [RULES[2 + seed // 4 % 6]], steps=6, satellites=1
        )
    platforms = tuple(
        platform.model_copy(update={"battery": platform.battery.model_copy(update={"slew_w": 0.0})})
        if platform.battery
        else platform
        for platform in instance.timeline.platforms
    )
    instance = dataclasses.replace(
        instance, timeline=dataclasses.replace(instance.timeline, platforms=platforms)
    )
    optimum, exact, greedy = brute_force(instance), run("mip", instance), run("greedy", instance)
    assert (exact.objective, exact.bound) == pytest.approx((optimum, optimum), abs=1e-4)
    assert greedy.objective - 1e-9 <= optimum <= greedy.bound + 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_greedy_equals_a_plain_statement_of_it(seed):
    instance = knight(150, 6, seed=seed)
    shards = np.split(instance.shard_index, instance.shard_start[1:-1])
    taken, left = [], instance.shard_reward.copy()
    for leg in range(6):
        own = np.flatnonzero(instance.segment_leg == leg)
        while fit := [i for i in own if left[shards[i]].any() and is_feasible(instance, [*taken, i])]:
            taken.append(max(fit, key=lambda i: left[shards[i]].sum() / instance.segment_cost[i]))
            left[shards[taken[-1]]] = 0
    assert run("greedy", instance).objective == (instance.shard_reward - left).sum()


def test_the_knapsack_start_depends_on_the_order():
    instance = instance_of([5, 4], [1, 1], [1, 1, 1], [0, 0, 1], [[0], [1], [0]])
    for ascending, values in [
        (None, (5, 9)),
        (np.array([True, False]), (5, 9)),
        (np.array([False, True]), (9, 5)),
    ]:
        case = dataclasses.replace(instance, leg_ascending=ascending)
        assert tuple(run(f"knapsack-{way}", case).objective for way in ("ascending", "descending")) == values
        assert run("knapsack", case).objective == 9


def test_the_lagrangean_bound_is_as_tight_as_the_paper_reports():
    solution = run("lagrangean", cordone(30), updates=300)
    assert solution.bound / solution.objective < 1 + 0.0238 + 0.0053


@pytest.mark.parametrize(
    ("rule", "named"),
    [
        ("rolls", "roll_deg"),
        ("lengths", "strip_s"),
        ("slew", "slew"),
        ("duty", "max_imaging_s_per_orbit"),
        ("battery", "battery"),
        ("quota", "max_acquisitions"),
        ("ground", "stations"),
    ],
)
def test_a_rule_that_a_method_cannot_honour_is_refused_by_name(rule, named):
    instance = random_instance(1, [rule], steps=8)
    for name in LEGS_ONLY if rule == "ground" else (*LEGS_ONLY, "vlns"):
        with pytest.raises(InputError, match=f"{name} cannot honour .*{named}"):
            run(name, instance)


def test_the_integer_program_refuses_the_energy_of_slews():
    with pytest.raises(InputError, match="slew_w"):
        run("mip", random_instance(1, ["slew", "battery"], steps=8))


def test_a_bad_option_is_refused():
    with pytest.raises(InputError, match="lambda_max"):
        run("vlns", knight_example(), lambda_max=0)


@pytest.mark.parametrize("name", PUBLISHED)
def test_empty_instances_and_interrupted_runs(name):
    for instance in (
        instance_of([], [], [], [], []),
        instance_of([3], [1], [], [], []),
        instance_of([], [1], [1], [0], [[]]),
    ):
        assert run(name, instance).bound == 0
    stop = Stop(iterations=10**9)
    stop.interrupt()
    solution = SOLVERS[name](knight_example(), stop, 0)
    assert_sound(knight_example(), solution)
    assert 44 <= solution.objective <= 56 <= solution.bound


def test_the_integer_program_branches_on_segments_alone(monkeypatch):
    instance, programs = instance_of([3, 2, 2], [4], [3, 2, 2], [0, 0, 0], [[0], [1], [2]]), []
    monkeypatch.setattr(mip, "flow_bound", lambda *_, **__: 7.0)
    monkeypatch.setattr(
        mip, "maximise", lambda program, *_: programs.append(program) or mip.MipResult(None, 7.0)
    )
    mip.solve(instance, Stop(iterations=1))
    assert programs[0].arrays()["integer"].tolist() == [1, 1, 1, 0, 0, 0]
