"""Stereo, half-lives and periods, beside Skyfield and plain formulas."""

import numpy as np
import pandas as pd
import pytest
import shapely
from mixed_missions import GEOD, frame, patch
from schedule_missions import CAMERA, RADAR, SLEW, START, WALKER, at, beside_track, orbit_of, points
from sightings import Flight, angle_deg, spans_s
from small_missions import greedy

import swathplan
from swathplan.pipelines.scenario.resolve import resolve

pytestmark = pytest.mark.filterwarnings("ignore:the plan is empty")

PLACE = tuple(map(float, beside_track(orbit_of(), 600, 100)))
SWATH = {"walker": WALKER, "swath_km": 400}
AGILE = CAMERA | {"imaging": "agile", "slew": SLEW}
POLAR = {"satellites": 1, "altitude_km": 600, "inclination_deg": 90}  # over the pole every 97 minutes


def scenario(satellites, shape, terms, hours=0.5, **keys):
    targets = [{"data": frame(shape), "reward": "fraction", "priority": 8, **terms}]
    return swathplan.Scenario(
        start=START, end=at(3600 * hours), satellites=satellites, targets=targets, **keys
    )


def km2(shape):
    return abs(GEOD.geometry_area_perimeter(shapely.segmentize(shape, 0.01))[0])


@pytest.mark.parametrize(
    ("satellites", "shape", "terms"),
    [
        ([AGILE], shapely.Point(PLACE), {"stereo": True}),
        ([AGILE, SWATH], shapely.Point(PLACE), {"stereo": 3, "min_convergence_deg": 25}),
        ([AGILE], patch(*PLACE, 6), {"stereo": 2, "max_convergence_deg": 14, "stereo_within_s": 20}),
        (
            [RADAR | {"incidence_deg": [5, 55], "walker": WALKER | {"ltan": t}} for t in ("22:30", "22:45")],
            shapely.Point(PLACE),
            {"stereo": 2},
        ),
    ],
    ids=["pair", "triplet", "area", "two radars"],
)
def test_a_stereo_set_converges_as_asked_and_earns_once(satellites, shape, terms):
    stated = scenario(satellites, shape, terms)
    plan, asked = greedy(stated), stated.targets[0]
    images = spans_s(plan, START).sort_values("start_s")
    orbits = {craft.name: craft.orbit for craft in resolve(stated).fleet}
    middle_s = ((images["start_s"] + images["end_s"]) / 2).to_numpy()
    lines_km = np.vstack(
        [
            Flight(orbits[image.satellite], [time_s]).line_km(image.aim_lon, image.aim_lat)
            for image, time_s in zip(images.itertuples(), middle_s, strict=True)
        ]
    )
    between_deg = angle_deg(lines_km[:-1], lines_km[1:])
    assert images["stereo_set"].tolist() == [1] * asked.stereo
    assert images["convergence_deg"].to_numpy()[1:] == pytest.approx(between_deg, abs=0.01)
    assert asked.min_convergence_deg - 0.01 < between_deg.min()
    assert between_deg.max() < asked.max_convergence_deg + 0.01
    assert np.ptp(middle_s) <= asked.stereo_within_s
    assert plan.objective == pytest.approx(8) == plan.bound


@pytest.mark.parametrize(
    ("satellites", "shape", "terms", "keys", "reason"),
    [
        ([AGILE], shapely.Point(PLACE), {"stereo_within_s": 5}, {}, "no stereo set meets"),
        ([AGILE], shapely.Point(PLACE), {"max_off_nadir_deg": 3}, {}, "lost to max_off_nadir_deg"),
        ([AGILE], patch(*PLACE, 60), {}, {}, "too large for stereo"),
        ([AGILE], shapely.Point(PLACE), {}, {"max_acquisitions": 1}, "max_acquisitions"),
        ([AGILE | {"data_rate_mbps": 1000, "memory_gbit": 1.5}], shapely.Point(PLACE), {}, {}, "memory_gbit"),
        ([AGILE | {"slew": {"rate_deg_s": 0.2}}], shapely.Point(PLACE), {}, {}, "slew"),
        (
            [AGILE, SWATH | {"sensor": "a"}],
            shapely.Point(PLACE),
            {"sensor": "a"},
            {},
            "satellite that points",
        ),
    ],
)
def test_no_half_of_a_stereo_set_is_taken_and_the_reason_says_why(satellites, shape, terms, keys, reason):
    plan = greedy(scenario(satellites, shape, {"stereo": 2, **terms}, **keys))
    assert plan.acquisitions.empty
    assert reason in plan.targets["reason"][0]


@pytest.mark.parametrize(
    ("satellites", "opens_s"), [([AGILE], None), ([AGILE], 300), ([SWATH], -7200), ([SWATH, AGILE], -7200)]
)
def test_a_point_earns_by_the_end_of_its_first_image(satellites, opens_s):
    terms = {"half_life_h": 0.5, "start": opens_s and at(opens_s)}
    plan = greedy(scenario(satellites, shapely.Point(PLACE), terms, time_step_s=5))
    (end_s,) = spans_s(plan, START)["end_s"]
    assert plan.objective == pytest.approx(8 * 2 ** -((end_s - (opens_s or 0)) / 1800))
    assert plan.targets["coverage_fraction"][0] == 1

    flight = Flight(orbit_of(), np.arange(450, 700, 5))
    in_reach_s = flight.time_s[flight.sees(*PLACE)["off_nadir_deg"] < 35]
    assert end_s == pytest.approx(in_reach_s[0] + 5 if AGILE in satellites else 602.5, abs=2.5)


def test_each_part_of_an_area_earns_by_the_first_scene_that_shows_it():
    area = patch(*PLACE, 25)
    plan = swathplan.plan(scenario([AGILE], area, {"half_life_h": 0.1}, time_step_s=2), iterations=10)
    left, earned = shapely.segmentize(area, 0.01), 0.0
    for image in spans_s(plan, START).sort_values("end_s").itertuples():
        earned += km2(left & image.geometry) * 2 ** -(image.end_s / 360)
        left -= image.geometry
    assert len(plan.acquisitions) > 1
    assert plan.objective == pytest.approx(8 * earned / km2(area), rel=1e-3)


@pytest.mark.parametrize("others", [[], [RADAR | {"incidence_deg": [50, 55]}]], ids=["coverage", "mixed"])
def test_under_a_swath_each_place_earns_by_the_end_of_its_own_step(others):
    abeam_s = np.array([505, 565, 625, 685])
    orders = {"data": points(*beside_track(orbit_of(), abeam_s, [0] * 4)), "half_life_h": 0.1}
    satellites = [SWATH | {"min_strip_s": 200}, *others]
    plan = greedy(
        swathplan.Scenario(start=START, end=at(1800), time_step_s=10, satellites=satellites, targets=[orders])
    )
    assert len(plan.acquisitions) == 1
    assert plan.targets["reward"].to_numpy() == pytest.approx(2 ** -((abeam_s + 5) / 360))


@pytest.mark.parametrize(
    ("dates", "edges_h"),
    [
        ({}, [0, 1.25, 2.5, 3.75, 4]),
        ({"start": at(-2.75 * 3600)}, [0, 1, 2.25, 3.5, 4]),
        ({"start": at(3600), "end": at(3.5 * 3600)}, [1, 2.25, 3.5]),
    ],
    ids=["a short last period", "a start before the horizon", "dates within it"],
)
@pytest.mark.parametrize("fleet", [[SWATH], [SWATH, AGILE]], ids=["swath", "mixed"])
def test_a_target_earns_once_in_each_period_that_has_a_pass(fleet, dates, edges_h):
    satellites = [block | {"walker": POLAR} for block in fleet]
    stated = scenario(satellites, shapely.Point(0, 89.5), {"repeat_h": 1.25, **dates}, 4, time_step_s=10)
    plan = greedy(stated)
    flight = Flight(resolve(stated).fleet[0].orbit, np.arange(0, 4 * 3600, 20))
    overhead_h = flight.time_s[flight.sees(0, 89.5)["incidence_deg"] < 15] / 3600
    has_pass = np.histogram(overhead_h, edges_h)[0] > 0
    hours = {key: (plan.periods[key] - START) / pd.Timedelta(hours=1) for key in ("start", "end")}
    assert (hours["start"].tolist(), hours["end"].tolist()) == (edges_h[:-1], edges_h[1:])
    assert plan.periods["reward"].tolist() == (8 * has_pass).tolist()
    assert plan.targets["coverage_fraction"][0] == pytest.approx(has_pass.mean())
    assert np.array_equal(np.histogram(spans_s(plan, START)["end_s"] / 3600, edges_h)[0], has_pass)
    assert plan.objective == plan.bound


def test_an_image_lies_wholly_in_one_period():
    plan = greedy(scenario([CAMERA], shapely.Point(PLACE), {"repeat_h": 0.01, "duration_s": 25}))
    images = spans_s(plan, START)
    assert len(images) > 1
    assert np.array_equal(images["start_s"] // 36, np.ceil(images["end_s"] / 36) - 1)
    assert (
        greedy(scenario([CAMERA], shapely.Point(PLACE), {"repeat_h": 0.01, "duration_s": 37})).objective == 0
    )


def test_an_area_has_a_share_of_its_own_in_each_period():
    area = shapely.box(-80, 84, 80, 87)
    plan = greedy(scenario([SWATH | {"walker": POLAR}], area, {"repeat_h": 1.5}, 3, time_step_s=10))
    images = spans_s(plan, START)
    shares = [km2(area & own.union_all()) / km2(area) for _, own in images.groupby(images["end_s"] // 5400)]
    assert plan.periods["coverage_fraction"].tolist() == pytest.approx(shares, abs=1e-3)
    assert plan.objective == pytest.approx(8 * sum(shares), rel=1e-3)


@pytest.mark.parametrize("satellite", [AGILE, SWATH], ids=["agile", "swath"])
def test_an_order_that_is_long_overdue_is_still_taken(satellite):
    plan = greedy(scenario([satellite], shapely.Point(PLACE), {"half_life_h": 1, "start": at(-3600 * 9000)}))
    assert plan.coverage_fraction == 1
    assert 0 < plan.objective < 1e-15


def test_a_missed_period_names_the_terms_that_no_pass_met():
    plan = greedy(scenario([AGILE], shapely.Point(PLACE), {"repeat_h": 0.25, "max_off_nadir_deg": 25}))
    assert (
        plan.targets["reason"][0] == "no usable pass that meets its max_off_nadir_deg in 50.0% of its periods"
    )


def test_triplets_from_many_passes_are_offered_in_bounded_numbers():
    terms = {"stereo": 3, "stereo_within_s": 86_400, "max_convergence_deg": 60}
    plan = greedy(scenario([AGILE | {"walker": POLAR}], shapely.Point(0, 89), terms, hours=24))
    assert plan.coverage_fraction == 1
    assert "200 stereo sets" in plan.summary["bound_brief"]


def test_a_field_of_view_takes_a_narrow_cut_where_its_scene_is_widest():
    camera = {"walker": WALKER, "imaging": "agile", "fov_deg": 2, "off_nadir_deg": [0, 45]}
    stated = scenario([camera], patch(*PLACE, 30), {}, max_acquisitions=1)
    assert swathplan.plan(stated, iterations=20).acquisitions["off_nadir_deg"][0] > 40
