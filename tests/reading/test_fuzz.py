"""Seeded damage to good files. The only outcomes are a sound result or our own error."""

import contextlib
import json
import math
import os
import random
import re

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from input_cases import BOX, collection, elements_of, feature, sample_tle, targets_of, written, zipped
from sgp4.api import Satrec
from sgp4.exporter import export_omm
from sgp4.io import compute_checksum

from swathplan.errors import InputError
from swathplan.geometry.targets.formats.wkb import shape_from_wkb
from swathplan.pipelines.scenario.load import load_scenario
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.reading.numbers import parse_degrees, parse_number
from swathplan.reading.times import parse_time

pytestmark = pytest.mark.filterwarnings("ignore::swathplan.errors.SwathplanWarning", "error::RuntimeWarning")
ROUNDS = int(os.environ.get("SWATHPLAN_FUZZ_ROUNDS", "60"))
TERRA = sample_tle("TERRA")
OMM = export_omm(Satrec.twoline2rv(*TERRA.splitlines()[1:]), "TERRA")
TOKENS = [
    *(
        b"",
        b"0",
        b"-1",
        b"90",
        b"180",
        b"-180",
        b"360",
        b"1e999",
        b"1e-320",
        b"9" * 400,
        b"NaN",
        b"null",
        b"true",
    ),
    *(
        b"[]",
        b"{}",
        b"[[]]",
        b'""',
        b'"x"',
        b'"\\ud800"',
        b"[1]",
        b'{"a":1}',
        b"\xff",
        b"\x00",
        "٣²".encode(),
    ),
    *(bytes([mark]) for mark in b'\n\t ,;"<>[]{}()=\\*.-'),
]
RING = "<LinearRing><coordinates>170,40 -170,40,5 -170,50 170,50</coordinates></LinearRing>"
KML = (
    '<kml><Folder><name>f</name><Placemark><name>a</name><ExtendedData><Data name="priority"><value>2</value>'
    f"</Data></ExtendedData><MultiGeometry><Polygon><outerBoundaryIs>{RING}</outerBoundaryIs></Polygon>"
    "<Point><coordinates>1,2</coordinates></Point></MultiGeometry></Placemark></Folder></kml>"
)
TARGET_FILES = {
    "geojson": json.dumps(
        collection(
            feature(name="a", priority=2, start="2018-01-21"),
            feature([[BOX]], "MultiPolygon"),
            {**feature([1, 2], "Point"), "id": 3},
            crs={"properties": {"name": "EPSG:4326"}},
        )
    ),
    "csv": 'Sites\nid;lon;lat;priority;start\na;1,5;40°30\'N;2;21/01/2018 1:00\n"b";3;4;;\n',
    "wkt": 'name,wkt\na,"SRID=3031;POLYGON((-1e6 -1e6,1e6 -1e6,1e6 1e6,0 1e6))"\nb,POINT(1 2)\n',
    "kml": KML,
    "kmz": zipped({"doc.kml": KML}),
}
ELEMENT_FILES = {
    "tle": TERRA + sample_tle("AQUA"),
    "json": json.dumps([OMM]),
    "csv": ",".join(OMM) + "\n" + ",".join(map(str, OMM.values())),
    "kvn": "".join(f"{key} = {value}\n" for key, value in OMM.items()),
    "xml": "<omm><segment>"
    + "".join(f"<{key}>{value}</{key}>" for key, value in OMM.items())
    + "</segment></omm>",
}
SCENARIO = """start = 2018-01-21T00:00:00Z
end = "2018-01-21 01:00"
time_step_s = 5
targets = [{ file = "a.csv", where = { name = ["a"] }, columns = { id = "name" }, crs = 4326 }]
stations = [{ name = "s", lon = 1, lat = 2 }]
[[satellites]]
walker = { satellites = 2, planes = 1, altitude_km = 500, ltan = "22:30" }
swath_km = 60
battery = { capacity_wh = 5 }
unavailable = [[2018-01-21, 2018-01-22]]
[[satellites]]
elements = "a.tle"
select = ["T*"]
fov_deg = 5
"""


def damaged(content):
    """Copies with a few values, bytes or stretches replaced."""
    clean = content if isinstance(content, bytes) else content.encode()
    for seed in range(ROUNDS):
        rng, data = random.Random(seed), clean
        for _ in range(rng.choice([1, 1, 2, 4])):
            spans = [found.span() for found in re.finditer(rb'"[^"]*"|[-\d.]+|\[[^\[\]]*\]|\{[^{}]*\}', data)]
            start = rng.randrange(len(data) + 1)
            start, end = (
                rng.choice(spans)
                if spans and rng.random() < 0.6
                else (start, start + rng.choice([0, 1, 1, 9, 999]))
            )
            data = data[:start] + rng.choice([*TOKENS, rng.randbytes(1), data[start:end] * 2]) + data[end:]
        yield data


def assert_sound(targets):
    assert targets["id"].is_unique
    assert targets.is_valid.all()
    assert set(targets.geom_type) <= {"Point", "Polygon", "MultiPolygon"}
    assert (np.abs(targets.total_bounds) <= [180, 90, 180, 90]).all()
    assert np.isfinite(targets["priority"]).all()


@pytest.mark.parametrize("form", TARGET_FILES)
def test_target_files(tmp_path, form):
    assert_sound(targets_of(written(tmp_path, "a", TARGET_FILES[form])))
    for data in damaged(TARGET_FILES[form]):
        with contextlib.suppress(InputError):
            assert_sound(targets_of(written(tmp_path, "a", data)))


@pytest.mark.parametrize("form", ELEMENT_FILES)
def test_element_files(form):
    assert elements_of(ELEMENT_FILES[form])
    for data in damaged(ELEMENT_FILES[form]):
        with contextlib.suppress(InputError):
            assert all(math.isfinite(one.satrec().no_kozai) for one in elements_of(data))


@given(
    column=st.integers(2, 67), line=st.sampled_from([1, 2]), text=st.text(" -+.09Ae", min_size=1, max_size=6)
)
def test_tle_fields_behind_a_good_checksum(column, line, text):
    lines = TERRA.splitlines()
    changed = (lines[line][:column] + text + lines[line][column + len(text) :])[:68]
    lines[line] = changed + str(compute_checksum(changed))
    with contextlib.suppress(InputError):
        elements_of("\n".join(lines))[0].satrec()


def test_scenarios(tmp_path):
    written(tmp_path, "a.csv", "name,lon,lat\na,1,2\n")
    written(tmp_path, "a.tle", TERRA)
    resolve(load_scenario(written(tmp_path, "a.toml", SCENARIO)))
    for data in damaged(SCENARIO):
        with contextlib.suppress(InputError):
            assert_sound(resolve(load_scenario(written(tmp_path, "a.toml", data))).targets)


def test_wkb():
    shape = shapely.GeometryCollection(
        [shapely.Point(1, 2, 3), shapely.MultiPolygon([shapely.box(0, 0, 1, 1)])]
    )
    assert shape_from_wkb(shape.wkb).equals(shape)
    for data in damaged(shape.wkb):
        with (
            contextlib.suppress(ValueError, NotImplementedError, shapely.errors.GEOSException),
            np.errstate(all="ignore"),
        ):
            shape_from_wkb(data)


def test_any_ring_on_the_globe():
    rng = random.Random(0)
    lons, lats = (
        [-360, -190, -180, -179.5, -90, 0, 33.3, 90, 179.5, 180, 270, 360],
        [-90, -80, -5.5, 0, 40, 80, 90],
    )
    for _ in range(ROUNDS):
        shell, hole = (
            [(rng.choice(lons), rng.choice(lats)) for _ in range(rng.randint(4, 8))] for _ in range(2)
        )
        with contextlib.suppress(InputError):
            assert_sound(targets_of(shapely.Polygon(shell, [hole] * (rng.random() < 0.3))))


@given(st.datetimes(), st.floats(-1e9, 1e9), st.floats(-180, 180))
def test_what_python_writes_is_read_back(moment, number, angle):
    assert parse_time(moment.isoformat()).replace(tzinfo=None) == moment
    assert parse_number(f"{number:,.4f}", ".") == float(f"{number:.4f}")
    assert parse_number(f"{number:,.4f}".translate(str.maketrans(",.", ".,")), ",") == float(f"{number:.4f}")
    degrees, seconds = divmod(round(abs(angle) * 3600), 3600)
    text = f"{degrees}°{seconds // 60}′{seconds % 60}″{'W' if angle < 0 else 'E'}"
    assert parse_degrees(text, "EW") == pytest.approx(angle, abs=1 / 3600)
