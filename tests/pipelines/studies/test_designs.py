"""From a study file to its designs' scenarios. Nothing is planned here."""

import itertools
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from study_cases import KIRUNA, write_base, write_study

from swathplan import InputError, load_scenario
from swathplan.pipelines.studies.definition import load_study
from swathplan.pipelines.studies.designs import list_designs, scenario_of, varied_values


def scenarios(path, **keys):
    study = load_study(path, keys)
    return [scenario_of(study, design) for design in list_designs(study)]


def test_a_grid_is_every_combination_in_order(tmp_path):
    vary = {"satellites.0.walker.satellites": range(1, 4), "satellites.*.swath_km": np.array([30, 60])}
    blocks = [each.satellites[0] for each in scenarios(write_study(tmp_path), vary=vary)]
    assert [(b.walker.satellites, b.swath_km) for b in blocks] == list(itertools.product(*vary.values()))


def test_paths_need_no_quotes(tmp_path):
    write_base(tmp_path)
    (tmp_path / "s.toml").write_text('scenario = "base.toml"\n[vary]\nsatellites.0.walker.planes = [1, 2]')
    assert [each.satellites[0].walker.planes for each in scenarios(tmp_path / "s.toml")] == [1, 2]


def test_a_sample_of_a_huge_grid_is_seeded_and_grows_by_adding(tmp_path):
    keys = ["swath_km", "memory_gbit", "downlink_mbps", "data_rate_mbps", "max_strip_s", "min_strip_s"]
    vary = {f"satellites.0.{key}": list(range(1, 3001)) for key in keys}  # beyond 2**64 points
    path = write_study(tmp_path)

    def drawn(**more):
        study = load_study(path, {"vary": vary, **more})
        return {tuple(varied_values(study, design).values()) for design in list_designs(study)}

    assert len(drawn(sample=200)) == 200
    assert drawn(sample=20) == drawn(sample=20) < drawn(sample=200)
    assert not drawn(sample=20) & drawn(sample=20, sample_seed=1)
    assert np.allclose(np.mean(list(drawn(sample=200)), axis=0), 1500, atol=250)
    with pytest.raises(InputError, match="Set `sample`"):
        drawn()


def test_a_key_can_be_removed_and_displaces_its_rival(tmp_path):
    vary = {
        "satellites.0.memory_gbit": ["none"],
        "satellites.0.fov_deg": [10],
        "satellites.0.walker.inclination_deg": [80],
        "satellites.0.slew.rate_deg_s": [2],
    }
    block = scenarios(write_study(tmp_path, vary=vary))[0].satellites[0]
    assert (block.memory_gbit, block.swath_km, block.walker.ltan) == (None, None, None)
    assert (block.fov_deg, block.walker.inclination_deg, block.slew.rate_deg_s) == (10, 80, 2)


def test_inclined_and_sun_synchronous_orbits_can_share_a_grid(tmp_path):
    vary = {"satellites.0.walker.ltan": ["06:00", "none"], "satellites.0.walker.inclination_deg": [50]}
    study = load_study(write_study(tmp_path, vary=vary), {})
    both, inclined = list_designs(study)
    assert scenario_of(study, inclined).satellites[0].walker.inclination_deg == 50
    with pytest.raises(InputError, match="give either"):
        scenario_of(study, both)


def test_a_battery_that_starts_full_does_so_at_any_capacity(tmp_path):
    keys = load_scenario(write_base(tmp_path)).to_dict()
    base = write_base(tmp_path, satellites=[{**keys["satellites"][0], "battery": {"capacity_wh": 100}}])
    found = scenarios(load_scenario(base), vary={"satellites.0.battery.capacity_wh": [50, 200]})
    assert [each.satellites[0].battery.initial_wh for each in found] == [50, 200]


def test_variants_set_keys_add_blocks_and_cross_with_the_grid(tmp_path):
    extra = {"walker": {"satellites": 2, "altitude_km": 500, "inclination_deg": 70}, "swath_km": 10}
    variants = [
        {"name": "today"},
        {"name": "plus two", "add": {"satellites": [extra]}},
        {"name": "moved", "set": {"stations.0": "none", "max_acquisitions": 3}, "add": {"stations": KIRUNA}},
    ]
    found = scenarios(write_study(tmp_path, variants=variants, vary={"satellites.*.swath_km": [30, 60]}))
    swaths = [[block.swath_km for block in each.satellites] for each in found]
    assert swaths == [[30], [60], [30, 30], [60, 60], [30], [60]]
    assert [each.stations[0].name for each in found] == ["Svalbard"] * 4 + ["Kiruna"] * 2
    assert [each.max_acquisitions for each in found] == [None] * 4 + [3] * 2


def test_a_start_moves_the_horizon_and_the_deadline(tmp_path):
    base = load_scenario(write_base(tmp_path, deliver_by="2026-06-01T12:00:00Z"))
    _, moved = scenarios(base, starts=["2026-06-01", "2026-12-01"])
    assert moved.start == datetime(2026, 12, 1, tzinfo=UTC)
    assert (moved.end - moved.start, moved.deliver_by - moved.start) == (
        timedelta(hours=5),
        timedelta(hours=6),
    )


def test_a_file_that_the_study_names_is_found_beside_the_study(tmp_path):
    write_base(tmp_path / "scenarios")
    (tmp_path / "net.csv").write_text("name,lon,lat\nA,0,70")
    (tmp_path / "s.toml").write_text(
        'scenario = "scenarios/base.toml"\nvary.stations = [[{file = "net.csv"}]]'
    )
    (found,) = scenarios(tmp_path / "s.toml")
    assert found.locate(found.stations[0].file) == tmp_path / "net.csv"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"time_limit": 2}, "Did you mean 'time_limit_s'"),
        ({"format_version": 2, "novelty": 1}, "Upgrade swathplan"),
        ({"vary": {"satellites.0.swat_km": [1]}}, "Did you mean 'satellites.0.swath_km'"),
        ({"vary": {"satellites.0.walkr.planes": [1]}}, "Did you mean 'satellites.0.walker.planes'"),
        ({"vary": {"satellites.swath_km": [1]}}, "Did you mean 'satellites.0.swath_km'"),
        ({"vary": {"altitude_km": [500]}}, "Did you mean 'satellites.0.walker.altitude_km'"),
        ({"vary": {"satellites.1.swath_km": [1]}}, "there is no `satellites.1`"),
        ({"vary": {"end.year": [1]}}, "no keys inside"),
        ({"vary": {"satellites.0.swath_km": 30}}, "needs a list"),
        ({"vary": {"satellites.0.swath_km": []}}, "needs a list"),
        ({"variants": [{"name": "a", "set": {"station.0.lon": 1}}]}, "variant 'a'.*'stations.0.lon'"),
        ({"variants": [{"name": "a", "add": {"satelites": []}}]}, "Did you mean 'satellites'"),
        ({"variants": [{"name": "a"}, {"name": "a"}]}, "same name"),
        ({"starts": ["2026-01-01"], "vary": {"start": ["2026-01-01"]}}, "give either `starts`"),
        ({"prices": {"satelite": 1}}, "Did you mean 'satellite'"),
        ({"prices": {"per_satellite": {"memory": 1}}}, "Did you mean 'memory_gbit'"),
        ({"prices": {"per_satellite": {"look": 1}}}, "not a number"),
        ({"requirement": {"coverage": 0.9}}, "Did you mean 'coverage_"),
        ({"requirement": {"coverage_fraction": 90}}, "write 90% as 0.9"),
        ({"requirement": {"cost": {"at_mots": 1}}}, "Did you mean 'at_most'"),
        ({"goal": "revisit"}, "no metric 'revisit'"),
        ({"scenario": "bsae.toml"}, "Did you mean 'base.toml'"),
        ({"scenario": 3}, "should name the scenario's file"),
    ],
)
def test_a_mistake_is_named_with_its_mend(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        scenarios(write_study(tmp_path, **keys))


def test_a_scenario_is_not_taken_for_a_study(tmp_path):
    with pytest.raises(InputError, match="this is a scenario"):
        load_study(write_base(tmp_path), {})
