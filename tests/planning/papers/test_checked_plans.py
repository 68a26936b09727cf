"""Whole plans from real orbits. `plan` raises unless the checker, which shares no code, accepts them."""

import pytest
from schedule_missions import (
    CAMERA,
    SLEW,
    SLEW_TABLE,
    WALKER,
    at,
    beside_track,
    orbit_of,
    scattered,
    scenario_of,
)

from swathplan.pipelines.api.planner import plan

FLEET = {**WALKER, "satellites": 2, "planes": 1, "phasing": 0}
BATTERY = {"capacity_wh": 40, "idle_w": 5, "imaging_w": 400, "slew_w": 100, "charge_w": 20}
HE = {
    "walker": WALKER,
    "swath_km": 10,
    "max_roll_deg": 45,
    "max_pitch_deg": 20,
    "slew_table": SLEW_TABLE,
    "energy_per_orbit": {"limit": 250, "per_imaging_s": 1, "per_acquisition": 2, "per_slew_deg": 1},
}
CHEN = {
    **CAMERA,
    "walker": FLEET,
    "slew": SLEW,
    "data_rate_mbps": 1000,
    "memory_gbit": 40,
    "downlink_mbps": 300,
    "image_while_sending": False,
}


def with_station(satellites, targets, **keys):
    lon, lat = beside_track(orbit_of(), 900, 300)
    stations = [{"name": "Home", "lon": float(lon), "lat": float(lat)}]
    return scenario_of(satellites, targets, stations=stations, time_step_s=10, **keys)


@pytest.mark.parametrize("solver", ["alns", "elsh"])
def test_the_heuristics_plan_a_mixed_fleet_with_every_limit(solver):
    fleet = [{**CHEN, "battery": BATTERY, "max_imaging_s_per_orbit": 200}, HE]
    scenario = with_station(fleet, scattered(120, until_s=1500, duration_s=10), deliver_by=at(5000))
    ours, greedy = (plan(scenario, solver=name, iterations=150).summary for name in (solver, "greedy"))
    assert 0.95 * greedy["objective"] < ours["objective"] < ours["bound"]


@pytest.mark.parametrize(("satellites", "solver"), [(HE, "mip"), (CHEN, "mip-chen")])
def test_the_integer_models_prove_an_optimum(satellites, solver):
    scenario = with_station(satellites, scattered(9, from_s=300, until_s=600, duration_s=10))
    exact, searched = (plan(scenario, solver=name, iterations=300).summary for name in (solver, "alns"))
    assert searched["objective"] <= exact["objective"] == exact["bound"] < searched["bound"]
