"""Designs that differ only in their limits share geometry, and get the results that they would alone."""

import pickle

import pytest
from study_cases import KIRUNA, QUICK, write_base, write_study

import swathplan
from swathplan.pipelines.build.problems import find_opportunities
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.pipelines.studies import sharing
from swathplan.pipelines.studies.definition import load_study
from swathplan.pipelines.studies.designs import list_designs, scenario_of
from swathplan.pipelines.studies.workers import evaluation

COMMON = {
    "max_acquisitions": 3,
    "prefer": "fewer",
    "deliver_by": "2026-06-01T09:00:00Z",
    "stations": [KIRUNA],
    "satellites.0.data_rate_mbps": 900,
    "satellites.0.memory_gbit": 20,
    "satellites.0.initial_gbit": 2,
    "satellites.0.downlink_mbps": 30,
    "satellites.0.max_imaging_s_per_orbit": 40,
    "satellites.0.slew": {"rate_deg_s": 0.5, "settle_s": 20},
    "satellites.0.battery": {"capacity_wh": 5, "imaging_w": 300, "charge_w": 5},
}
LIMITS = {
    "coverage": {**COMMON, "satellites.0.min_strip_s": 20, "satellites.0.max_strip_s": 30},
    "agile": {
        **COMMON,
        "satellites.0.memory_per_orbit_gbit": 20,
        "satellites.0.energy_per_orbit": {"limit": 2, "per_acquisition": 1},
        "satellites.0.image_while_sending": False,
    },
    "sar": {
        "satellites.0.slew_table": [{"fixed_s": 30, "rate_deg_s": 1}],
        "satellites.0.setup": {"base_s": 60},
        "satellites.0.profile": {"wide_s": 20},
    },
}


@pytest.fixture
def geometries(monkeypatch):
    """The missions whose geometry a study has found."""
    missions, find = [], evaluation.find_geometry
    monkeypatch.setattr(
        evaluation, "find_geometry", lambda mission: missions.append(mission) or find(mission)
    )
    return missions


def test_every_shared_key_is_tried():
    tried = {path.rpartition(".")[2] for limits in LIMITS.values() for path in limits}
    assert tried == {*sharing.SCENARIO_LIMITS, *sharing.SATELLITE_LIMITS, *sharing.COVERAGE_LIMITS}


@pytest.mark.parametrize("kind", LIMITS)
def test_limits_change_neither_the_geometry_nor_a_shared_result(tmp_path, kind, geometries):
    variants = [{"name": "loose"}, {"name": "tight", "set": LIMITS[kind]}]
    path = write_study(tmp_path, kind, variants=variants, solver="default")
    results = swathplan.study(path, workers=1)
    assert len(geometries) == 1
    assert results["objective"][0] > results["objective"][1] > 0

    study = load_study(path, {})
    loose, tight = (scenario_of(study, design) for design in list_designs(study))
    found = [find_opportunities(mission) for mission in map(resolve, (loose, tight))]
    assert pickle.dumps(found[0]) == pickle.dumps(found[1])
    alone = swathplan.plan(tight, iterations=QUICK["iterations"]).summary
    for name in ("objective", "bound", "coverage_fraction", "reachable_fraction"):
        assert results[name][1] == alone[name]
    assert results["binding_limit"].fillna("")[1] == (alone["binding_limit"] or "")


def test_a_limit_that_changes_the_default_step_is_not_shared(tmp_path, geometries):
    base = swathplan.load_scenario(write_base(tmp_path, time_step_s=None))
    swathplan.study(base, workers=1, vary={"satellites.0.max_imaging_s_per_orbit": [2.5, 40, 50]}, **QUICK)
    assert sorted(mission.step_s for mission in geometries) == [0.5, 1]


def test_a_schedule_does_not_share_across_strip_lengths(tmp_path, geometries):
    swathplan.study(write_study(tmp_path, "agile", vary={"satellites.0.min_strip_s": [10, 30]}), workers=1)
    assert len(geometries) == 2
