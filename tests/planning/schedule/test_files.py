"""Schedule instance and solution files."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from schedule_cases import RULES, assert_feasible, random_instance

from swathplan.errors import InputError
from swathplan.pipelines.build.instance_files import read_instance, write_instance
from swathplan.planning.files import write_json
from swathplan.planning.schedule import files
from swathplan.planning.schedule.solvers import SOLVERS
from swathplan.planning.search.stopping import Stop
from swathplan.reading.documents import Fields, read_json

MANUAL = Path(__file__).parents[3] / "docs" / "schedule-instance.md"


@pytest.mark.parametrize("rule", RULES)
def test_instances_and_solutions_survive_a_round_trip(rule, tmp_path):
    instance, path = random_instance(rule, 1), tmp_path / "file.json"
    write_instance(path, instance)
    read = read_instance(path)
    for name, column in vars(instance.windows).items():
        assert np.array_equal(column, getattr(read.windows, name)), name
    assert np.array_equal(read.pointing.coefficients, instance.pointing.coefficients)
    assert (read.platforms, read.ground) == (instance.platforms, instance.ground)
    write_json(path, files.solution_to_json(SOLVERS["greedy"](read, Stop(iterations=1), 0)))
    assert_feasible(instance, files.solution_from_json(read_json(path)))


def test_the_example_in_the_manual_solves_as_it_says():
    given, expected = map(json.loads, re.findall(r"```json\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL))
    solution = SOLVERS["default"](files.instance_from_json(Fields(given)), Stop(iterations=50), 0)
    assert files.solution_to_json(solution) == expected


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (["window_request", 3], 7, r"window_request\[3\].*numbered from 0 to 6"),
        (["window_satellite", 0], -1, r"window_satellite\[0\]"),
        (["window_end_s", 2], 0, r"window_end_s\[2\].*after the window's start"),
        (["window_duration_s", 1], 500, r"window_duration_s\[1\].*longer than its window"),
        (["window_volume_gbit"], [1], "has 1 entries"),
        (["window_volume_gbit"], None, r"window_volume_gbit: a limit of platforms\[0\] needs"),
        (["window_volumes_gbit"], [], "Did you mean 'window_volume_gbit'"),
        (["request_reward", 0], -2, r"request_reward\[0\]"),
        (["horizon_s"], 20, "after horizon_s"),
        (["step_s"], 0, "step_s"),
        (["pointing"], None, "pointing: a limit"),
        (["pointing", "coefficients"], [1.0] * 15, "needs 15 for each of 10 windows"),
        (["pointing", "coefficients"], [0.0] * 150, "vanishes"),
        (["pointing", "nadir_step_s"], 1, "from 0 to horizon_s"),
        (["pointing", "nadir_time_s"], [0, 1], "nadir_time_s.*rising from 0 to horizon_s"),
        (["platforms", 0, "slew_table"], [{"fixed_s": 1, "rate_deg_s": 1}], "not both"),
        (["platforms", 0], {"slew_table": [{"up_to_deg": 9, "fixed_s": 1, "rate_deg_s": 1}]}, "last row"),
        (["platforms", 1], {"profile": {"wide_s": 5}}, "needs period_s"),
    ],
)
def test_a_malformed_file_is_refused_by_place(place, value, message, tmp_path):
    write_instance(tmp_path / "good.json", random_instance("ground", 0))
    part = document = json.loads((tmp_path / "good.json").read_text())
    for key in place[:-1]:
        part = part[key]
    part[place[-1]] = value
    with pytest.raises(InputError, match=message):
        files.instance_from_json(Fields(document))
