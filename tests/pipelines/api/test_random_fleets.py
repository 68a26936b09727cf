"""Tiny random scenarios with mixed fleets and every term, beside brute force and the checker."""

import numpy as np
import pytest
from mixed_missions import best_by_trial, random_scenario, random_solution

from swathplan.pipelines.api.attempts import attempt_on_whole, checked
from swathplan.pipelines.api.solving import SolverSettings
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.runtime.progress import Stopwatch

ROUNDING = 1e-4  # of rewards that add up to some 20
SEEDS = [0, 1, 2, 4, 7, 12, 15, 20]


@pytest.mark.parametrize("seed", SEEDS)
def test_brute_force_lies_between_value_and_bound_and_the_checker_agrees_with_the_instance(seed):
    attempt = attempt_on_whole(resolve(random_scenario(seed)), SolverSettings(iterations=20), Stopwatch())
    best, is_complete = best_by_trial(attempt.model.instance, most_tried=1000)
    assert is_complete
    assert attempt.solution.objective - 1e-9 <= best <= attempt.proof["bound"] + 1e-9

    other = random_solution(attempt.model.instance, np.random.default_rng(seed))
    for each in (attempt, checked(attempt.model, other, attempt.stop, Stopwatch())):
        value = each.solution.objective
        assert 0.97 * value <= each.verdict.coverage.objective <= value + ROUNDING
