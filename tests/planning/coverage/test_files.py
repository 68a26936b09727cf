"""Instance files: the contract's example, round trips, named errors, and seeded fuzzing."""

import contextlib
import copy
import json
import warnings

import numpy as np
import pytest
from coverage_cases import RULES, random_instance

from swathplan.errors import InputError, SwathplanWarning
from swathplan.pipelines.build.instance_files import read_instance, write_instance
from swathplan.planning.coverage import files
from swathplan.planning.coverage.families import cordone, knight
from swathplan.planning.coverage.instance import CoverageSolution
from swathplan.planning.coverage.solvers import SOLVERS
from swathplan.planning.files import write_json
from swathplan.planning.resources.model import Downlink
from swathplan.planning.search.stopping import Stop
from swathplan.reading import limits
from swathplan.reading.documents import Fields, read_json

EXAMPLE = {
    "format": "swathplan/coverage",
    "version": 1,
    "shard_reward": [8, 16],
    "leg_capacity": [20],
    "segment_cost": [8, 16],
    "segment_leg": [0, 0],
    "segment_shards": [[0], [1]],
}
TIMELINE = {
    "step_s": 10,
    "horizon_s": 100,
    "segment_satellite": [0, 0],
    "segment_step": [3, 4],
    "platforms": [{}],
}
CONTACT = {"satellite": 0, "station": 0, "start_s": 50, "end_s": 60}


def parse(**changes):
    return files.instance_from_json(Fields(EXAMPLE | changes, "a.json"))


def timeline(**changes):
    return {"timeline": TIMELINE | changes}


def ground(**changes):
    return timeline(ground={"station_antennas": [1], "contacts": [CONTACT | changes]})


def assert_same(a, b):
    for name, value in vars(a).items():
        if name == "timeline" and value is not None:
            assert_same(value, b.timeline)
        elif isinstance(value, np.ndarray):
            np.testing.assert_array_equal(getattr(b, name), value, strict=True)
        else:
            assert getattr(b, name) == value


def test_the_contracts_example_is_a_whole_instance():
    assert SOLVERS["knapsack"](parse(), Stop(iterations=1), 0).selected.tolist() == [1]


def test_a_shard_repeated_in_a_segment_counts_once():
    instance = parse(segment_shards=[[1, 0, 1, 1], [1, 1]])
    assert (instance.shard_start.tolist(), instance.shard_index.tolist()) == ([0, 2, 3], [1, 0, 1])


@pytest.mark.parametrize(
    "instance", [cordone(5), knight(50), random_instance(0, RULES), random_instance(1, ["ground"])]
)
def test_an_instance_survives_a_round_trip_as_strict_json(tmp_path, instance):
    write_instance(tmp_path / "a.json", instance)
    json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)
    assert_same(instance, read_instance(tmp_path / "a.json"))


def test_a_solution_survives_a_round_trip(tmp_path):
    solution = CoverageSolution(np.array([2, 5]), 3.5, 4.0, (Downlink(0, 1, 2.0, 3.0, 0.25),))
    write_json(tmp_path / "s.json", files.solution_to_json(solution))
    assert_same(solution, files.solution_from_json(read_json(tmp_path / "s.json")))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": "swathplan/other"}, "format: it is .swathplan/other."),
        ({"version": 3}, "version: it is 3"),
        ({"version": True}, "version: expected a whole number"),
        ({"leg_capacty": [1]}, "leg_capacty: unknown key. Did you mean 'leg_capacity'"),
        ({"segment_cost": None}, "segment_cost: this key is required"),
        ({"shard_reward": [8, -1]}, r"shard_reward\[1\]: it is -1"),
        ({"shard_reward": [float("nan"), 1]}, r"shard_reward\[0\]: it is NaN"),
        ({"shard_reward": [1, 10**400]}, r"shard_reward\[1\]"),
        ({"segment_cost": [1, True]}, r"segment_cost\[1\]: expected a number, but found true"),
        ({"segment_leg": [0]}, "segment_leg: it has 1 entries but segment_cost has 2"),
        ({"segment_leg": [0, 1]}, r"segment_leg\[1\]: it is 1, but the legs are numbered from 0 to 0"),
        ({"segment_shards": [[], [1, 2]]}, r"segment_shards\[1\]\[1\]: it is 2"),
        ({"segment_shards": [[0.5], []]}, r"segment_shards\[0\]\[0\]: it is 0.5"),
        ({"segment_shards": [[0], 1]}, r"segment_shards\[1\]: expected a list"),
        (timeline(segment_step=[3, 10]), r"timeline.segment_step\[1\]: it is 10"),
        (timeline(segment_step=[3, 3]), "same satellite, step and roll"),
        (timeline(segment_satellite=[0, 1]), r"segment_satellite\[1\]"),
        (timeline(horizon_s=1e15), "Lengthen the step"),
        (timeline(min_strip_steps=[3], max_strip_steps=[2]), "above max_strip_steps"),
        (timeline(platforms=[{"memory_gbit": "3"}]), r"platforms\[0\].memory_gbit"),
        (timeline(platforms=[{"slew": {"rate_deg_s": 1, "setle_s": 1}}]), "Did you mean 'settle_s'"),
        (timeline(platforms=[{"max_imaging_s_per_orbit": 5}]), "period_s"),
        (timeline(platforms=[{"setup": {}}]), "setup: only a schedule instance"),
        (timeline(platforms=[{"sunlit_s": [[0, 5], [4, 6]]}]), r"sunlit_s\[1\]"),
        (timeline(platforms=[{"battery": {"capacity_wh": 9, "initial_wh": 1, "idle_w": 99}}]), "idle"),
        (ground(satellite=1), r"contacts\[0\]: there is no satellite 1"),
        (ground(station=3), "there is no station 3"),
        (ground(end_s=40), "end no earlier"),
    ],
)
def test_an_error_names_the_file_the_key_and_the_index(changes, message):
    with pytest.raises(InputError, match=f"^a.json, .*{message}"):
        parse(**changes)


@pytest.mark.parametrize(
    "data", [b"", b"[1]", b'{"a": 1, "a": 2}', b"\xff\xfe\x00", b"[" * 10**5, b"9" * 10**4], ids=range(6)
)
def test_a_file_that_is_no_json_object_is_refused(tmp_path, data):
    (tmp_path / "a.json").write_bytes(data)
    with pytest.raises(InputError, match=r"a\.json"):
        read_instance(tmp_path / "a.json")


def test_a_missing_or_oversized_file_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="cannot be read"):
        read_instance(tmp_path / "a.json")
    write_instance(tmp_path / "a.json", parse())
    monkeypatch.setattr(limits, "DOCUMENT_BYTES", limits.Limit(20, "bytes", ""))
    with pytest.raises(InputError, match="over the limit of 20"):
        read_instance(tmp_path / "a.json")


def test_a_memory_that_cannot_bind_is_pointed_out():
    with pytest.warns(SwathplanWarning, match="memory_gbit"):
        parse(**timeline(platforms=[{"memory_gbit": 5}]))


def places_in(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places_in(node[key])


@pytest.mark.parametrize("seed", range(4))
def test_a_mutated_file_is_refused_or_solved(tmp_path, seed):
    rng = np.random.default_rng(seed)
    write_instance(tmp_path / "a.json", random_instance(seed, RULES[seed % 2 :], steps=2))
    original = json.loads((tmp_path / "a.json").read_text())
    junk = [None, True, -1, 0, 1, 2, 0.5, 99, 2**31, 1e-320, 1e29, 1e308, 10**400, np.nan, "1", [], [[]], {}]
    solved = 0
    for _ in range(100):
        document = copy.deepcopy(original)
        places = list(places_in(document))
        node, key = places[rng.integers(len(places))]
        node[key] = junk[rng.integers(len(junk))]
        if rng.random() < 0.15:
            del node[key]
        with contextlib.suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore", SwathplanWarning)
            solution = SOLVERS["greedy"](files.instance_from_json(Fields(document)), Stop(iterations=1), 0)
            assert 0 <= solution.objective <= solution.bound < np.inf
            solved += 1
    assert 5 < solved < 80
