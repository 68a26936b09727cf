"""The compiled state against the plain judge, along random walks."""

import numpy as np
import pytest
from coverage_cases import assert_sound, count_acquisitions, is_feasible, random_instance, value_of

from swathplan.planning.coverage.problem import Problem
from swathplan.planning.coverage.state import shortest_strip, try_toggle


@pytest.mark.parametrize("seed", range(60))
def test_a_change_is_made_exactly_when_it_keeps_every_rule(seed):
    instance = random_instance(seed, steps=10, shared_antenna=True)
    problem, rng = Problem(instance), np.random.default_rng(seed)
    state = problem.state()
    links = list(zip(*(problem.first_links or ()), strict=True))
    for _ in range(60):
        change = rng.choice(problem.segments, rng.integers(1, 4), replace=False)
        change = change[np.argsort(~state.gains.selected[change], kind="stable")]
        expected = is_feasible(instance, np.setxor1d(state.selected, change), links)
        assert try_toggle(*state, change) == expected
    selected = state.selected
    assert state.gains.value[0] == pytest.approx(value_of(instance, selected))
    for segment in np.flatnonzero(problem.usable):
        flipped = value_of(instance, np.setxor1d(selected, [segment]))
        assert state.gains.marginal[segment] == pytest.approx(abs(flipped - state.gains.value[0]), abs=1e-9)
    assert state.strips is None or state.strips.acquisitions[0] == count_acquisitions(
        instance.timeline, selected
    )
    assert_sound(instance, problem.solution(selected, problem.rewards.in_view()))


@pytest.mark.parametrize("seed", range(20))
def test_a_shortest_strip_is_found_whenever_one_fits(seed):
    instance = random_instance(seed, ["rolls", "lengths", "slew"], steps=10)
    problem, found = Problem(instance), np.zeros(2, np.int64)
    state = problem.state()
    for segment in np.random.default_rng(seed).permutation(problem.segments):
        if state.gains.selected[segment]:
            continue
        runs = [[segment]]
        if instance.timeline.min_strip_steps[instance.timeline.segment_satellite[segment]] == 2:
            beside = [problem.places[way][segment] for way in ("before", "after")]
            runs += [[segment, other] for other in beside if other >= 0 and not state.gains.selected[other]]
        sizes = [len(run) for run in runs if is_feasible(instance, [*state.selected, *run])]
        size = shortest_strip(*state, segment, found)
        assert size == min(sizes, default=0)
        assert try_toggle(*state, found[:size])
