import hashlib
import pickle
import re
import shutil
from datetime import UTC, datetime
from pathlib import Path
from typing import get_args

import geopandas as gpd
import pytest
from input_cases import SAMPLES, WALKER, sample_tle, scenario_of, written
from pydantic import BaseModel
from sgp4.io import fix_checksum
from shapely import Point, box

from swathplan.errors import InputError, SwathplanWarning
from swathplan.pipelines.scenario.load import load_scenario, scenario_toml
from swathplan.pipelines.scenario.model import Scenario, Targets
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.reading import limits

DOCS = Path(__file__).parents[3] / "docs"
TOML = """start = 2018-01-21T00:00:00Z
end = 2018-01-21T06:00:00Z

[[satellites]]
elements = "data/new.tle"
select = ["terra"]
swath_km = 60

[[targets]]
file = "data/countries.geojson"
where = { name = ["Italy"] }
"""
POINTS = gpd.GeoDataFrame(geometry=[Point(1, 2), Point(3, 4)], crs=4326)
AGILE = {**WALKER, "off_nadir_deg": [0, 30]}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "data").mkdir()
    shutil.copy(SAMPLES / "satellites.tle", tmp_path / "data" / "new.tle")
    shutil.copy(SAMPLES / "countries.geojson", tmp_path / "data")
    return tmp_path


@pytest.mark.parametrize(
    "content",
    [
        TOML,
        TOML.encode("utf-8-sig"),
        TOML.replace("\n", "\r\n").encode("utf-16"),
        TOML.replace(" ", "\xa0"),
        TOML.replace("/", "\\"),
        TOML.replace("/", "\\\\"),
        TOML.replace('"data/new.tle"', r"'.\Data\NEW.TLE'"),
        TOML.replace("[[", "[").replace("]]", "]").replace('["terra"]', "25994"),
        *(
            TOML.replace("2018-01-21T00:00:00Z", start)
            for start in (
                *("2018-01-21", "2018-01-21T00:00:00", "2018-01-21 00:00", "2018-01-21T02:00:00+02:00"),
                *('"2018-01-21"', '"2018-01-20 19:00-05:00"', '"21 Jan 2018 12:00 AM UTC"', '"2018-021"'),
            )
        ),
    ],
    ids=range(16),
)
def test_ordinary_forms(folder, content):
    mission = resolve(load_scenario(written(folder, "a.toml", content)))
    assert mission.horizon.start == datetime(2018, 1, 21, tzinfo=UTC)
    assert mission.horizon.start.tzinfo is UTC
    assert ([craft.name for craft in mission.fleet], list(mission.targets["id"])) == (["TERRA"], ["Italy"])


def test_a_date_with_an_offset_is_midnight_there():
    assert scenario_of(start="2018-01-21+02:00").start == datetime(2018, 1, 20, 22, tzinfo=UTC)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "swath_km",
            "swath_width",
            r"a.toml, satellites.0.swath_width: unknown key. Did you mean 'swath_km'",
        ),
        ("[[targets]]", "[[target]]", "Did you mean 'targets'"),
        ("60", "60\nslew = { rate = 1 }", "Did you mean 'rate_deg_s'"),
        ("60", "60\ntime_step_s = 1", "belongs at the top"),
        ("60", "60 km", "line 7: .* without units"),
        ("60", "60,5", "decimals with a point"),
        ("60", "-1", "swath_km: it should be greater than 0"),
        ("60", "true", "cannot be true"),
        ("60", "nan", "finite"),
        ("60", "60\nfov_deg = 5", "either `swath_km` or `fov_deg`"),
        ('"terra"', "“terra”", "straight quotes"),
        ("terra", "tera", "Did you mean 'TERRA'"),
        ("new.tle", "neu.tle", "no such file. Did you mean 'new.tle'"),
        ("data/new.tle", r"C:\Users\me\new.tle", "Windows drive"),
        ("data/new.tle", "data", "a folder"),
        ("T06", "T00", "`end` must be after `start`"),
        ("end = 2018", "end = 2081", "days of horizon is over the limit"),
        ("end =", "deliver_by = 2018-01-22\nend =", r"needs \[\[stations"),
    ],
)
def test_messages(folder, old, new, message):
    with pytest.raises(InputError, match=message):
        resolve(load_scenario(written(folder, "a.toml", TOML.replace(old, new))))


def test_round_trips_and_hashes(folder):
    scenario = load_scenario(written(folder, "a.toml", TOML))
    assert load_scenario(written(folder, "a.toml", scenario_toml(scenario))) == scenario
    keys = scenario.to_dict()
    keys["satellites"][0]["swath_km"] = 90
    mission = pickle.loads(pickle.dumps(resolve(Scenario.from_dict(keys, folder))))
    assert mission.fleet[0].block.swath_km == 90
    assert mission.input_hashes == {
        name: hashlib.sha256((folder / name).read_bytes()).hexdigest()
        for name in ("data/new.tle", "data/countries.geojson")
    }


@pytest.mark.parametrize(
    "targets", [POINTS, [POINTS], {"file": POINTS}, [{"data": POINTS}], Targets(data=POINTS)]
)
def test_geodataframes_as_targets(targets):
    assert list(resolve(scenario_of(targets=targets)).targets["id"]) == ["1", "2"]


def test_python_mistakes_are_input_errors():
    with pytest.raises(InputError, match="Did you mean 'priority'"):
        Targets(file="a.csv", priorty=2)
    with pytest.raises(InputError, match=r"targets\.0"):
        scenario_of(targets=[3])
    with pytest.raises(InputError, match="cannot go into TOML"):
        scenario_toml(scenario_of())


@pytest.mark.parametrize(
    ("targets", "satellites", "problem", "step_s"),
    [
        (POINTS, AGILE, "schedule", 1),
        (POINTS, WALKER, "coverage", 1),
        ([POINTS, {"file": box(0, 0, 6, 6), "crs": 4326}], AGILE, "coverage", 1),
        ({"file": box(0, 0, 40, 40), "crs": 4326}, WALKER, "coverage", 5),
        (
            {"file": box(0, 0, 40, 40), "crs": 4326},
            {**WALKER, "min_strip_s": 43, "max_strip_s": 44},
            "coverage",
            1,
        ),
        (POINTS, {**WALKER, "data_rate_mbps": 1000, "memory_gbit": 0.6}, "coverage", 0.2),
    ],
)
def test_defaults(targets, satellites, problem, step_s):
    mission = resolve(scenario_of(targets=targets, satellites=satellites))
    assert (mission.problem, mission.step_s) == (problem, step_s)


def test_satellite_names(tmp_path):
    path = written(tmp_path, "a.tle", sample_tle("TERRA") + sample_tle("AQUA").replace("AQUA", "TERRA"))
    block = {"elements": path, "swath_km": 60}
    names = [craft.name for craft in resolve(scenario_of(satellites=[block, WALKER, WALKER])).fleet]
    assert names == ["TERRA (25994)", "TERRA (27424)", "walker2-1-1", "walker3-1-1"]
    with pytest.raises(InputError, match=r"satellites\.1: TERRA is also selected in satellites\.0"):
        resolve(scenario_of(satellites=[block, {**block, "select": 27424}]))


def test_a_decayed_satellite_is_left_out_unless_it_is_the_only_one(tmp_path):
    _, first, second = sample_tle("AQUA").splitlines()
    lines = first[:53] + " 50000-1" + first[61:], second[:52] + "16.30000000" + second[63:]
    path = written(tmp_path, "a.tle", sample_tle("TERRA") + "\n".join(["LOW", *map(fix_checksum, lines)]))
    later = {"start": "2018-01-25", "end": "2018-01-26"}
    with pytest.warns(SwathplanWarning, match="LOW .* left out"):
        assert len(resolve(scenario_of(satellites={"elements": path, "swath_km": 60}, **later)).fleet) == 1
    with pytest.raises(InputError, match="LOW has decayed"):
        resolve(scenario_of(satellites={"elements": path, "select": "LOW", "swath_km": 60}, **later))


def test_sensors():
    keys = {"satellites": {**WALKER, "sensor": "radar"}}
    assert set(
        resolve(scenario_of(targets={"file": POINTS, "sensor": "RADAR"}, **keys)).targets["sensor"]
    ) == {"radar"}
    with pytest.warns(SwathplanWarning, match="2 targets ask for the sensor 'rader'.* mean 'radar'"):
        resolve(scenario_of(targets={"file": POINTS, "sensor": "rader"}, **keys))


def test_limits_that_cannot_bind_are_told():
    with pytest.warns(SwathplanWarning, match="`memory_gbit` cannot bind"):
        resolve(scenario_of(satellites={**WALKER, "memory_gbit": 1}))
    with pytest.warns(SwathplanWarning, match="`downlink_mbps` has no effect"):
        resolve(scenario_of(satellites={**WALKER, "data_rate_mbps": 1, "downlink_mbps": 1}))


def test_reference_scenarios_load(reference):
    for name, counts in {
        "cities": (6, 1249, 2),
        "agile-1/scenario": (28, 1769, 0),
        "walker": (8, 1, 0),
    }.items():
        mission = resolve(load_scenario(reference / "scenarios" / f"{name}.toml"))
        assert (len(mission.fleet), len(mission.targets), len(mission.stations)) == counts


def keys_of(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        return set(fields).union(*(keys_of(field.annotation) for field in fields.values()))
    return set().union(*map(keys_of, get_args(annotation)))


def test_the_manual_names_every_key():
    text = (DOCS / "scenario.md").read_text() + (DOCS / "methods" / "windows.md").read_text()
    code = " ".join(re.findall(r"`([^`\n]+)`", text))
    assert keys_of(Scenario) - set(re.findall(r"\w+", code)) == set()


def test_the_manual_names_no_key_that_is_gone():
    first_cells = re.findall(r"^\| (`.*?) \|", (DOCS / "scenario.md").read_text(), re.MULTILINE)
    assert set(re.findall(r"`(\w+)", " ".join(first_cells))) - keys_of(Scenario) == set()


def test_the_manual_states_every_limit():
    text = (DOCS / "limits.md").read_text()
    stated = {name: limit for name, limit in vars(limits).items() if isinstance(limit, limits.Limit)}
    assert [name for name, limit in stated.items() if f"| `{name}` | {limit.most:,} |" not in text] == []
