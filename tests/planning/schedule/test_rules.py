"""The compiled rules against worked figures and the plainly written ones."""

import math

import numpy as np
import pytest
from schedule_cases import RULES, broken_rule, random_instance

from swathplan.planning.resources.duty import first_overcount, first_overtime
from swathplan.planning.resources.slew import slew_time_s
from swathplan.planning.schedule.arrays import prepare
from swathplan.planning.schedule.ground import NO_LINKS
from swathplan.planning.schedule.solutions import judge
from swathplan.planning.schedule.transitions import slew_s


@pytest.mark.parametrize(
    ("acceleration_deg_s2", "angle_deg", "expected_s"),
    [(0.5, 0.0, 3), (0.5, 2.0, 7), (0.5, 8.0, 11), (0.5, 20.0, 17), (math.inf, 20.0, 13), (math.inf, 0.0, 3)],
)
def test_slew_time(acceleration_deg_s2, angle_deg, expected_s):
    assert slew_time_s(2.0, acceleration_deg_s2, 3.0, angle_deg) == pytest.approx(expected_s)


@pytest.mark.parametrize(
    ("angle_deg", "error_deg", "expected_s"),
    [(15.0, 0, 20), (15.0, 0.2, 22.6), (90.0, 0, 56), (90.3, 0, 55.1), (90.3, 0.6, 56)],
)
def test_a_slew_table_allows_for_the_worst_angle_within_the_error(angle_deg, error_deg, expected_s):
    satellite = prepare(random_instance("table", 0)).data.satellites[0]
    satellite["error_deg"] = error_deg
    assert slew_s(satellite, angle_deg) == pytest.approx(expected_s)


def test_sliding_windows_count_parts_of_acquisitions_and_whole_starts():
    start_s, counted = np.array([0.0, 95.0, 100.0, 300.0]), np.array([True, True, False, True])
    end_s = start_s + np.array([10.0, 5.0, 50.0, 150.0])
    assert [first_overtime(start_s, end_s, counted, 100.0, limit) for limit in (14.0, 15.0, 100.0)] == [
        0,
        3,
        -1,
    ]
    assert [first_overcount(start_s, counted, period, 1.0) for period in (95.0, 95.1)] == [-1, 0]


@pytest.mark.parametrize("rule", [rule for rule in RULES if not random_instance(rule, 0).ground])
def test_random_sequences_are_judged_as_the_plain_rules_judge_them(rule):
    instance = random_instance(rule, 2, requests=500, windows=25, satellites=1, horizon_s=260.0)
    model, rng, verdicts = prepare(instance), np.random.default_rng(0), set()
    for _ in range(120):
        window = rng.choice(25, rng.integers(1, 6), replace=False)
        rows = model.data.windows[window]
        start = rng.integers(0, rows["starts"])
        start_s = rows["first_s"] + start * instance.step_s
        taken = sorted(zip(model.source[window], start_s, strict=True), key=lambda pair: pair[1])
        plain = broken_rule(instance, 0, taken, [], set()) is None and len(set(rows["request"])) == len(rows)
        assert (judge(model, window, start, NO_LINKS) is not None) == plain
        verdicts.add(plain)
    assert verdicts == {True, False}
