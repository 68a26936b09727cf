"""An instance with fewer windows keeps its plan, its groups and its baseline."""

from dataclasses import replace

import numpy as np
import pytest
from schedule_cases import assert_feasible, sharing_instance

from swathplan.planning.resources.model import Platform
from swathplan.planning.schedule import greedy
from swathplan.planning.schedule.instance import ScheduleInstance, Windows
from swathplan.planning.schedule.thinning import thinned
from swathplan.planning.search.baseline import Baseline
from swathplan.planning.search.stopping import Stop


def solved(instance):
    return greedy.solve(instance, Stop(iterations=1), 0)


@pytest.mark.parametrize("seed", range(8))
def test_the_plan_the_groups_and_the_baseline_stay_whole(seed):
    whole = sharing_instance("slew", seed, windows=80)
    option, no = np.array([3, 70]), np.zeros(2, bool)
    solution = solved(whole)
    whole = replace(whole, baseline=Baseline(option, np.arange(2), no, no))
    thin, same = thinned(whole, solution, 10)
    assert len(thin.windows) < len(whole.windows)
    assert_feasible(thin, same)
    labels, sizes = np.unique(thin.windows.group[thin.windows.group > 0], return_counts=True)
    assert list(sizes) == list(np.bincount(whole.windows.group)[labels])
    assert np.array_equal(
        thin.pointing.coefficients[thin.baseline.option], whole.pointing.coefficients[option]
    )


def test_a_request_with_few_windows_keeps_them_all():
    request = np.repeat([0, 1, 2], [3, 1000, 9000])
    windows = Windows.of(request=request, first_start_s=np.arange(len(request)), duration_s=1)
    whole = ScheduleInstance(1.0, 20_000.0, np.ones(3), windows, (Platform(name="a"),))
    counts = np.bincount(thinned(whole, solved(whole), 1003)[0].windows.request)
    assert counts[0] == 3 and list(counts[1:]) == pytest.approx([500, 500], rel=0.15)
