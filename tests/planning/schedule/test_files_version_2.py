"""Instance files with elements, groups and urgent windows."""

import json

import numpy as np
import pytest
from schedule_cases import optimum, random_instance, sharing_instance

from swathplan.errors import InputError
from swathplan.pipelines.build.instance_files import read_instance, write_instance
from swathplan.planning.schedule import files
from swathplan.planning.schedule.solvers import SOLVERS
from swathplan.planning.search.stopping import Stop
from swathplan.reading.documents import Fields

SMALL = {
    "format": "swathplan/schedule",
    "version": 2,
    "request_reward": [4, 0, 0, 1],
    "window_request": [0, 1, 2, 3],
    "window_satellite": [0, 0, 0, 0],
    "window_start_s": [0, 20, 40, 45],
    "window_end_s": [10, 30, 50, 55],
    "window_group": [7, 7, 0, 0],
    "window_urgent": [False, False, True, False],
    "element_reward": [2, 3],
    "window_elements": [[], [0], [0, 1], [0]],
}


@pytest.mark.parametrize("kind", [{"groups": False}, {"shares": False}, {"late": True}])
def test_an_instance_survives_a_round_trip(kind, tmp_path):
    instance, path = sharing_instance("ground", 1, **kind), tmp_path / "instance.json"
    write_instance(path, instance)
    read = read_instance(path)
    assert json.loads(path.read_text())["version"] == 2
    for name, column in vars(instance.windows).items():
        assert np.array_equal(column, getattr(read.windows, name)), name
    assert np.array_equal(read.rewards.reward, instance.rewards.reward)
    assert np.array_equal(read.rewards.shows.toarray(), instance.rewards.shows.toarray())


def test_an_instance_that_needs_nothing_new_is_written_as_version_1():
    assert files.instance_to_json(random_instance("ground", 0))["version"] == 1


@pytest.mark.parametrize("shown", [[0, 1], [1, 0, 1, 1]])
def test_an_element_earns_once_however_it_is_listed(shown):
    instance = files.instance_from_json(Fields(SMALL | {"window_elements": [[], [0], shown, [0]]}))
    solution = SOLVERS["default"](instance, Stop(iterations=20), 0)
    assert solution.window.tolist() == [0, 1, 2]
    assert solution.objective == optimum(instance) == 4 + 2 + 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 1}, "window_group"),
        ({"version": 3}, "version"),
        ({"element_reward": None}, "element_reward"),
        ({"window_elements": None}, "window_elements"),
        ({"element_reward": [2, -3]}, r"element_reward\[1\]"),
        ({"element_reward": []}, r"window_elements\[1\]"),
        ({"window_elements": [[], [0], [2], []]}, r"window_elements\[2\].*numbered from 0 to 1"),
        ({"window_elements": [[], [-1], [], []]}, r"window_elements\[1\]"),
        ({"window_elements": [[], [0.5], [], []]}, r"window_elements\[1\]"),
        ({"window_elements": [0, 1, 0, 1]}, "window_elements"),
        ({"window_elements": [[0]]}, "window_elements.*has 1 entries"),
        ({"window_group": [1, 1]}, "window_group.*has 2 entries"),
        ({"window_group": [1, -1, 0, 0]}, r"window_group\[1\]"),
        ({"window_group": [1, 2**40, 0, 0]}, r"window_group\[1\]"),
        ({"window_request": [0, 0, 2, 3]}, r"window_group\[1\].*the same request"),
        ({"window_urgent": ["soon", 0, 0, 0]}, "window_urgent"),
        ({"window_groups": [0, 0, 0, 0]}, "Did you mean 'window_group'"),
    ],
)
def test_a_malformed_file_is_refused_by_place(changes, message):
    document = {key: value for key, value in (SMALL | changes).items() if value is not None}
    with pytest.raises(InputError, match=message):
        files.instance_from_json(Fields(document))


def test_a_group_has_a_greatest_size():
    count = range(9)
    columns = {
        "request": count,
        "satellite": [0] * 9,
        "start_s": count,
        "end_s": range(1, 10),
        "group": [1] * 9,
    }
    document = {"format": files.FORMAT, "version": 2, "request_reward": [1] * 9}
    document |= {f"window_{name}": list(column) for name, column in columns.items()}
    with pytest.raises(InputError, match=r"window_group\[0\].*8 windows at most"):
        files.instance_from_json(Fields(document))
