"""Terms as columns, in the forms that users save; and the columns that are not terms."""

import json
import math

import geopandas as gpd
import pytest
from schedule_missions import CAMERA, START, at, beside_track, orbit_of, points
from small_missions import greedy

import swathplan
from swathplan import InputError, SwathplanWarning
from swathplan.pipelines.scenario.resolve import resolve

pytestmark = pytest.mark.filterwarnings("error::swathplan.SwathplanWarning")


def scenario(**block):
    return swathplan.Scenario(start=START, end=at(1200), satellites=[CAMERA | {"gsd_m": 1}], targets=[block])


@pytest.fixture
def read(tmp_path):
    def targets(header, cells, as_format_1=False, **block):
        rows = [f"p{k};10;45;{cell}" for k, cell in enumerate(cells)]
        (tmp_path / "orders.csv").write_text("\n".join([f"id;lon;lat;{header}", *rows]), encoding="utf-8")
        return resolve(scenario(file=tmp_path / "orders.csv", **block), as_format_1=as_format_1).targets

    return targets


@pytest.mark.parametrize(
    ("header", "cells", "values"),
    [
        ("max_off_nadir_deg", ["25", "", " 7.5 "], [25, math.inf, 7.5]),
        ("Max Off Nadir Deg", ["25"], [25]),
        ("MAX_GSD_M", ["0,5", "1,25"], [0.5, 1.25]),
        ("min_sun_elevation_deg", ["-6", ""], [-6, -math.inf]),
        ("look", ["Left", "RIGHT ", "both", ""], ["left", "right", "both", "both"]),
        ("passes", ["Ascending", "descending"], ["ascending", "descending"]),
        ("elevation_m", ["-430", "8848", ""], [-430, 8848, 0]),
        ("aimed", ["FALSE", "True", "no", "Y", "0", "1", ""], [False, True, False, True, False, True, True]),
        ("aimed", ["0.0", "1.0"], [False, True]),
        ("stereo", ["TRUE", "false", "yes", ""], [2, 1, 2, 1]),
        ("stereo", ["1", "0"], [2, 1]),
        ("stereo", ["1", "2", "3", "0", "true"], [1, 2, 3, 1, 2]),
        ("stereo", ["1.0", "2.0", "3.0", ""], [1, 2, 3, 1]),
        ("stereo", ["2,0", "3,0"], [2, 3]),
        ("repeat_h", ["24", "2.4e2"], [24, 240]),
    ],
)
def test_a_column_is_read_in_the_forms_that_spreadsheets_save(read, header, cells, values):
    assert read(header, cells)[header.lower().replace(" ", "_")].tolist() == values


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_typed_columns_with_gaps_are_read_from_map_layers(tmp_path, suffix):
    terms = {
        "max_off_nadir_deg": [20, None],
        "stereo": [None, 3],
        "aimed": [False, True],
        "look": [None, "left"],
    }
    terms["elevation_m"] = [5, None]
    points([10, 11], [45, 45], **terms).to_file(tmp_path / f"orders.{suffix}")
    targets = resolve(scenario(file=tmp_path / f"orders.{suffix}")).targets
    assert targets[list(terms)].to_numpy().tolist() == [
        [20, 1, False, "both", 5],
        [math.inf, 3, True, "left", 0],
    ]


def test_a_cell_overrides_its_blocks_key_and_an_empty_one_does_not(read):
    assert read("half_life_h", ["2", ""], half_life_h=6)["half_life_h"].tolist() == [2, 6]


@pytest.mark.parametrize(
    ("term", "cells", "absent"),
    [
        ("look", ["left", "modern"], "both"),
        ("passes", ["3", "12"], "both"),
        ("elevation_m", ["100", "29032"], 0),
        ("stereo", ["2", "5"], 1),
        ("repeat_h", ["24", "0"], math.inf),
        ("max_gsd_m", ["1", "inf"], math.inf),
    ],
)
def test_a_column_with_a_value_that_cannot_be_the_terms_is_unread_unless_named(read, term, cells, absent):
    with pytest.warns(SwathplanWarning, match=f"column '{term}'.*the whole column is not read"):
        targets = read(term, cells)
    assert targets[term].tolist() == [absent] * 2
    assert [list(other) for other in targets["other"]] == [[term]] * 2
    assert read(term, cells, columns={term: ""})[term].tolist() == [absent] * 2
    with pytest.raises(InputError, match=f"column '{term}'"):
        read(term, cells, columns={term: term})


@pytest.mark.parametrize(
    ("header", "term"),
    [
        ("max_off_nadir", "max_off_nadir_deg"),
        ("Max ONA", "max_off_nadir_deg"),
        ("max_of_nadir_deg", "max_off_nadir_deg"),
        ("sun_elevation_min", "min_sun_elevation_deg"),
        ("resolution_m", "max_gsd_m"),
        ("revisit_days", "repeat_h"),
        ("half_life", "half_life_h"),
        ("Elevation", "elevation_m"),
        ("elevation_ft", "elevation_m"),
    ],
)
def test_a_lookalike_gets_a_warning_whose_advice_ends_it(read, header, term):
    with pytest.warns(SwathplanWarning, match=f"'{header}' is not read. If it is `{term}`"):
        assert read(header, ["20"])[term][0] != 20
    assert read(header, ["20"], columns={term: header})[term][0] == 20
    assert read(header, ["20"], columns={term: ""})["other"][0] == {header: "20"}


def test_a_limit_on_clouds_gets_a_warning_and_plain_columns_get_none(read):
    with pytest.warns(SwathplanWarning, match="does nothing without"):
        read("max_cloud_pct", ["20"])
    assert len(read("customer;population;passengers;outlook", ["a;1;2;b"])["other"][0]) == 4


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"stereo": 4}, "2 or 3"),
        ({"min_incidence_deg": 40, "max_incidence_deg": 30}, "must be below"),
        ({"min_convergence_deg": 50}, "must be below"),
        ({"repeat_h": 0}, "repeat_h"),
        ({"look": "up"}, "look"),
    ],
)
def test_a_key_that_cannot_be_the_terms_is_refused(terms, message):
    with pytest.raises(InputError, match=message):
        scenario(data=points([10], [45]), **terms)


def test_a_row_whose_range_is_empty_leaves_its_columns_unread_unless_they_are_named(read):
    message, values = r"3: its `min_incidence_deg` is not below", ["20", "35"]
    with pytest.warns(UserWarning, match=message):
        targets = read("min_incidence_deg", values, max_incidence_deg=30)
    assert (
        targets[["min_incidence_deg", "max_incidence_deg"]].to_numpy().tolist() == [[-float("inf"), 30]] * 2
    )
    with pytest.raises(InputError, match=message):
        read(
            "min_incidence_deg",
            values,
            max_incidence_deg=30,
            columns={"min_incidence_deg": "min_incidence_deg"},
        )


def test_a_plan_of_version_1_knew_no_terms(read):
    assert read("stereo", ["2"], as_format_1=True)["stereo"].tolist() == [1]


def test_the_users_own_columns_reach_the_written_targets(tmp_path, monkeypatch):
    monkeypatch.setattr("swathplan.pipelines.outputs.report.plan_page.report_html", lambda plan: "")
    own = {"customer": ["Åsa", None], "code": ["007", "010"], "paid": [True, False], "price": [9.5, math.nan]}
    namesakes = {"reason": ["flood", "fire"], "Reward": [1, 2]}
    orders = points(*beside_track(orbit_of(), [300, 600], [0, 0]), **own, **namesakes, repeat_h=[None, 24])
    stated = scenario(data=orders)
    greedy(stated).write(tmp_path)
    features = json.loads((tmp_path / "targets.geojson").read_text(encoding="utf-8"))["features"]
    written = {name: [each["properties"][name] for each in features] for name in features[0]["properties"]}
    expected = own | {f"user_{name}": cells for name, cells in namesakes.items()}
    expected |= {"price": [9.5, None], "repeat_h": [None, 24], "reason": [None, None]}
    assert {name: written[name] for name in expected} == expected
    assert len(gpd.read_file(tmp_path / "targets.geojson")) == 2
    assert swathplan.check(stated, tmp_path) == []
