"""The search by pass, and its best path through one pass against enumeration."""

import dataclasses
import itertools

import numpy as np
import pytest
from coverage_cases import RULES, assert_sound, brute_force, count_acquisitions, is_feasible, random_instance

from swathplan.planning.coverage import solve as default
from swathplan.planning.coverage.annealing import searches
from swathplan.planning.coverage.annealing.best_path import best_path, labels_for
from swathplan.planning.coverage.problem import Problem
from swathplan.planning.search.stopping import Stop


@pytest.fixture
def by_pass(monkeypatch):
    """Small instances then take the way of long horizons."""
    monkeypatch.setattr(searches, "_MANY_SEGMENTS", (0, 0))
    monkeypatch.setattr(default, "_TINY", -1)
    monkeypatch.setattr(default, "_SMALL", -1)


@pytest.mark.parametrize("seed", range(12))
def test_the_best_path_is_the_best_choice_of_rolls(seed):
    instance = random_instance(seed, ("rolls", "slew"), steps=6, satellites=1)
    # The path leaves the first turn, from nadir, to its caller.
    timeline = dataclasses.replace(instance.timeline, segment_step=instance.timeline.segment_step + 5)
    instance = dataclasses.replace(instance, timeline=dataclasses.replace(timeline, horizon_s=200.0))
    strips = Problem(instance).strips
    labels, path = labels_for(strips), np.zeros(len(strips.slots), np.int64)
    worth = labels.segments["worth"] = np.random.default_rng(seed).normal(1, 1, len(labels.segments))
    found = path[: best_path(strips, labels, 0, len(strips.slots), 0.2, 0.3, path)]

    def value(plan):
        return (worth[plan] - 0.2).sum() - 0.3 * count_acquisitions(timeline, plan)

    slots = [[-1, *own] for own in np.split(labels.by_slot, labels.slot_first[1:-1])]
    plans = [[segment for segment in choice if segment >= 0] for choice in itertools.product(*slots)]
    assert is_feasible(instance, found)
    assert value(found) == pytest.approx(max(value(plan) for plan in plans if is_feasible(instance, plan)))


@pytest.mark.usefixtures("by_pass")
def test_small_instances_come_near_their_optima():
    earned = best = 0
    for seed in range(30):
        instance = random_instance(seed)
        solution, optimum = default.solve(instance, Stop(iterations=60), 0), brute_force(instance)
        assert_sound(instance, solution)
        assert solution.bound >= optimum - 1e-9
        earned, best = earned + solution.objective / (optimum or 1), best + (optimum > 0)
    assert earned >= 0.97 * best


@pytest.mark.usefixtures("by_pass")
@pytest.mark.parametrize("seed", range(8))
def test_larger_plans_keep_every_rule_on_any_number_of_threads(seed):
    instance = random_instance(seed, RULES if seed < 3 else None, steps=40, satellites=3, shared_antenna=True)
    one, two = (default.solve(instance, Stop(iterations=20, threads=threads), 1) for threads in (1, 2))
    assert_sound(instance, one)
    assert (one.selected.tolist(), one.bound) == (two.selected.tolist(), two.bound)
