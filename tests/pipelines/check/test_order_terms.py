"""The checker names the term that a plan breaks, and holds periods and stereo sets to their figures."""

from dataclasses import replace
from functools import cache

import pandas as pd
import pytest
from schedule_missions import CAMERA, START, WALKER, at, beside_track, orbit_of, points
from small_missions import greedy

import swathplan

# Each is to the right of a descending pass by day, some 22 degrees off nadir.
PLACES = {
    name: points(*beside_track(orbit_of(), [time_s], [250]), id=[name])
    for name, time_s in {"plain": 2700, "stereo": 3000, "swept": 3300, "daily": 3600}.items()
}
TERMS = {
    "plain": {"duration_s": 40},
    "stereo": {"stereo": 3},
    "swept": {"sensor": "wide"},
    "daily": {"repeat_h": 1},
}
FLEET = [
    CAMERA | {"name": "camera", "gsd_m": 1},
    {"name": "mapper", "walker": WALKER, "fov_deg": 10, "roll_deg": [22], "gsd_m": 1, "sensor": "wide"},
]
ON_IMAGES = [
    {"max_off_nadir_deg": 20},
    {"max_incidence_deg": 22},
    {"min_incidence_deg": 39},
    {"min_sun_elevation_deg": 85},
    {"max_gsd_m": 1.05},
    {"look": "left"},
    {"passes": "ascending"},
]


def scenario(**changes):
    targets = [{"data": PLACES[name], **terms, **changes.get(name, {})} for name, terms in TERMS.items()]
    return swathplan.Scenario(start=START, end=at(4200), time_step_s=5, satellites=FLEET, targets=targets)


@cache
def sound():
    return greedy(scenario())


def broken(plan, **changes):
    """The names of the rules, less the figures that move with them."""
    names = {line.split(":")[0] for line in swathplan.check(scenario(**changes), plan)}
    return names - {"objective", "coverage_fraction", "reward_fraction", "reward"} or names


def test_the_plan_takes_everything_and_passes():
    assert sound().targets["coverage_fraction"].tolist() == [1, 1, 1, 1]
    assert broken(sound()) == set()


@pytest.mark.parametrize("term", [*ON_IMAGES, {"repeat_h": 0.01}], ids=str)
def test_a_scene_that_breaks_a_term_is_rejected_by_its_name(term):
    assert broken(sound(), plain=term) == set(term)


@pytest.mark.parametrize("term", ON_IMAGES, ids=str)
def test_a_strip_may_not_list_a_target_whose_term_it_breaks(term):
    assert broken(sound(), swept=term) == {"targets", *term}


@pytest.mark.parametrize(
    "term",
    [
        {"stereo_within_s": 10},
        {"min_convergence_deg": 44},
        {"min_convergence_deg": 1, "max_convergence_deg": 9},
        {"stereo": 2},
    ],
    ids=str,
)
def test_a_set_that_breaks_a_term_of_stereo_is_rejected(term):
    assert broken(sound(), stereo=term) == {"stereo"}


def test_one_image_is_no_stereo_set_and_three_are_too_many_for_a_plain_point():
    assert broken(sound(), plain={"stereo": 2}) == {"stereo"}
    assert broken(sound(), stereo={"stereo": False}) == {"once"}
    assert broken(sound(), daily={"repeat_h": None}) == {"once"}


@pytest.mark.parametrize("member", range(3))
def test_a_set_that_has_lost_an_image_is_rejected(member):
    taken = sound().acquisitions
    lost = taken.index[taken["stereo_set"].notna()][member]
    assert "stereo" in broken(replace(sound(), acquisitions=taken.drop(lost)))


@pytest.mark.parametrize("name", ["plain", "swept"])
def test_a_reward_that_ignores_a_half_life_is_false(name):
    assert "objective" in broken(sound(), **{name: {"half_life_h": 100}})


def test_angles_that_ignore_a_points_height_are_false():
    assert broken(sound(), plain={"elevation_m": 8000}) == {"angles"}


@pytest.mark.parametrize("column", ["stereo_set", "convergence_deg"])
@pytest.mark.parametrize("edit", ["raised", "dropped"])
def test_a_false_stereo_column_is_named(column, edit):
    taken = sound().acquisitions
    taken = taken.assign(**{column: taken[column] + 1}) if edit == "raised" else taken.drop(columns=column)
    assert broken(replace(sound(), acquisitions=taken)) == {column}


@pytest.mark.parametrize(
    "edit",
    [
        lambda rows: rows.assign(coverage_fraction=0.5),
        lambda rows: rows.assign(reward=[2.0, 0.0]),
        lambda rows: rows.assign(end=rows["end"] + pd.Timedelta(minutes=1)),
        lambda rows: rows.assign(target="plain"),
        lambda rows: rows.assign(period="first"),
        lambda rows: rows.assign(reward="all"),
        lambda rows: rows.drop(columns="reward"),
        lambda rows: rows.drop(columns="start"),
        lambda rows: rows[:1],
        lambda rows: pd.concat([rows, rows[:1]]),
        lambda rows: None,
    ],
)
def test_a_false_table_of_periods_is_named(edit):
    lines = swathplan.check(scenario(), replace(sound(), periods=edit(sound().periods)))
    assert lines
    assert all("periods.csv" in line for line in lines)


def test_a_table_of_periods_is_false_where_no_target_repeats():
    stated = scenario(daily={"repeat_h": None})
    lines = swathplan.check(stated, replace(greedy(stated), periods=sound().periods))
    assert [line.split(":")[0] for line in lines] == ["periods"]
