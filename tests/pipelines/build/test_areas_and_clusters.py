"""Areas and clusters of points under satellites that point."""

import numpy as np
import pytest
import shapely
from mixed_missions import GEOD, frame, patch
from schedule_missions import CAMERA, RADAR, SLEW, START, WALKER, at, beside_track, orbit_of, points
from small_missions import greedy

import swathplan
from swathplan.pipelines.build.schedule.build import find_opportunities
from swathplan.pipelines.scenario.resolve import resolve

AGILE = CAMERA | {"imaging": "agile", "slew": SLEW}


def scenario(satellites, targets, minutes=20, **keys):
    return swathplan.Scenario(
        start=START, end=at(60 * minutes), satellites=satellites, targets=targets, **keys
    )


def km2(shape):
    return abs(GEOD.geometry_area_perimeter(shapely.segmentize(shape, 0.01))[0]) / 1e6


@pytest.mark.parametrize(
    ("walker", "time_s"),
    [(WALKER, 700), (WALKER | {"ltan": "12:07"}, 250), (WALKER, 1450), (WALKER, 3700)],
    ids=["ascending", "antimeridian", "far north", "descending"],
)
@pytest.mark.parametrize(
    "block",
    [
        AGILE,
        AGILE | {"swath_km": None, "fov_deg": 3},
        RADAR | {"modes": RADAR["modes"][1:], "incidence_deg": [3, 55]},
    ],
    ids=["camera", "field of view", "radar"],
)
def test_the_scenes_on_offer_cover_an_area_that_is_in_reach(block, walker, time_s):
    area = patch(*beside_track(orbit_of(walker), time_s, 150), 45)
    mission = resolve(scenario([block | {"walker": walker}], frame(area), time_s / 60 + 3, time_step_s=10))
    found, shape = find_opportunities(mission), mission.targets.geometry[0]
    assert km2(shape - shapely.union_all(found.footprints)) < 1e-4 * km2(area)
    assert found.reachable_fraction[0] == pytest.approx(1, abs=1e-4)


def test_overlapping_scenes_of_unlike_satellites_earn_by_their_union():
    area = patch(*beside_track(orbit_of(), 700, 300), 70)
    plan = greedy(scenario([AGILE, RADAR], frame(area), time_step_s=5))
    shown = area & plan.acquisitions.union_all()
    assert plan.acquisitions["satellite"].nunique() == 2
    assert sum(km2(area & scene) for scene in plan.acquisitions.geometry) > 1.02 * km2(shown)
    assert (plan.objective, plan.summary["model_objective"]) == pytest.approx([km2(shown)] * 2, rel=2e-3)


def test_a_narrow_camera_does_not_lower_the_plan_of_wide_ones():
    wide = AGILE | {"swath_km": 60}
    narrow = AGILE | {"swath_km": 10, "walker": WALKER | {"altitude_km": 640}}
    area = frame(shapely.box(-31.2, 34.5, -29.5, 36.5))
    plan = swathplan.plan(scenario([wide, narrow], area, time_step_s=5), iterations=10)
    assert plan.summary["coverage_fraction"] >= 0.95


def test_scans_are_as_long_as_a_stated_duration_would_make_them():
    area = frame(shapely.box(-32, 34, -29, 37))
    free, stated = (
        greedy(scenario([AGILE], [{"data": area, "duration_s": duration_s}], max_acquisitions=1))
        for duration_s in (None, 48)
    )
    assert free.objective >= stated.objective * (1 - 1e-3) > 0.9 * 20 * 330


@pytest.mark.filterwarnings("error::swathplan.SwathplanWarning")
def test_a_cluster_of_points_gets_a_warning_whose_advice_earns_more():
    rng = np.random.default_rng(0)
    cluster = points(*beside_track(orbit_of(), rng.uniform(597, 603, 40), rng.uniform(80, 120, 40)))
    with pytest.warns(
        swathplan.SwathplanWarning, match=r"points lie in the plan's footprints.*`aimed = false`"
    ):
        aimed = greedy(scenario([AGILE], cluster, time_step_s=5, max_acquisitions=4))
    plan = greedy(scenario([AGILE], [{"data": cluster, "aimed": False}], time_step_s=5, max_acquisitions=4))
    assert aimed.objective == len(aimed.acquisitions) == 4
    assert plan.objective == cluster.intersects(plan.acquisitions.union_all()).sum() > 25
    for image in plan.acquisitions.itertuples():
        inside = plan.targets[plan.targets.intersects(image.geometry)].set_index("id").geometry
        assert sorted(image.targets) == sorted(inside.index)
        assert inside[image.targets[0]].coords[0] == pytest.approx((image.aim_lon, image.aim_lat))
