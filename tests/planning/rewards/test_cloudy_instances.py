"""Instances of both kinds whose looks have chances: the solvers beside brute force, and the files."""

import coverage_cases
import numpy as np
import pytest
import schedule_cases
from chances import cloudy_coverage, cloudy_schedule

from swathplan.errors import InputError
from swathplan.pipelines.build.instance_files import read_instance, write_instance
from swathplan.planning.coverage import files as coverage_files
from swathplan.planning.coverage.solvers import SOLVERS as COVERAGE_SOLVERS
from swathplan.planning.schedule import files as schedule_files
from swathplan.planning.schedule.solvers import SOLVERS as SCHEDULE_SOLVERS
from swathplan.planning.search.stopping import Stop
from swathplan.reading.documents import Fields

CROWDED = {"requests": 70, "windows": 100, "satellites": 3, "starts": 8, "horizon_s": 600.0, "antennas": 1}


def coverage(seed, **keys):
    return cloudy_coverage(coverage_cases.random_instance(seed, **keys), seed)


def schedule(rule, seed, **keys):
    return cloudy_schedule(schedule_cases.sharing_instance(rule, seed, **keys), seed)


KINDS = {
    "coverage": (coverage(1), coverage_files, COVERAGE_SOLVERS, "segment", "shard"),
    "schedule": (schedule("slew", 1), schedule_files, SCHEDULE_SOLVERS, "window", "element"),
}


@pytest.mark.parametrize(
    ("seed", "rules"), list(enumerate([*([rule] for rule in coverage_cases.RULES), [], None, None, None]))
)
def test_brute_force_lies_between_a_coverage_plan_and_its_bound(seed, rules):
    instance = coverage(seed, rules=rules, steps=3)
    best = coverage_cases.brute_force(instance)
    for name in ("greedy", "default"):
        solution = COVERAGE_SOLVERS[name](instance, Stop(iterations=40, threads=1), seed)
        coverage_cases.assert_sound(instance, solution)
        assert solution.objective - 1e-9 <= best <= solution.bound + 1e-9
    assert solution.objective >= 0.9 * best


@pytest.mark.parametrize("seed", [53, 103])
def test_the_only_strip_that_fits_is_found_though_half_of_it_earns_nothing(seed):
    instance = coverage(seed, steps=3)
    solution = COVERAGE_SOLVERS["default"](instance, Stop(iterations=10, threads=1), 0)
    coverage_cases.assert_sound(instance, solution)
    assert solution.objective == pytest.approx(coverage_cases.brute_force(instance))


@pytest.mark.parametrize(("seed", "rule"), list(enumerate(schedule_cases.RULES)))
def test_brute_force_lies_between_a_schedule_and_its_bound(seed, rule):
    instance = schedule(rule, seed, late=seed % 3 == 0, groups=seed % 2 == 0, starts=1 + seed // 2 % 3)
    best = schedule_cases.optimum(instance)
    for name in ("greedy", "default"):
        solution = SCHEDULE_SOLVERS[name](instance, Stop(iterations=40, threads=1), seed)
        schedule_cases.assert_feasible(instance, solution)
        assert solution.objective - 1e-9 <= best <= solution.bound + 1e-9
    assert solution.objective >= 0.9 * best


def test_threads_do_not_change_a_crowded_schedule():
    instance = schedule("ground", 1, **CROWDED)
    one, two = (SCHEDULE_SOLVERS["default"](instance, Stop(iterations=12, threads=n), 7) for n in (1, 2))
    schedule_cases.assert_feasible(instance, one)
    assert (one.window.tolist(), one.bound) == (two.window.tolist(), two.bound)


def test_threads_do_not_change_a_long_coverage_plan():
    instance = coverage(1, rules=coverage_cases.RULES, steps=40)
    one, two = (COVERAGE_SOLVERS["default"](instance, Stop(iterations=12, threads=n), 7) for n in (1, 2))
    coverage_cases.assert_sound(instance, one)
    assert (one.selected.tolist(), one.bound) == (two.selected.tolist(), two.bound)


@pytest.mark.parametrize("kind", KINDS)
def test_the_other_solvers_refuse_clouds_by_name(kind):
    instance, _, solvers, _, _ = KINDS[kind]
    for name in solvers.keys() - {"default", "greedy"}:
        with pytest.raises(InputError, match=f"solver {name} cannot honour clouds"):
            solvers[name](instance, Stop(iterations=1), 0)


@pytest.mark.parametrize("kind", KINDS)
def test_an_instance_survives_a_round_trip(kind, tmp_path):
    write_instance(tmp_path / "instance.json", KINDS[kind][0])
    written, read = KINDS[kind][0].rewards, read_instance(tmp_path / "instance.json").rewards
    assert np.array_equal(read.reward, written.reward)
    assert np.array_equal(read.looks, written.looks)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("version", 1, "{option}_chances|{element}_reward"),
        ("{option}_chances", None, "{option}_chances"),
        ("{option}_day", None, "{option}_day"),
        ("{element}_day", None, "{element}_day"),
        ("{option}_chances", [[0.5, 0.5]], "{option}_chances.*a list for each"),
        ("{option}_chances", [[0.5], [0.5]], "{option}_chances.*same length"),
        ("{option}_chances", [[0.5, 0.5], 1], r"{option}_chances\[1\].*a list"),
        *(
            ("{option}_chances", [[0.5, 0.5], [bad]], r"{option}_chances\[1\].*from 0 to 1")
            for bad in (-0.1, 50, "0.5", True, None, float("nan"))
        ),
        ("{option}_{element}s", [[0, 0], [1]], "one {element} twice"),
        ("{option}_day", [0], "{option}_day"),
        ("{element}_day", [0, 1e12], r"{element}_day\[1\]"),
    ],
)
def test_a_bad_file_is_refused_by_its_key(kind, key, value, message):
    _, files, _, option, element = KINDS[kind]
    own = {
        "coverage": {"leg_capacity": [1], "segment_cost": [1, 1], "segment_leg": [0, 0]},
        "schedule": {
            "request_reward": [0, 0],
            **{"window_request": [0, 1], "window_satellite": [0, 0]},
            **{"window_start_s": [0, 20], "window_end_s": [10, 30]},
        },
    }
    document = {
        "format": files.FORMAT,
        "version": 2,
        **own[kind],
        f"{element}_reward": [4, 8],
        f"{option}_{element}s": [[1, 0], [1]],
        f"{option}_chances": [[0.5, 0.25], [0.5]],
        f"{option}_day": [0.5, 1.5],
        f"{element}_day": [0, 0],
    }
    assert files.instance_from_json(Fields(document)).rewards.value(np.arange(2)) == 4 * 0.25 + 8 * 0.75
    document[key.format(option=option, element=element)] = value
    with pytest.raises(InputError, match=message.format(option=option, element=element)):
        files.instance_from_json(Fields({key: value for key, value in document.items() if value is not None}))
