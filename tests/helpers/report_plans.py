"""One small plan of each kind, made once, with names that would be markup or formulas if let be."""

import tempfile
import warnings
from functools import cache
from importlib.resources import files
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

import swathplan

TITLE = "</title><script>window.ran = 1</script> $\\frac{1$ 北京 القاهرة"
SATELLITES = ["</script><b>A</b>", "=SUM(1) $$x$$ 卫星"]
STATION = '\'@Kiruna & <i>co</i>, "north"'
TARGETS = [
    "<img src=x onerror='window.ran = 1'>",
    "</script><!--<script>",
    "=SUM(1)",
    'a "quoted", name',
    "القاهرة",
    "北京",
    "]]> {{ 7 * 7 }} @name $x",
    "007",
]
KINDS = ("coverage", "agile", "sar", "empty")

_STATIONS = [{"name": STATION, "lon": 20.2, "lat": 67.9}]
_RECORDER = {"data_rate_mbps": 100, "memory_gbit": 6, "downlink_mbps": 10}
_AGILE = {
    **_RECORDER,
    "swath_km": 20,
    "off_nadir_deg": [0, 40],
    "slew": {"rate_deg_s": 1, "acceleration_deg_s2": 0.3, "settle_s": 5},
    "battery": {"capacity_wh": 300, "idle_w": 50, "imaging_w": 200, "slew_w": 50, "charge_w": 150},
}
_RADAR = {
    "incidence_deg": [20, 55],
    "modes": [{"name": "<u>spot</u>", "swath_km": 10, "duration_s": 8, "volume_gbit": 4}],
    "setup": {"base_s": 30, "mode_s": 0, "side_s": 90, "look_s_per_deg": 0.2},
    "profile": {"wide_s": 100, "spotlights": 3, "peak_orbits": 1, "peak_s": 200},
}


@cache
def plan_of(kind):
    if kind == "coverage":
        return planned(_areas(), {**_RECORDER, "swath_km": 700}, stations=_STATIONS, time_step_s=10)
    if kind == "agile":
        return planned(_points(), _AGILE, stations=_STATIONS)
    if kind == "sar":
        return planned(_points(), _RADAR)
    return planned(_points(), {**_AGILE, "min_sun_elevation_deg": 80})


def planned(targets, satellite, **keys):
    """Two real orbits for a day."""
    lines = (files("swathplan.sample_data") / "satellites.tle").read_text().splitlines()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", swathplan.SwathplanWarning)
        elements = Path(folder, "fleet.tle")
        elements.write_text("\n".join([SATELLITES[0], *lines[1:3], SATELLITES[1], *lines[4:6]]), "utf-8")
        scenario = swathplan.Scenario(
            name=TITLE,
            start="2018-01-21T00:00Z",
            end="2018-01-22T00:00Z",
            satellites=[{"elements": str(elements), **satellite}],
            targets=targets,
            **keys,
        )
        return swathplan.plan(scenario, solver="greedy", iterations=1)


def _areas():
    """Side by side across the antimeridian, the first with a hole; and a point."""
    shapes = [shapely.box(west, 55, west + 5, 66) for west in (163, 169, -175, -169)]
    shapes[0] -= shapely.box(165, 58, 167, 61)
    shapes.append(shapely.box(175, 55, 180, 66) | shapely.box(-180, 55, -176, 66))
    shapes += [shapely.box(170, 50, 172, 52), shapely.box(-172, 50, -170, 52), shapely.Point(179, 52)]
    return gpd.GeoDataFrame({"id": TARGETS, "priority": np.arange(1, 9)}, geometry=shapes, crs=4326)


def _points():
    random = np.random.default_rng(0)
    ids = [*TARGETS, *(f"place {number}" for number in range(32))]
    places = gpd.points_from_xy(random.uniform(-5, 25, 40), random.uniform(40, 55, 40))
    return gpd.GeoDataFrame({"id": ids, "priority": np.arange(40, 0, -1)}, geometry=places, crs=4326)
