from datetime import UTC, datetime

import numpy as np
import pytest
import xarray as xr

from swathplan.weather.cover import CloudCover
from swathplan.weather.formats import array_field, read_field
from swathplan.weather.request import Options, surroundings

START = datetime(2026, 8, 21, tzinfo=UTC)


@pytest.fixture
def cover_of():
    """Reads a path or an array for some hours from `start`, around boxes of (west, south, east, north)."""

    def read(source, start=START, hours=24, boxes=(), **keys):
        extent = surroundings(start, hours * 3600.0, np.array(boxes, dtype=float).reshape(-1, 4))
        if isinstance(source, xr.DataArray):
            field = array_field(source, Options(**keys), extent, "array")
        else:
            field = read_field(source.read_bytes(), Options(**keys), extent, source.name)
        return CloudCover((field,), extent.start_s)

    return read


@pytest.fixture
def forecast():
    """Whole percents over Iberia, every 6 hours of one day."""
    time = np.datetime64("2026-08-21", "s") + np.arange(5) * np.timedelta64(6, "h")
    coords = {"time": time, "lat": np.arange(35.0, 46), "lon": np.arange(-10.0, 6)}
    values = np.random.default_rng(1).integers(0, 101, (5, 11, 16)).astype(float)
    return xr.DataArray(values, coords, name="tcc", attrs={"units": "%"})


@pytest.fixture
def assert_agrees():
    """With xarray's own interpolation of an array in percent, at random looks within it."""

    def compare(cover, array, tolerance=1e-6):
        time_s = (array.time.values - array.time.values[0]) / np.timedelta64(1, "s")
        array = array.assign_coords(time=time_s)
        random = np.random.default_rng(2)
        looks = {
            key: random.uniform(array[key].min(), array[key].max(), 500) for key in ("lon", "lat", "time")
        }
        expected = array.interp({key: xr.DataArray(values) for key, values in looks.items()}) / 100
        np.testing.assert_allclose(cover.fraction(*looks.values()), expected, atol=tolerance)

    return compare
