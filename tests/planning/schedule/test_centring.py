"""Moving starts towards the middle of their windows keeps a plan feasible."""

import numpy as np
import pytest
from schedule_cases import RULES, assert_feasible, random_instance
from schedule_missions import CAMERA, SLEW, scattered, scenario_of

from swathplan.pipelines.api.planner import plan
from swathplan.planning.schedule.arrays import prepare
from swathplan.planning.schedule.greedy import greedy_plan
from swathplan.planning.schedule.solutions import to_solution
from swathplan.planning.search.stopping import Stop


@pytest.mark.parametrize("rule", RULES)
def test_no_start_moves_away_from_its_middle_or_breaks_a_rule(rule):
    for seed in range(4):
        instance = random_instance(rule, seed)
        model = prepare(instance)
        found = greedy_plan(model, Stop(iterations=1))
        solution = to_solution(model, found, found.objective)
        assert_feasible(instance, solution)
        windows = instance.windows.take(solution.window)
        middle_s = windows.first_start_s + (windows.starts - 1) // 2 * instance.step_s
        assert (np.abs(solution.start_s - middle_s) <= np.abs(found.visits["start_s"] - middle_s)).all()


def test_a_satellite_with_time_to_spare_takes_its_images_abeam():
    targets = scattered(12, from_s=200, until_s=5800, across_km=300, duration_s=5)
    taken = plan(scenario_of({**CAMERA, "slew": SLEW}, targets), solver="greedy", iterations=1).acquisitions
    assert taken["quality"].median() > 9.8
