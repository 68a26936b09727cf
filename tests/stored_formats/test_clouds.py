"""A plan under made-up clouds, and its instance. They are never regenerated."""

import shutil
from pathlib import Path

import pytest
from coverage_cases import assert_sound, brute_force

import swathplan
from swathplan.pipelines.api.solving import SolverSettings, solve
from swathplan.pipelines.build.instance_files import read_instance

V2 = Path(__file__).parent / "v2"
VALUE = 2 * 0.5 + 4 * (1 - (1 - 0.677344) * (1 - 0.368594))  # one look at Kiruna, and two days at Torne


def test_the_stored_plan_opens_whole_and_passes_check():
    plan = swathplan.load_plan(V2 / "clouds-plan")
    assert plan.objective == pytest.approx(VALUE)
    assert plan.targets["expected_clear_fraction"].tolist() == pytest.approx([0.5, 0, (VALUE - 1) / 4])
    assert plan.acquisitions["clear_probability"][0] == pytest.approx(0.677344)
    assert plan.sign_of_edit() is None
    assert swathplan.check(swathplan.load_scenario(V2 / "clouds.toml"), V2 / "clouds-plan") == []


def test_the_stored_plan_fails_check_under_other_clouds(tmp_path):
    for name in ("clouds.toml", "cloudy-sites.csv"):
        shutil.copy(V2 / name, tmp_path)
    cover = (V2 / "made-up-clouds.csv").read_text()
    (tmp_path / "made-up-clouds.csv").write_text(cover.replace("Z,50", "Z,55"))
    found = swathplan.check(swathplan.load_scenario(tmp_path / "clouds.toml"), V2 / "clouds-plan")
    assert {"objective", "expected_clear_fraction", "clear_probability"} <= {
        line.split(":")[0] for line in found
    }


def test_the_stored_instance_has_the_value_of_the_plan():
    instance = read_instance(V2 / "clouds-instance.json")
    solution, _ = solve(instance, SolverSettings(iterations=20))
    assert_sound(instance, solution)
    assert (solution.objective, brute_force(instance)) == pytest.approx((VALUE, VALUE))
