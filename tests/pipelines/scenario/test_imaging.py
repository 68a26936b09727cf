"""How each block images by default, and the problem that follows."""

import pytest
import shapely
from mixed_missions import frame
from schedule_missions import CAMERA, RADAR, SLEW_TABLE, START, WALKER, at

from swathplan import InputError, Scenario, SwathplanWarning
from swathplan.pipelines.scenario.resolve import resolve

FIXED = {"walker": WALKER, "swath_km": 100}
POINT, AREA = shapely.Point(10, 45), shapely.box(10, 45, 11, 46)


def mission(satellites, targets=POINT, as_format_1=False, **keys):
    targets = [{"data": frame(targets)}] if isinstance(targets, shapely.Geometry) else targets
    stated = Scenario(start=START, end=at(600), satellites=satellites, targets=targets, **keys)
    return resolve(stated, as_format_1=as_format_1)


@pytest.mark.parametrize(
    ("block", "over_points", "over_areas"),
    [
        (RADAR, "radar", "radar"),
        (FIXED, "swath", "swath"),
        (FIXED | {"off_nadir_deg": [0, 0]}, "swath", "swath"),
        (FIXED | {"memory_per_orbit_gbit": 5, "slew_table": SLEW_TABLE, "roll_deg": [0]}, "swath", "swath"),
        (CAMERA | {"roll_deg": [-10, 10]}, "swath", "swath"),
        (CAMERA, "agile", "swath"),
        (CAMERA | {"slew_table": SLEW_TABLE}, "agile", "agile"),
        (CAMERA | {"image_while_sending": False}, "agile", "agile"),
        (FIXED | {"max_pitch_deg": 20}, "agile", "agile"),
        (FIXED | {"incidence_deg": [20, 40]}, "agile", "agile"),
        (CAMERA | {"imaging": "Agile"}, "agile", "agile"),
        (FIXED | {"incidence_deg": [20, 40], "imaging": "swath"}, "swath", "swath"),
    ],
)
def test_each_block_has_a_default_of_its_own(block, over_points, over_areas):
    for shape, imaging in ((POINT, over_points), (AREA, over_areas)):
        found = mission([block, RADAR], shape)
        assert [craft.imaging for craft in found.fleet] == [imaging, "radar"]
        assert found.problem == ("mixed" if imaging == "swath" else "schedule")


def test_a_stated_problem_sets_the_default_and_a_stated_imaging_overrides_it():
    assert mission([CAMERA, FIXED], problem="coverage").problem == "coverage"
    with pytest.warns(SwathplanWarning, match="as far as the Earth's limb"):
        assert mission([CAMERA, FIXED], AREA, problem="schedule").problem == "schedule"
    assert mission([CAMERA, FIXED | {"imaging": "swath"}], problem="schedule").problem == "mixed"


@pytest.mark.filterwarnings("ignore:.*as far as the Earth's limb")
@pytest.mark.parametrize(("shape", "imaging"), [(POINT, "agile"), (AREA, "swath")])
def test_a_plan_of_version_1_had_one_way_for_the_whole_fleet(shape, imaging):
    assert [craft.imaging for craft in mission([CAMERA, FIXED], shape, True).fleet] == [imaging] * 2


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (CAMERA | {"imaging": "radar"}, "`modes`"),
        (RADAR | {"imaging": "swath"}, "`modes`"),
        (CAMERA | {"imaging": "agile", "roll_deg": [5]}, "`roll_deg` does not apply"),
        (CAMERA | {"imaging": "pushbroom"}, "imaging"),
    ],
)
def test_a_way_that_the_keys_contradict_is_refused(block, message):
    with pytest.raises(InputError, match=message):
        mission([block])


@pytest.mark.parametrize(
    ("block", "terms", "message"),
    [
        (FIXED, {"stereo": 2}, "`stereo` can earn nothing"),
        (CAMERA, {"max_gsd_m": 1}, "with no `gsd_m`, its images do not count"),
    ],
)
def test_a_term_that_the_fleet_cannot_meet_gets_a_warning(block, terms, message):
    with pytest.warns(SwathplanWarning, match=message):
        mission([block], [{"data": frame(POINT), **terms}])


@pytest.mark.filterwarnings("error")
def test_square_kilometres_that_swamp_the_points_get_a_warning_that_names_the_key():
    with pytest.warns(SwathplanWarning, match='reward = "fraction"'):
        mission([CAMERA], [{"data": frame(POINT, AREA)}])
    assert mission([CAMERA], [{"data": frame(POINT, AREA), "reward": "fraction"}]).full_reward.sum() == 2
