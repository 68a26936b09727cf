"""Bianchessi and Righini's methods against enumeration."""

import dataclasses
import itertools

import networkx as nx
import numpy as np
import pytest
from radar_cases import FIXED_RULES, SETUP, tiny
from schedule_cases import PERIOD_S, RULES, assert_feasible, broken_rule, optimum, random_instance

from swathplan.errors import InputError
from swathplan.planning.papers.bianchessi_righini.almost_feasible import AlmostFeasiblePlanner
from swathplan.planning.papers.bianchessi_righini.labelling import Labeller
from swathplan.planning.papers.bianchessi_righini.resources import nominal_resources, relaxed_resources
from swathplan.planning.resources.model import Platform
from swathplan.planning.schedule.arrays import prepare
from swathplan.planning.schedule.fixed.graph import build_graph
from swathplan.planning.schedule.solvers import SOLVERS
from swathplan.planning.search.stopping import Stop

FOREVER = Stop(iterations=10**9)


def one_satellite(rule, seed, windows=13):
    """The model, its graph, and every pair of its windows that the set-up time allows."""
    instance = tiny(rule, seed, windows=windows, satellites=1)
    model = prepare(instance)
    free = dataclasses.replace(instance, platforms=(Platform(setup=SETUP),), ground=None)
    visits = [(w, instance.windows.first_start_s[w]) for w in model.source]
    follows = nx.empty_graph(windows, nx.DiGraph)
    for i, j in itertools.combinations(range(windows), 2):
        if broken_rule(free, 0, [visits[i], visits[j]], [], ()) is None:
            follows.add_edge(i, j)
    return model, build_graph(model.data.windows, model.data.satellites, FOREVER), follows


def all_paths(follows, path=()):
    yield path
    for node in follows.successors(path[-1]) if path else follows:
        yield from all_paths(follows, (*path, node))


def keeps_profiles(model, path, trains, peak_s):
    """Relaxation 2 in the paper's terms: what passes the nominal limits of a train draws on the peak time."""
    windows, profile = model.data.windows, model.instance.platforms[0].profile
    spot_s = min(windows["duration_s"][windows["spotlight"]], default=0)
    for train in range(trains):
        orbits = {}
        for window in windows[list(path)]:
            orbit, since_s = divmod(window["first_s"] - PERIOD_S * train / trains, PERIOD_S)
            inside_s = min(window["duration_s"], PERIOD_S - since_s)
            use = (0, 1, inside_s) if window["spotlight"] else (inside_s, 0, inside_s)
            orbits[orbit] = np.add(orbits.get(orbit, 0), use)
        extra_s = sum(
            max(0, wide_s - profile.wide_s) + spot_s * max(0, spots - profile.spotlights)
            for wide_s, spots, _ in orbits.values()
        )
        if extra_s > peak_s + 1e-6 or any(use[2] > (profile.peak_s or 1e9) + 1e-6 for use in orbits.values()):
            return False
    return True


def keeps_memory(model, path):
    instance, level, now_s = model.instance, 0.0, 0.0
    platform = instance.platforms[0]

    def sent(a, b):
        contacts = instance.ground.contacts
        return platform.downlink_gbit_s * sum(max(0, min(b, c.end_s) - max(a, c.start_s)) for c in contacts)

    for window in model.data.windows[list(path)]:
        start_s = window["first_s"]
        level = max(0, level - sent(now_s, start_s)) + window["volume_gbit"]
        now_s = start_s
        if level - sent(start_s, start_s + window["duration_s"]) > platform.memory_gbit + 1e-6:
            return False
    return True


@pytest.mark.parametrize("seed", range(3))
def test_the_graph_is_the_transitive_reduction_of_the_papers(seed):
    _, graph, follows = one_satellite("set-ups", seed, windows=40)
    follows.add_edges_from((node, 40) for node in range(40))
    heads = np.repeat(np.arange(41), np.diff(graph.first_arc))
    assert set(zip(graph.tail, heads, strict=True)) == set(nx.transitive_reduction(follows).edges)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("rule", "relaxation", "trains"),
    [("recorder", 1, 1), ("profile", 2, 2), ("everything", 2, 1), ("one peak", 2, 2)],
)
def test_labelling_equals_enumeration_and_thinning_keeps_the_bound(rule, relaxation, trains, seed):
    model, graph, follows = one_satellite(rule, seed)
    satellite = model.data.satellites[0]
    resources = relaxed_resources(model, satellite, relaxation, trains)
    profit = np.random.default_rng(seed).uniform(-1, 5, 13)
    peak_s = resources.size[resources.excess_to.max()] if satellite["peak_orbits"] else 0

    def feasible(path):
        return keeps_memory(model, path) if relaxation == 1 else keeps_profiles(model, path, trains, peak_s)

    by_profit = sorted(all_paths(follows), key=lambda path: -profit[list(path)].sum())
    best = profit[list(next(filter(feasible, by_profit)))].sum()
    exact, thin = (
        Labeller(graph, satellite, model.data.windows["request"], resources, most).relaxed_path(
            profit, FOREVER
        )
        for most in (10**6, 2)
    )
    assert not exact.thinned
    assert feasible(exact.windows)
    assert exact.value == pytest.approx(best) == profit[exact.windows].sum()
    assert thin.value >= best - 1e-9


@pytest.mark.parametrize("rule", FIXED_RULES)
def test_every_bound_is_at_least_the_optimum(rule):
    for seed in range(4):
        instance = tiny(rule, seed)
        best = optimum(instance)
        for relaxation in (1, 2, 3, 4):
            options = {
                "relaxation": relaxation,
                "trains": 1 + seed % 3,
                "max_labels": 3 if seed == 3 else 256,
            }
            solution = SOLVERS["lagrangean"](instance, Stop(iterations=8), 0, **options)
            assert_feasible(instance, solution)
            assert solution.bound >= best - 1e-9


def test_subgradient_steps_close_the_gap_where_only_set_ups_bind():
    instance = tiny("set-ups", 0, requests=60, windows=120, satellites=2)
    first, last = (SOLVERS["lagrangean"](instance, Stop(iterations=steps), 0) for steps in (1, 100))
    assert last.bound < first.bound
    assert last.bound <= 1.02 * SOLVERS["default"](instance, Stop(iterations=200), 0).bound


@pytest.mark.parametrize("rule", RULES)
def test_both_solvers_keep_every_rule_of_a_fixed_instance(rule):
    instance = random_instance(rule, 1, starts=1)
    for name in ("lagrangean", "guided-greedy"):
        solution = SOLVERS[name](instance, Stop(iterations=5), 0)
        assert_feasible(instance, solution)
        assert solution.bound >= optimum(instance) - 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_an_almost_feasible_plan_repeats_no_image_and_gains_by_its_peak_orbit(seed):
    model, graph, follows = one_satellite("everything", seed, windows=40)
    satellite, windows = model.data.satellites[0], model.data.windows
    labeller = Labeller(graph, satellite, windows["request"], nominal_resources(model, satellite, 1), 64)
    nominal = labeller.elementary_path(windows["reward"], FOREVER).windows
    assert keeps_profiles(model, nominal, 1, 0)
    assert keeps_memory(model, nominal)

    plan = AlmostFeasiblePlanner(model, graph, 1, 64).plan(np.random.default_rng(0), FOREVER)
    assert set(nominal) < set(plan.windows)
    assert len(set(windows["request"][plan.windows])) == len(plan.windows)
    assert all(follows.has_edge(*pair) for pair in itertools.pairwise(plan.windows))
    assert len(set(windows["orbit"][plan.windows[plan.peak]])) == 1


@pytest.mark.parametrize("name", ["lagrangean", "guided-greedy"])
def test_refusals_and_empty_instances(name):
    with pytest.raises(InputError, match="choice of start"):
        SOLVERS[name](random_instance("setup", 0), FOREVER, 0)
    instance = tiny("everything", 1)
    with pytest.raises(InputError, match="trains"):
        SOLVERS[name](instance, FOREVER, 0, trains=0)
    for kept in (np.zeros(0, int), instance.windows.satellite == 0):
        fewer = dataclasses.replace(instance, windows=instance.windows.take(kept))
        assert_feasible(fewer, SOLVERS[name](fewer, Stop(iterations=3), 0))
