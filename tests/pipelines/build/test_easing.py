"""An instance that is eased has the limits of one built from the eased scenario."""

import numpy as np
import pytest
from schedule_missions import CAMERA, RADAR, SLEW, SLEW_TABLE, at, scattered, scenario_of
from small_missions import SVALBARD, greedy, scenario

from benchmarks.limited_scenarios import eased_scenarios
from swathplan.pipelines.api.replanning.resuming import resume
from swathplan.pipelines.build.easing import eased_instances
from swathplan.pipelines.build.problems import build_model
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.planning.resources.slew import slew_terms, slew_time_s

BATTERY = {"capacity_wh": 40, "initial_wh": 30, "idle_w": 5, "imaging_w": 400, "charge_w": 20}
PROFILE = {"wide_s": 40, "spotlights": 2, "peak_orbits": 1, "peak_s": 90}
RECORDER = {"data_rate_mbps": 100, "memory_gbit": 9, "downlink_mbps": 5}


def test_each_limit_of_a_schedule():
    per_orbit = {"memory_per_orbit_gbit": 5, "energy_per_orbit": {"limit": 90, "per_imaging_s": 1}}
    fleet = [
        CAMERA | RECORDER | {"slew": SLEW, "battery": BATTERY, "max_strip_s": 30},
        CAMERA | per_orbit | {"data_rate_mbps": 50, "slew_table": SLEW_TABLE, "max_imaging_s_per_orbit": 50},
        RADAR
        | {"setup": {"base_s": 4, "mode_s": 6, "side_s": 30, "look_s_per_deg": 0.2}, "profile": PROFILE},
    ]
    stated = scenario_of(fleet, scattered(3, until_s=900), 40, stations=[SVALBARD], max_acquisitions=2)
    model = build_model(resolve(stated))
    eased, scenarios = (
        eased_instances(model.mission, model.instance),
        dict(eased_scenarios(stated, is_coverage=False)),
    )
    assert eased.keys() == scenarios.keys()
    for key, instance in eased.items():
        built = build_model(resolve(scenarios[key]), model.opportunities).instance
        for name in ("platforms", "ground", "max_acquisitions"):
            assert getattr(instance, name) == getattr(built, name), key

    slow, quick = (slew_terms(each.platforms[0].slew) for each in (model.instance, eased["slew"]))
    for angle_deg in (0.0, 3.0, 60.0):
        assert slew_time_s(*quick, angle_deg) == pytest.approx(slew_time_s(*slow, angle_deg) / 2)


def test_legs_and_strips_of_a_coverage_instance():
    stated = scenario({"memory_gbit": 9, "initial_gbit": 2, "max_strip_s": 25}, end="2025-03-10T12:00")
    model = build_model(resolve(stated))
    eased = eased_instances(model.mission, model.instance)
    for key, each in eased_scenarios(stated, is_coverage=True):
        built = build_model(resolve(each), model.opportunities).instance
        assert np.array_equal(eased[key].leg_capacity, built.leg_capacity)
        assert np.array_equal(eased[key].timeline.max_strip_steps, built.timeline.max_strip_steps)


def test_what_the_past_has_used_is_not_doubled():
    block = RADAR | {"profile": PROFILE, "max_imaging_s_per_orbit": 70}
    stated = scenario_of(block, scattered(20, until_s=900), 30, max_acquisitions=9)
    old = greedy(stated)

    def replanned(each):
        return build_model(resume(each, old, at(500), None, "").mission)

    model = replanned(stated)
    assert model.instance.platforms[0].start.allowances
    eased = eased_instances(model.mission, model.instance)
    for key, each in eased_scenarios(stated, is_coverage=False):
        built = replanned(each).instance
        assert (eased[key].platforms, eased[key].max_acquisitions) == (
            built.platforms,
            built.max_acquisitions,
        )


@pytest.mark.parametrize(
    ("block", "keys"),
    [
        ({"downlink_mbps": 5}, set()),
        ({"downlink_mbps": 5, "memory_gbit": 9}, {"downlink_mbps", "memory_gbit"}),
    ],
)
def test_limits_with_no_say_are_left_out(block, keys):
    """The two satellites are half an orbit apart, so one antenna serves both."""
    model = build_model(resolve(scenario(block, end="2025-03-10T06:00", stations=[SVALBARD])))
    assert eased_instances(model.mission, model.instance).keys() == keys
