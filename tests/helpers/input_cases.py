"""Small inputs, and short ways to resolve them."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pyproj
import shapely

import swathplan
from swathplan.orbits.formats.catalogue import Catalogue
from swathplan.orbits.horizon import Horizon
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.sources import Sources
from swathplan.pipelines.scenario.targets import resolve_targets

SAMPLES = Path(swathplan.__file__).parent / "sample_data"
WGS84 = pyproj.Geod(ellps="WGS84")
WALKER = {"walker": {"satellites": 1, "altitude_km": 600, "inclination_deg": 98}, "swath_km": 50}
BOX = [[10, 40], [11, 40], [11, 41], [10, 41], [10, 40]]


def sample_tle(name):
    lines = (SAMPLES / "satellites.tle").read_text().splitlines(keepends=True)
    first = lines.index(name + "\n")
    return "".join(lines[first : first + 3])


def elements_of(content, select=None):
    """The first element set of each satellite."""
    data = content if isinstance(content, bytes) else content.encode()
    return [history[0] for history in Catalogue(data, "fleet.tle").select(select)]


def scenario_of(**keys):
    defaults = {"start": "2018-01-21", "end": "2018-01-21T02:00", "satellites": WALKER}
    return Scenario(**{**defaults, "targets": {"file": shapely.box(10, 40, 11, 41), "crs": 4326}, **keys})


def targets_of(source, **keys):
    scenario = scenario_of(targets={"file": source, **keys})
    return resolve_targets(scenario, Horizon(scenario.start, scenario.end), Sources(scenario))


def shape_of(geometry, crs=4326, **keys):
    (shape,) = targets_of(geometry, crs=crs, **keys).geometry
    assert shape.is_valid
    assert shapely.box(-180, -90, 180, 90).covers(shape)
    return shape


def written(folder, name, content):
    if isinstance(content, dict | list):
        content = json.dumps(content)
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def feature(coordinates=(BOX,), kind="Polygon", **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": features, **members}


def area_km2(shape):
    """The true area, by pyproj's equal-area cylinder."""
    to_equal_area = pyproj.Proj("+proj=cea +ellps=WGS84 +over")
    dense = shapely.segmentize(shape, 0.05)
    return shapely.transform(dense, lambda points: np.column_stack(to_equal_area(*points.T))).area / 1e6
