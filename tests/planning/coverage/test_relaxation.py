"""The relaxation admits every feasible plan, and its first-order bound meets the optimum that HiGHS finds."""

import numpy as np
import pytest
from coverage_cases import is_feasible, random_instance
from scipy import optimize, sparse

from swathplan.planning.bounds.primal_dual import PrimalDual
from swathplan.planning.coverage.families import knight
from swathplan.planning.coverage.problem import Problem
from swathplan.planning.coverage.relaxation.rows import linear_program


def rows_of(program):
    matrix, limit, upper = program.packing()
    finite = np.isfinite(limit)
    return matrix[finite], limit[finite], upper


def linear_optimum(problem):
    matrix, limit, upper = rows_of(linear_program(problem))
    reward = problem.instance.shard_reward
    covering = sparse.hstack(
        [-problem.rewards.shows.T, sparse.csr_array((len(reward), len(upper) - problem.segments))]
    )
    result = optimize.linprog(
        np.concatenate([0 * upper, -reward]),
        sparse.block_array([[matrix, None], [covering, sparse.eye_array(len(reward))]]),
        np.concatenate([limit, 0 * reward]),
        bounds=[(0, most) for most in [*upper, *np.ones(len(reward))]],
    )
    return -result.fun


@pytest.mark.parametrize("seed", range(40))
def test_rows_admit_just_the_feasible_plans(seed):
    instance = random_instance(seed, steps=10)
    problem, rng = Problem(instance), np.random.default_rng(seed)
    matrix, limit, upper = rows_of(linear_program(problem))
    selected, segments = np.zeros(0, int), problem.segments
    choices = np.flatnonzero(upper[:segments])
    if len(choices) == 0:  # as under a quota of none
        assert not any(is_feasible(instance, np.array([segment])) for segment in range(segments))
        return
    for _ in range(15):
        trial = np.setxor1d(selected, rng.choice(choices, 2))
        taken = np.isin(np.arange(segments), trial)
        bounds = [*zip(taken, taken, strict=True), *((0, most) for most in upper[segments:])]
        admitted = optimize.linprog(0 * upper, matrix, limit, bounds=bounds).success
        if is_feasible(instance, trial):
            assert admitted
            selected = trial
        else:  # The rows leave out the energy of turning.
            assert not admitted or instance.timeline.platforms[0].battery is not None


@pytest.mark.parametrize(
    "instance", [knight(300, 6), *(random_instance(seed, steps=10) for seed in range(20))]
)
def test_every_step_proves_a_bound_that_nears_the_optimum(instance):
    problem = Problem(instance)
    method, optimum = PrimalDual(problem.rewards, linear_program(problem)), linear_optimum(problem)
    method.advance(2000)
    assert optimum - 1e-6 <= method.bound <= optimum * 1.005 + 1e-3
