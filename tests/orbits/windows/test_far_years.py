"""Beyond the Sun's ephemeris, only the keys that need the Sun are refused."""

import pytest
from schedule_missions import SLEW, points

import swathplan
from swathplan.errors import InputError


def plan_2060(**keys):
    walker = {"satellites": 1, "altitude_km": 700, "ltan": "22:30"}
    block = {"walker": walker, "swath_km": 20, "off_nadir_deg": [0, 45], "slew": SLEW, **keys}
    scenario = swathplan.Scenario(
        start="2060-06-01", end="2060-06-02", satellites=[block], targets=points([10], [70])
    )
    return swathplan.plan(scenario, solver="greedy", iterations=1)


def test_a_schedule_needs_no_sun():
    assert plan_2060().summary["objective"] == 1


def test_a_limit_on_light_is_refused_by_name():
    with pytest.raises(InputError, match=r"2052.*min_sun_elevation_deg"):
        plan_2060(min_sun_elevation_deg=10)
