"""The expected clear share as a study's metric, goal and requirement."""

import pytest
from cloud_plans import write_clouds
from study_cases import QUICK, write_base

import swathplan

CLEAR = "expected_clear_fraction"


def studied(folder, changes, **keys):
    scenario = swathplan.load_scenario(write_base(folder, **changes))
    return swathplan.study(scenario, output=folder / "out", workers=1, **QUICK, **keys)


def test_it_is_a_goal_and_a_requirement_with_a_bound(tmp_path):
    changes = {"clouds": write_clouds(tmp_path / "clouds.csv", lambda lon: 70)}
    vary = {"satellites.0.memory_gbit": [5, 200]}
    results = studied(tmp_path, changes, vary=vary, goal=CLEAR, requirement={CLEAR: 0.31})
    # Five hours meet two local days at most, so a place has one draw or two.
    assert (results[CLEAR] / results["coverage_fraction"]).between(0.3 - 1e-6, 0.51).all()
    share_of_bound = results[CLEAR] / results["expected_clear_bound"]
    assert share_of_bound.iloc[0] == pytest.approx(1 - results["gap"].iloc[0])
    assert (results["coverage_bound"] >= results["coverage_fraction"]).all()
    assert results["requirement"].iloc[0] == "missed"
    assert "expected clear share at least 31%" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_variant_may_bring_the_clouds(tmp_path):
    clouds = write_clouds(tmp_path / "clouds.csv")
    variants = [{"name": "blind"}, {"name": "cloudy", "set": {"clouds": [clouds]}}]
    results = studied(tmp_path, {}, variants=variants, goal=CLEAR)
    assert results[CLEAR].isna().tolist() == [True, False]


@pytest.mark.parametrize("keys", [{"goal": CLEAR}, {"requirement": {CLEAR: 0.5}}])
def test_it_is_refused_without_clouds(tmp_path, keys):
    with pytest.raises(swathplan.InputError, match=f"`{CLEAR}` needs clouds, and the scenario has none"):
        studied(tmp_path, {}, **keys)


def test_a_study_without_clouds_has_no_column_for_them(tmp_path):
    assert [name for name in studied(tmp_path, {}) if "clear" in name] == []
