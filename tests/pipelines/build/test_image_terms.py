"""The terms on angles, light, pixels, side and direction, beside Skyfield and plain formulas."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import shapely
from schedule_missions import CAMERA, RADAR, START, WALKER, at, beside_track, orbit_of, points
from sightings import Flight, spans_s
from small_missions import greedy

import swathplan
from swathplan.pipelines.build.problems import build_model
from swathplan.pipelines.scenario.resolve import resolve

pytestmark = pytest.mark.filterwarnings("ignore:.*points lie in the plan's footprints")

GSD_M, SLACK = 0.5, 0.02  # The slack is in degrees, or in percent of a pixel.
# By how much a sighting meets each term.
MARGINS = {
    ("max_off_nadir_deg", 24): lambda seen: 24 - seen["off_nadir_deg"],
    ("max_incidence_deg", 27): lambda seen: 27 - seen["incidence_deg"],
    ("min_incidence_deg", 38): lambda seen: seen["incidence_deg"] - 38,
    ("min_sun_elevation_deg", 20): lambda seen: seen["sun_deg"] - 20,
    ("max_gsd_m", 0.6): lambda seen: 100 * (1 - GSD_M * seen["stretch"] / 0.6),
    ("look", "left"): lambda seen: -seen["right_deg"],
    ("look", "right"): lambda seen: seen["right_deg"],
    ("passes", "ascending"): lambda seen: seen["climb_deg"],
    ("passes", "descending"): lambda seen: -seen["climb_deg"],
}
BLOCKS = {"camera": CAMERA, "radar": RADAR}
PLACES = np.column_stack(
    beside_track(orbit_of(), np.linspace(400, 3600, 8), [-420, 250, -235, 330, 600, -60, -380, 240])
)


def scenario(satellites, targets, **keys):
    return swathplan.Scenario(start=START, end=at(4000), satellites=satellites, targets=targets, **keys)


@cache
def flight():
    return Flight(orbit_of(), np.arange(0, 4001, 2))


@cache
def planned(kind):
    """Each place is ordered once with each term, and once with none."""
    terms = [{}, *({term: value} for term, value in MARGINS)]
    table = pd.DataFrame([{"place": place, **term} for term in terms for place in range(len(PLACES))])
    orders = points(*PLACES[table["place"]].T, **table)
    stated = scenario([BLOCKS[kind] | {"gsd_m": GSD_M}], [{"data": orders, "duration_s": 4}], time_step_s=2)
    return table, build_model(resolve(stated)).instance.windows, greedy(stated)


@pytest.mark.parametrize(("term", "value"), MARGINS)
@pytest.mark.parametrize("kind", BLOCKS)
def test_a_scene_is_offered_at_just_the_starts_that_meet_its_term_throughout(kind, term, value):
    table, windows, plan = planned(kind)

    def starts(request):
        own = windows.take(windows.request == request)
        runs = zip(own.first_start_s // 2, own.starts, own.duration_s // 2, strict=True)
        return {(int(first) + k, int(steps)) for first, count, steps in runs for k in range(count)}

    outcomes = set()
    for request, place in table["place"][table[term] == value].items():
        margin = MARGINS[term, value](flight().sees(*PLACES[place]))
        least = {(first, steps): margin[first : first + steps + 1].min() for first, steps in starts(place)}
        assert {start for start in least if least[start] > SLACK} <= starts(request)
        assert starts(request) <= {start for start in least if least[start] > -SLACK}
        if least:
            is_excluded = not starts(request)
            assert (plan.targets["reason"][request] == f"lost to {term}") == is_excluded
            outcomes.add(is_excluded)
    assert outcomes == {True, False}


def test_a_high_point_is_aimed_at_where_it_stands():
    lon, lat = PLACES[1]
    orders = points([lon] * 2, [lat] * 2, id=["low", "high"], elevation_m=[0, 8000])
    for image in spans_s(greedy(scenario([CAMERA], orders)), START).itertuples():
        middle = Flight(orbit_of(), [(image.start_s + image.end_s) / 2])
        low, high = (middle.sees(lon, lat, elevation_m) for elevation_m in (0, 8000))
        assert high["off_nadir_deg"] - low["off_nadir_deg"] > 0.2
        for angle in ("off_nadir_deg", "incidence_deg"):
            true_deg = {"low": low, "high": high}[image.aim][angle][0]
            assert getattr(image, angle) == pytest.approx(true_deg, abs=0.005)
        orders = orders[orders["id"] != image.aim]
    assert orders.empty


SWATH = {"walker": WALKER, "fov_deg": 10, "roll_deg": [20], "gsd_m": GSD_M, "sensor": "wide"}


def incidence_deg(off_nadir_deg):
    """By the law of sines, on the sphere that passes through the ground below."""
    position_km = flight().position_km[1600]
    ground_km = np.linalg.norm(position_km - flight().line_km(*beside_track(orbit_of(), 3200, 0))[1600])
    return np.degrees(np.arcsin(np.linalg.norm(position_km) / ground_km * np.sin(np.radians(off_nadir_deg))))


@pytest.mark.parametrize("others", [[], [CAMERA]], ids=["coverage", "mixed"])
def test_a_step_of_a_swath_counts_only_if_its_whole_width_meets_the_term(others):
    lon, lat = beside_track(orbit_of(), 3205, 222)
    free = spans_s(greedy(scenario([SWATH], points([lon], [lat]), time_step_s=10)), START).iloc[0]
    step = Flight(orbit_of(), [free["start_s"], free["end_s"]])
    corners = shapely.get_coordinates(free["geometry"])
    sun_deg = min(step.sees(*corner)["sun_deg"].mean() for corner in corners)
    far_deg, near_deg = incidence_deg(25), incidence_deg(15)
    stretch = max(step.sees(*corner)["stretch"].min() for corner in corners)
    met_and_not = {
        "max_off_nadir_deg": (25.01, 24.99),
        "max_incidence_deg": (far_deg + 0.1, far_deg - 0.1),
        "min_incidence_deg": (near_deg - 0.1, near_deg + 0.1),
        "min_sun_elevation_deg": (sun_deg - 0.1, sun_deg + 0.1),
        "max_gsd_m": (1.003 * GSD_M * stretch, 0.997 * GSD_M * stretch),
        "look": ("right", "left"),
        "passes": ("descending", "ascending"),
    }
    table = pd.DataFrame([{term: value} for term, values in met_and_not.items() for value in values])
    orders = {"data": points([lon] * len(table), [lat] * len(table), **table), "sensor": "wide"}
    others = [block | {"imaging": "agile", "gsd_m": 1} for block in others]
    plan = greedy(scenario([SWATH, *others], [orders], time_step_s=10))
    assert plan.targets["coverage_fraction"].tolist() == [1, 0] * len(met_and_not)
    assert plan.targets["reason"][1::2].tolist() == [f"lost to {term}" for term in met_and_not]


@pytest.mark.parametrize("others", [[], [RADAR]], ids=["coverage", "mixed"])
@pytest.mark.parametrize("limit", [{"incidence_deg": [15, 33]}, {"max_roll_deg": 14}], ids=str)
def test_limits_on_pointing_hold_a_swath_too(limit, others):
    right_km = np.array([-500, -270, -60, 0, 120, 200, 300, 450])
    orders = {"data": points(*beside_track(orbit_of(), 2800 + 60 * np.arange(8), right_km)), "sensor": "wide"}
    block = {"walker": WALKER, "imaging": "swath", "fov_deg": 6, "sensor": "wide"}
    stated = scenario([block | limit, *others], [orders], time_step_s=10)
    plan = greedy(stated)
    roll_deg = plan.acquisitions["roll_deg"].abs()
    if "max_roll_deg" in limit:
        assert roll_deg.max() <= 14
        assert right_km[plan.targets["reward"] > 0].tolist() == [-60, 0, 120]
    else:
        assert 14.9 < incidence_deg(roll_deg.min() - 3) < incidence_deg(roll_deg.max() + 3) < 33.1
        assert right_km[plan.targets["reward"] > 0].tolist() == [-270, 200, 300]

    wider = greedy(scenario([block | {"max_roll_deg": 40}, *others], [orders], time_step_s=10))
    assert any(line.startswith(*limit) for line in swathplan.check(stated, wider))


def test_an_image_counts_for_a_point_beside_its_aim_only_within_that_points_terms():
    lon, lat = beside_track(orbit_of(), [3200] * 3, [250, 253, 247])
    terms = {"aimed": [True, False, False], "max_off_nadir_deg": [None, 25, 15], "priority": [5, 1, 1]}
    orders = points(lon, lat, id=["aim", "lenient", "strict"], **terms)
    (image,) = spans_s(greedy(scenario([CAMERA], orders, max_acquisitions=1)), START).itertuples()
    assert image.targets == ["aim", "lenient"]
    assert Flight(orbit_of(), [image.start_s, image.end_s]).sees(lon[0], lat[0])["off_nadir_deg"].max() < 25
