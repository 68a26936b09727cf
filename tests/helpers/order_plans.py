"""Small plans with periods, stereo, falling value and a mixed fleet, made once."""

import warnings
from functools import cache
from importlib.resources import files
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely
from small_missions import NORTH, SVALBARD, greedy, satellites, scenario, table

import swathplan

ORDERS = Path(str(files("swathplan.sample_data") / "demos" / "orders.toml"))
MARKUP = "<img src=x onerror='window.ran = 1'>"

# Names that a format or one of our own tables also uses, or that a reader would run.
OWN_COLUMNS = {
    "customer": [MARKUP, "=SUM(1)", "'; drop table targets; --"],
    "Customer": ["a", "b", None],
    "fid": [7, 7, 8],
    "geom": ["round", "square", "flat"],
    "=1+1": [1.5, None, -2.0],
    MARKUP: pd.array([True, None, False], dtype="boolean"),
    'a "quoted", name': ["007", "08", "x"],
    "targets": ["ships", None, "cars"],
    "direction": ["north", "south", "east"],
    "satellite": ["any", "any", "any"],
    "station": ["x", "y", "z"],
    "period": ["spring", "summer", "autumn"],
    "name": ["First", "Second", "Third"],
    "description": [MARKUP, "plain", None],
}


@cache
def order_book():
    """The demo: swaths, agile cameras and a radar."""
    return greedy(swathplan.load_scenario(ORDERS))


@cache
def repeating_area():
    """Four periods of one area under swaths, whose value falls."""
    targets = table(north=NORTH).assign(repeat_h=12, half_life_h=20)
    return greedy(scenario({"downlink_mbps": 10}, targets, end="2025-03-12", stations=[SVALBARD]))


@cache
def with_own_columns():
    """A point that repeats, one in stereo and an area, under a swath and an agile satellite."""
    shapes = [shapely.Point(10, 70), shapely.Point(20, 72), shapely.box(0, 66, 3, 67)]
    columns = {"id": ["port", "hill", "field"], "repeat_h": [12, None, None], "stereo": [None, 2, None]}
    targets = gpd.GeoDataFrame(columns | OWN_COLUMNS, geometry=shapes, crs=4326)
    agile = satellites(1, imaging="agile", swath_km=20, off_nadir_deg=[0, 45])
    fleet = [satellites(1, imaging="swath", swath_km=900), agile]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", swathplan.SwathplanWarning)
        return greedy(scenario(targets=targets, satellites=fleet))


@cache
def mostly_idle():
    """Eighty satellites of two sensors, and a point for each sensor."""
    fleet = [satellites(40, sensor=sensor) for sensor in "ab"]
    targets = table(one=shapely.Point(10, 60), other=shapely.Point(10.1, 60)).assign(sensor=["a", "b"])
    return greedy(scenario(targets=targets, satellites=fleet, end="2025-03-10T12:00Z", time_step_s=30))


@cache
def all_busy(count):
    return greedy(scenario({"count": count, "swath_km": 20}, end="2025-03-10T12:00Z", time_step_s=30))
