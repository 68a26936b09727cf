"""The map of a study's leading design, and the places that are stored for it."""

import json
from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from made_up_studies import drawn, text_faults
from study_cases import ARCTIC, QUICK, write_base, write_study

import swathplan
from swathplan.geometry.areas import area_km2
from swathplan.pipelines.outputs.pictures.projection import MapFrame
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.pipelines.studies.batch import Batch
from swathplan.pipelines.studies.definition import Threshold, load_study
from swathplan.pipelines.studies.metrics.places import Fate, packed_places, unpacked_places
from swathplan.pipelines.studies.metrics.samples import sample_targets
from swathplan.pipelines.studies.outputs import files
from swathplan.pipelines.studies.outputs.outcomes import metric_text
from swathplan.pipelines.studies.outputs.pictures.design_map import draw_design_map, draw_ratings
from swathplan.pipelines.studies.outputs.pictures.ratings import by_revisit
from swathplan.pipelines.studies.outputs.pictures.sheet import Sheet

PACIFIC = shapely.MultiPolygon([shapely.box(170, -25, 180, -10), shapely.box(-180, -25, -170, -10)])
STARTS = ["2026-06-01T06:00", "2026-06-01T18:00"]


def mission_over(shapes, **columns):
    targets = gpd.GeoDataFrame(columns, geometry=list(shapes), crs=4326)
    satellites = {"walker": {"satellites": 1, "altitude_km": 600, "ltan": "10:30"}, "swath_km": 100}
    return resolve(
        swathplan.Scenario(start="2026-06-01", end="2026-06-02", satellites=satellites, targets=targets)
    )


def stored(mission, plan):
    packed = json.loads(json.dumps(packed_places(mission, plan)))
    return unpacked_places(packed, sample_targets(mission))


def waits(samples, hours, visits=3):
    lon, lat = shapely.get_coordinates(samples.points).T
    figures = dict.fromkeys(("worst_revisit_h", "mean_revisit_h", "mean_wait_h"), hours)
    return pd.DataFrame({"lon": lon, "lat": lat, "visits": visits, **figures})


def finished(folder, monkeypatch, **keys):
    monkeypatch.setattr(files, "write_results", lambda *_: None)
    path = write_study(folder, **keys)
    results = swathplan.study(path, folder / "out", workers=1)
    return Batch(load_study(path, {}), folder / "out"), results


def test_the_stored_places_agree_with_the_footprints(tmp_path):
    scenario = swathplan.load_scenario(write_base(tmp_path))
    mission, plan = resolve(scenario), swathplan.plan(scenario, **QUICK)
    (fates, holes), imaged = stored(mission, plan), shapely.union_all(plan.acquisitions.geometry)
    assert 0 < plan.coverage_fraction < 0.9
    assert ((fates == Fate.IMAGED) == shapely.intersects(imaged, sample_targets(mission).points)).all()
    largest_km2 = np.sort(area_km2(shapely.get_parts(ARCTIC - imaged)))[::-1][:5]
    assert [hole.area_km2 for hole in holes] == pytest.approx(largest_km2, rel=1e-3)
    assert not any(imaged.intersects(shapely.Point(hole.lon_deg, hole.lat_deg)) for hole in holes)
    assert len(json.dumps(packed_places(mission, plan))) < 2000


def test_each_kind_of_miss_is_told_apart_and_a_hole_spans_the_antimeridian():
    field, points = shapely.box(0, 0, 0.01, 0.01), shapely.points([10, 20, 30, 40], 0)
    mission = mission_over([PACIFIC, field, *points], priority=[1, 1, 1, 1, 9, 1], repeat_h=[None] * 5 + [12])
    hole = PACIFIC & shapely.box(-180, -20, 180, -10)
    missed = {"1": hole, "2": shapely.box(0, 0, 0.004, 0.01), "4": points[1], "5": points[2], "6": points[3]}
    figures = {"coverage_fraction": [0.3, 0.6, 1, 0, 0, 0.5], "reachable_fraction": [1, 1, 1, 1, 0, 1]}
    plan = SimpleNamespace(
        targets=mission.targets.assign(**figures),
        layers={"missed": gpd.GeoDataFrame({"id": list(missed)}, geometry=list(missed.values()))},
    )
    fates, holes = stored(mission, plan)
    assert fates[-5:].tolist() == [Fate.PARTLY, Fate.IMAGED, Fate.MISSED, Fate.OUT_OF_REACH, Fate.LAPSED]
    assert [each.target for each in holes] == [4, 3, 0, 5, 1]
    assert holes[2].area_km2 == pytest.approx(area_km2([hole])[0])


@pytest.mark.parametrize(
    "shapes",
    [
        [PACIFIC],
        [shapely.box(-180, -90, 180, -75)],
        [shapely.Point(180, 65)],
        [PACIFIC, shapely.box(9, 9, 9.1, 9.1), *shapely.points([0, 100, 100.5, 101], [90, 40, 40, 40])],
    ],
    ids=["antimeridian", "pole", "one point", "both"],
)
def test_each_place_has_its_colour_and_the_worst_are_named(shapes):
    mission = mission_over(shapes, name=[f"$x^$ {k}" for k in range(len(shapes))])
    samples = sample_targets(mission)
    hours = 6 + shapely.get_y(samples.points) / 20
    ratings = by_revisit(samples, waits(samples, hours), "worst_revisit_h", None)
    sheet, picture = drawn(draw_ratings, Sheet("", "", 6.6, has_list=True), mission, samples, ratings, [])
    (axes,) = sheet.figure.axes
    assert text_faults(sheet, picture) == []
    assert len(axes.texts) == len(picture.entries)
    assert metric_text("worst_revisit_h", hours.max()) in picture.entries[0].detail
    assert picture.entries[0].name.startswith(f"$x^$ {samples.target[hours.argmax()]}")

    places_km = MapFrame(np.array(shapes)).points(shapely.get_coordinates(samples.points))
    x, y = axes.transData.transform(places_km).astype(int).T
    pixels = np.asarray(sheet.figure.canvas.buffer_rgba())[::-1][y, x, :3]
    expected = np.array([list(bytes.fromhex(ratings.scale[grade].colour[1:])) for grade in ratings.grade])
    if len(shapes) == 1:  # In a world map, outlines and rings cover much of a small area.
        assert (pixels == expected).all(axis=1).mean() > 0.7
    assert {each.colour for each in picture.key} == {ratings.scale[grade].colour for grade in ratings.grade}


@pytest.mark.parametrize("hours", [[0, 0], [6, 6], [1, 5.9, 6, 6.1, 9], [*np.linspace(2, 4, 50), 72], [7, 8]])
def test_a_step_holds_its_places_and_none_straddles_the_requirement(hours):
    samples = sample_targets(mission_over(shapely.points(np.arange(len(hours)), 0)))
    ratings = by_revisit(samples, waits(samples, hours), "worst_revisit_h", Threshold(at_most=6))
    for each, grade in zip(hours, ratings.grade, strict=True):
        label, colour = ratings.scale[grade]
        ends = [float(end) for end in label.removesuffix(" h").split("–")]
        assert ends[0] <= each <= ends[-1]
        assert not ends[0] < 6 < ends[-1]
        assert (int(colour[1:3], 16) - int(colour[5:], 16) > 100) == (each > 6)  # It is red, or not.


def test_a_place_never_in_view_is_the_worst():
    samples = sample_targets(mission_over(shapely.points(np.arange(4), 0)))
    layer = waits(samples, 5.0, [2, 1, 0, 2]).assign(mean_revisit_h=[20, np.nan, np.nan, 3])
    worst = by_revisit(samples, layer, "mean_revisit_h", None).worst
    assert [spot.target for spot in worst] == [2, 1, 0, 3]
    assert [spot.detail for spot in worst[:2]] == ["never in view", "in view only once"]


def test_the_map_is_of_the_worst_start_of_the_best_design(tmp_path, monkeypatch):
    vary = {"satellites.0.memory_gbit": [10, 40]}
    batch, results = finished(tmp_path, monkeypatch, vary=vary, starts=STARTS[::-1])
    rows = results[results["design"] == 2].sort_values("coverage_fraction")
    picture = draw_design_map(batch, results)
    assert picture.heading == "What design 2 covers"
    assert f"from {rows['start'].iloc[0][:16].replace('T', ' ')}, the worst" in picture.notes[1]
    worst, best = (f"{share:.1%} of the target" for share in rows["coverage_fraction"])
    assert worst in picture.entries[0].detail
    assert worst != best


def test_ground_that_was_never_in_view_is_not_drawn_as_missed(tmp_path, monkeypatch):
    batch, results = finished(tmp_path, monkeypatch, vary={"satellites.0.memory_gbit": ["none"]})
    assert results["coverage_fraction"][0] == pytest.approx(results["reachable_fraction"][0])
    assert [each.label for each in draw_design_map(batch, results).key] == ["imaged", "out of reach"]


def test_the_map_is_of_what_the_design_falls_short_on(tmp_path, monkeypatch):
    batch, results = finished(
        tmp_path, monkeypatch, requirement={"worst_revisit_h": 99, "coverage_fraction": 1}
    )
    assert draw_design_map(batch, results).heading == "What design 1 covers"


def test_a_record_without_places_gets_a_map_of_its_revisit(tmp_path, monkeypatch):
    batch, results = finished(tmp_path, monkeypatch)
    monkeypatch.setattr(batch, "record", lambda _: {"status": "ok"})
    assert draw_design_map(batch, results).heading == "How often design 1 sees each place"


def test_the_worst_place_has_the_rows_own_figure(tmp_path, monkeypatch):
    vary = {"satellites.0.swath_km": [2800]}
    batch, results = finished(tmp_path, monkeypatch, vary=vary, goal="worst_revisit_h")
    detail = draw_design_map(batch, results).entries[0].detail
    assert metric_text("worst_revisit_h", results["worst_revisit_h"][0]) in detail
