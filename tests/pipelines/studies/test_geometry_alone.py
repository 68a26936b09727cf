"""Studies with `plan = false`, and the keys that describe a grid of constellations."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from study_cases import write_base, write_study

import swathplan
from swathplan.pipelines.studies.definition import load_study
from swathplan.pipelines.studies.designs import list_designs, scenario_of
from swathplan.pipelines.studies.levels import levels
from swathplan.pipelines.studies.outputs import files
from swathplan.pipelines.studies.workers import surveying
from swathplan.pipelines.studies.workers.remembering import Recent

WALKER = "satellites.0.walker"
PER_PLANE, PLANES = f"{WALKER}.satellites_per_plane", f"{WALKER}.planes"
REVISIT = ["mean_revisit_h", "worst_revisit_h", "mean_wait_h", "revisited_fraction"]
COUNTS = ["satellite_count", "plane_count", "station_count", "cost"]
SWATH = {"walker": {"satellites": 1, "altitude_km": 700, "ltan": "13:30"}, "swath_km": 300}
CHANGES = {
    "coverage": {"satellites.0.swath_km": 400},
    "rolling": {"satellites.0.off_nadir_deg": [0, 30], "problem": "coverage"},
    "agile": {"satellites.0.min_sun_elevation_deg": 20},
    "sar": {"satellites.0.look": "left"},
    "mixed": {"targets.0.max_off_nadir_deg": 30},
}


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    monkeypatch.setattr(files, "write_results", lambda *_: None)


@pytest.mark.parametrize("kind", CHANGES)
def test_the_figures_are_those_of_a_planned_study(tmp_path, kind):
    added = {"satellites": [SWATH]} if kind == "mixed" else {}
    variants = [{"name": "base"}, {"name": "other", "set": CHANGES[kind], "add": added}]
    base = {"rolling": "coverage", "mixed": "agile"}.get(kind, kind)
    path = write_study(tmp_path, base, vary={PLANES: [1, 2]}, variants=variants, limit_gains=False)
    planned, measured = (
        swathplan.study(path, workers=1, plan=plan, solver="default") for plan in (True, False)
    )
    pd.testing.assert_frame_equal(measured[REVISIT + COUNTS], planned[REVISIT + COUNTS], check_exact=True)
    assert measured["mean_wait_h"].nunique() == 4
    assert (measured["objective"].isna().all(), measured.attrs["planned"]) == (True, 0)
    exact = swathplan.study(path, workers=1, plan=False, goal="reachable_fraction")["reachable_fraction"]
    assert exact.tolist() == pytest.approx(planned["reachable_fraction"].tolist(), abs=1e-6)
    assert measured["reachable_fraction"].tolist() == pytest.approx(exact.tolist(), abs=0.06)


def test_a_satellite_is_propagated_once_and_a_rerun_measures_nothing(tmp_path, monkeypatch):
    flown, find = [], surveying.find_fleet_views
    monkeypatch.setattr(surveying, "find_fleet_views", lambda m, s: flown.extend(m.fleet) or find(m, s))
    vary = {PER_PLANE: [1, 2, 3, 6], PLANES: [1, 3], "satellites.0.memory_gbit": [5, 50]}
    path = write_study(tmp_path, "agile", vary=vary, plan=False)
    results = swathplan.study(path, tmp_path / "out", workers=1)
    assert results["satellite_count"].tolist() == (results[PER_PLANE] * results[PLANES]).tolist()
    assert (len(flown), results.attrs["measured"]) == (18, 16)
    assert swathplan.study(path, tmp_path / "out", workers=1, seed=3).attrs["measured"] == 0


def test_a_design_that_cannot_see_its_swath_fails_alone(tmp_path):
    vary = {"satellites.0.roll_deg": [0, 10, 80, 20]}
    path = write_study(
        tmp_path, vary=vary, plan=False, variants=[{"name": "a", "set": {"satellites.0.max_roll_deg": 30}}]
    )
    status = swathplan.study(path, workers=1)["status"]
    assert (status == "ok").tolist() == [True, True, False, True]
    assert "beyond `max_roll_deg`" in status[2]


def test_the_default_goal_is_the_revisit_that_is_asked_for(tmp_path):
    path = write_study(tmp_path, plan=False)
    asked = {"requirement": {"cost": 9, "worst_revisit_h": 3}}
    assert [load_study(path, keys).settings.goal for keys in ({}, asked)] == [
        "mean_wait_h",
        "worst_revisit_h",
    ]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"plan": False, "goal": "objective"}, "`objective` is a figure of a plan"),
        (
            {"plan": False, "requirement": {"coverage_fraction": 0.5}},
            "`coverage_fraction` is a figure of a plan",
        ),
        ({"plan": False, "prices": {"gbit": 1}}, "prices what a plan sends"),
        ({"search": "cheapest"}, r"needs a \[requirement\]"),
        ({"search": "cheap"}, "cheapest"),
        ({"vary": {PLANES: {"from": 1, "too": 4}}}, "has no key 'too'"),
        ({"vary": {PLANES: {"from": 1, "step": 4}}}, "needs a number for `to`"),
        ({"vary": {PLANES: {"from": "1", "to": 4}}}, "needs a number for `from`"),
        ({"vary": {PLANES: {"from": 1, "to": float("inf"), "step": 1}}}, "needs a number for `to`"),
        ({"vary": {PLANES: {"from": 4, "to": 1}}}, "never gets from 4 to 1"),
        ({"vary": {PLANES: {"from": 1, "to": 4, "step": 0}}}, "never gets"),
        ({"vary": {PLANES: {"from": 0.5, "to": 4}}}, "needs a `step`"),
        ({"vary": {PLANES: {"from": 1, "to": 10**12}}}, "over 1,000,000 values"),
    ],
)
def test_bad_keys_are_refused_by_name(tmp_path, keys, words):
    with pytest.raises(swathplan.InputError, match=rf"study\.toml.*{words}"):
        swathplan.study(write_study(tmp_path, **keys))


@given(
    st.integers(-999, 999),
    st.integers(0, 40),
    st.integers(-99, 99).filter(bool),
    st.sampled_from([1, 10, 1000]),
)
def test_a_range_has_both_ends_and_no_noise(first, steps, step, scale):
    keys = {"from": first / scale, "to": (first + steps * step) / scale, "step": step / scale}
    assert levels("x", keys) == [(first + k * step) / scale for k in range(steps + 1)]


def test_a_range_may_stand_under_a_path_without_quotes(tmp_path):
    path = write_study(tmp_path)
    path.write_text(f"{path.read_text()}[vary]\n{WALKER}.altitude_km = {{ from = 400, to = 460, step = 25 }}")
    assert load_study(path, {}).settings.vary == {f"{WALKER}.altitude_km": [400, 425, 450]}


def test_only_vary_has_ranges(tmp_path):
    path = write_study(tmp_path, variants=[{"name": "a", "set": {"targets.0.where": {"from": "x"}}}])
    assert load_study(path, {}).settings.variants[0].set == {"targets.0.where.from": "x"}


def test_one_key_of_a_pair_removes_the_other_in_its_own_block(tmp_path):
    repeat = {"satellites_per_plane": 2, "repeat": {"days": 1, "orbits": 15}, "inclination_deg": 80}
    vary = {PER_PLANE: [3], f"{WALKER}.repeat": [{"days": 2, "orbits": 29}]}
    vary |= {"satellites.1.walker.satellites": [5], "satellites.1.walker.altitude_km": [900]}
    path = write_study(tmp_path, vary=vary, prices={"per_satellite": {"walker.altitude_km": 1}}, plan=False)
    write_base(tmp_path, satellites=[SWATH, {**SWATH, "walker": repeat}])
    study = load_study(path, {})
    first, second = (block.walker for block in scenario_of(study, list_designs(study)[0]).satellites)
    assert (first.count, first.altitude_km, second.count, second.repeat) == (3, None, 5, None)
    # Handbooks give 720 to 726 km for 14.5 Sun-synchronous orbits a day.
    assert np.isclose(swathplan.study(path, workers=1)["cost"][0], 3 * 723 + 5 * 900, atol=12)


def test_what_was_used_longest_ago_goes_first():
    recent = Recent(10)
    for key in "abc":
        recent.add(key, key, 4)
        recent.get("a")
    assert [recent.get(key) for key in "abc"] == ["a", None, "c"]
    assert (recent.add("d", "d", 99), recent.get("d"), recent.get("a")) == ("d", "d", None)
