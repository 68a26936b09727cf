"""The numbers, words and pictures behind the report."""

import io
import warnings

import lxml.html
import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from report_plans import KINDS, TITLE, plan_of

from swathplan.pipelines.outputs.pictures.projection import MapFrame
from swathplan.pipelines.outputs.report import paths
from swathplan.pipelines.outputs.wording import gap_percent, reason_words
from swathplan.pipelines.plans.progression import coverage_over_time

LATTICE_ERROR = 0.002
WGS84 = pyproj.Geod(ellps="WGS84")


def covered_by(plan, taken):
    """The mean share of the targets under these acquisitions, by overlay and pyproj's areas."""

    def area(shape):
        return abs(WGS84.geometry_area_perimeter(shapely.orient_polygons(shapely.segmentize(shape, 0.05)))[0])

    union = shapely.union_all(taken.geometry)
    return np.mean(
        [
            area(each & union) / area(each) if each.area else union.covers(each)
            for each in plan.targets.geometry
        ]
    )


@pytest.mark.parametrize("when", ["end", "delivered"])
def test_coverage_over_time_follows_the_union_of_footprints(when):
    plan = plan_of("coverage")
    totals = coverage_over_time(plan, when)
    assert len(totals) > 3
    for time, fraction in zip(totals["time"], totals["coverage_fraction"], strict=True):
        so_far = plan.acquisitions[plan.acquisitions[when] <= time]
        assert fraction == pytest.approx(covered_by(plan, so_far), abs=LATTICE_ERROR)


@pytest.mark.parametrize("kind", KINDS)
def test_coverage_over_time_ends_at_the_plans_figures(kind):
    plan = plan_of(kind)
    totals = coverage_over_time(plan)
    assert max(totals["coverage_fraction"], default=0) == pytest.approx(plan.coverage_fraction)
    assert max(totals["reward"], default=0) == pytest.approx(plan.objective)


@given(st.floats(1e-6, 1))
def test_a_gap_is_never_worded_smaller_than_it_is(gap):
    assert gap - 1e-12 <= float(gap_percent(gap).removesuffix("%")) / 100 <= gap + 1e-4


def test_reasons_name_limits_in_words_and_keep_their_keys():
    assert reason_words("lost to memory_gbit; dark") == "lost to recorder space (memory_gbit); dark"


@given(st.floats(-180, 180), st.floats(-90, 90), st.floats(0.1, 9000), st.integers(0, 9))
def test_the_map_frames_targets_anywhere(lon_deg, lat_deg, reach_km, seed):
    random, count = np.random.default_rng(seed), 20
    bearings_deg, metres = random.uniform(0, 360, count), random.uniform(0, 1000 * reach_km, count)
    targets = shapely.points(*WGS84.fwd([lon_deg] * count, [lat_deg] * count, bearings_deg, metres)[:2])
    frame = MapFrame(targets)
    assert shapely.covers(shapely.box(*frame.bounds_km), frame.areas(targets)).all()
    if reach_km < 3000:
        assert frame.bounds_km[3] - frame.bounds_km[1] < 40 + 3 * reach_km


def test_a_world_map_is_not_cut_through_the_pacific_if_that_is_where_the_targets_are():
    targets = shapely.points([(100, 0), (179, 0), (-179, 0), (-80, 0)])
    frame = MapFrame(targets)
    assert frame.is_world
    assert (np.diff(shapely.get_x(frame.areas(targets))) > 0).all()


def test_thinning_keeps_to_its_budget_and_loses_no_shape(monkeypatch):
    monkeypatch.setattr(paths, "_MOST_POINTS", 500)
    shapes = shapely.buffer(
        shapely.points(np.arange(20) * 1000, 0), np.geomspace(0.01, 400, 20), quad_segs=200
    )
    thinned = paths.each_shape(shapes, 1e-4)
    assert np.isfinite(thinned["x"]).sum() <= 500
    for shape, start, stop in zip(shapes, thinned["breaks"][:-1], thinned["breaks"][1:], strict=True):
        ring = np.column_stack([thinned["x"], thinned["y"]])[start : stop - 1]
        assert shapely.Polygon(ring).area > 0.6 * shape.area


def test_the_plot_takes_any_title_quietly_and_shows_in_a_notebook(caplog):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure = plan_of("agile").plot()
        assert Image.open(io.BytesIO(figure._repr_png_())).format == "PNG"
    assert figure.texts[0].get_text().startswith(TITLE[: TITLE.index("北")])
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_notebook_shows_the_headline_with_the_name_as_text(kind):
    plan = plan_of(kind)
    shown = lxml.html.fromstring(plan._repr_html_())
    assert not shown.xpath("//script")
    assert TITLE in shown.text_content()
    assert f"{plan.coverage_fraction:.1%}" in shown.text_content()
