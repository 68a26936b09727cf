import pickle
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import numpy as np
import pyproj
import pytest
import xarray as xr

from swathplan.errors import InputError

SAME = {
    "as it is": lambda a: a,
    "north first": lambda a: a.isel(lat=slice(None, None, -1)),
    "east first": lambda a: a.isel(lon=slice(None, None, -1)),
    "latest first": lambda a: a.isel(time=slice(None, None, -1)),
    "transposed": lambda a: a.transpose("lon", "time", "lat"),
    "0 to 360": lambda a: a.assign_coords(lon=a.lon % 360),
    "0 to 360, sorted": lambda a: a.assign_coords(lon=a.lon % 360).sortby("lon"),
    "fraction": lambda a: (a / 100).assign_attrs(units="(0 - 1)"),
    "oktas": lambda a: (a * 0.08).assign_attrs(units="oktas"),
    "percent with no unit": lambda a: a.drop_attrs(),
    "fraction with no unit": lambda a: (a / 100).drop_attrs(),
    "one level": lambda a: a.expand_dims(level=[0]),
    "ensemble": lambda a: xr.concat([a - np.minimum(a, 100 - a), a + np.minimum(a, 100 - a)], "number"),
    "issue and lead": lambda a: a.rename(time="step").assign_coords(
        step=a.time.values - a.time.values[0], time=a.time.values[0]
    ),
    "model calendar": lambda a: a.convert_calendar("noleap"),
}
REFUSED = {
    "labelled as percent.*`unit`": lambda a: (a / 100).assign_attrs(units="%"),
    "states no unit.*`unit`": lambda a: (a * 0.08).drop_attrs(),
    "no unit of cloud cover": lambda a: a.assign_attrs(units="K"),
    "outside 0 to 1 ": lambda a: a.assign_attrs(units="1"),
    "40°N 10°W: a cloud cover of -999": lambda a: a.where(a.lat != 40, -999),
    "latitude axis is out of order": lambda a: a.isel(lat=[0, 2, 1, 3]),
    "latitude axis jumps": lambda a: a.assign_coords(lat=[*range(35, 45), 80]),
    "not longitudes and latitudes": lambda a: a.assign_coords(lat=a.lat * 3),
    "two fields for 2026-08-21T06:00Z": lambda a: a.isel(time=[0, 1, 1]),
    "select = . level": lambda a: a.expand_dims(level=[500, 850]),
    "state no times": lambda a: a.drop_vars("time"),
    "no known coordinate system": lambda a: a.rename(lon="x", lat="y"),
    "no axis of longitude": lambda a: a.drop_vars("lon"),
}


def globe(lon, lat):
    values = np.random.default_rng(3).uniform(0, 100, (12, len(lat), len(lon)))
    return xr.DataArray(values, {"month": np.arange(1, 13), "lat": lat, "lon": lon}, attrs={"units": "%"})


@pytest.mark.parametrize("form", SAME)
def test_every_form_reads_the_same(form, forecast, cover_of, assert_agrees, tmp_path):
    array = SAME[form](forecast)
    assert_agrees(cover_of(array), forecast)
    array.to_netcdf(tmp_path / "a.nc")
    assert_agrees(cover_of(tmp_path / "a.nc", boxes=[-9, 36, 4, 44]), forecast)


@pytest.mark.parametrize("message", REFUSED)
def test_a_doubtful_grid_is_refused(message, forecast, cover_of):
    with pytest.raises(InputError, match=message):
        cover_of(REFUSED[message](forecast))


def test_keys_settle_the_doubts(forecast, cover_of, assert_agrees):
    assert_agrees(cover_of(forecast * 0.08, unit="oktas"), forecast)
    levels = xr.concat([forecast * 0, forecast], "level").assign_coords(level=[500, 0])
    assert_agrees(cover_of(levels, select={"level": 0}), forecast)


def test_uneven_steps(forecast, cover_of, assert_agrees):
    uneven = forecast.isel(time=[0, 1, 4], lat=[0, 1, 2, 5, 10], lon=[0, 4, 8, 10, 12, 15])
    assert_agrees(cover_of(uneven), uneven)


def test_a_clear_region_of_a_cloudy_file_is_not_doubted(cover_of):
    array = globe(np.arange(360.0), np.arange(-90.0, 91))
    cover = cover_of(array.where(array.lat < 0, 0.5), boxes=[10, 25, 11, 26])
    assert cover.fraction([10], [25], [0]) == pytest.approx(0.005)


@pytest.mark.parametrize("lon", [np.arange(360.0), np.arange(-180.0, 180), np.arange(-180.0, 181)])
@pytest.mark.parametrize("boxes", [(), [[179, 0, 180, 1], [-180, 0, -179, 1], [-1, 0, 1, 1]]])
def test_the_seams(lon, boxes, cover_of):
    array = globe(lon, np.arange(-90.0, 91))
    august = array.sel(month=8, lat=0).assign_coords(lon=lon % 360).drop_duplicates("lon") / 100
    expected = [august.sel(lon=pair).mean() for pair in ([359, 0], [179, 180], [180, 181], [180], [180])]
    found = cover_of(array, boxes=boxes).fraction([-0.5, 179.5, -179.5, 180, -180], 0, 0)
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_a_global_grid_reaches_the_poles(cover_of):
    array = globe(np.arange(0.0, 360, 2), np.arange(-88.5, 89, 3))
    found = cover_of(array).fraction([0, 0], [-90, 90], [0, 0])
    np.testing.assert_allclose(found, array.sel(month=8, lon=0)[[0, -1]] / 100, atol=1e-6)


def test_a_climatology_gives_the_value_of_the_month(cover_of):
    array = globe(np.arange(3.0), np.arange(3.0))
    new_year = {"start": datetime(2026, 12, 31, tzinfo=UTC), "hours": 48}
    expected = array.sel(month=[12, 1], lon=1, lat=1) / 100
    np.testing.assert_allclose(cover_of(array, **new_year).fraction(1, 1, [86_399, 86_400]), expected, 1e-6)
    years = xr.concat([array * 0, array], "month").rename(month="time")
    years["time"] = np.arange("2014-01", "2016-01", dtype="M8[M]").astype("M8[s]")
    np.testing.assert_allclose(cover_of(years, **new_year).fraction(1, 1, [0, 86_400]), expected / 2, 1e-6)
    with pytest.raises(InputError, match="covers only January, February"):
        cover_of(array[:2]).fraction(1, 1, 0)


def test_no_value_is_never_clear_sky(forecast, cover_of):
    cover = cover_of(forecast.where(forecast.lat != 40))
    assert cover.fraction(0, 39, 0) == pytest.approx(forecast.sel(lon=0, lat=39)[0] / 100)
    for look, message in [
        ((0, 39.5, 0), "39.5°N 0°E on 2026-08-21T00:00Z is missing"),
        ((20, 39, 0), "not reach 39°N 20°E: it covers 35°N to 45°N, 10°W to 5°E"),
        ((0, 39, 90_000), "not reach 2026-08-22T01:00Z: it covers 2026-08-21T00:00Z to 2026-08-22T00:00Z"),
        ((np.nan, 39, 0), "not reach"),
        ((0, 39, np.nan), "not reach"),
    ]:
        with pytest.raises(InputError, match=message):
            cover.fraction(*look)


@pytest.mark.parametrize(
    "crs",
    ["EPSG:3035", "EPSG:3413", "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +o_lon_p=0 +lon_0=10 +datum=WGS84"],
)
def test_a_projected_grid(crs, forecast, cover_of, tmp_path):
    system = pyproj.CRS(crs)
    to_grid = pyproj.Transformer.from_crs(4326, system, always_xy=True)
    cell = 0.25 if system.is_geographic else 25_000.0
    x, y = (middle + cell * np.arange(-60, 61) for middle in to_grid.transform(-3, 40))
    lon, lat = to_grid.transform(*np.meshgrid(x, y), direction="INVERSE")
    coords = {"time": forecast.time[:1], "y": y, "x": x, "crs": ((), 0, system.to_cf())}
    array = xr.DataArray((lon + lat)[None], coords, ("time", "y", "x"), "clt", {"units": "%"})
    array.to_netcdf(tmp_path / "a.nc")
    cover = cover_of(tmp_path / "a.nc", boxes=[-4, 39, -2, 41])
    np.testing.assert_allclose(cover.fraction([-3.3, -2], [40.1, 41], 0), [0.368, 0.39], atol=1e-4)
    assert cover.fraction([-3], [40], [0]) == pytest.approx(0.37, abs=1e-4)
    assert cover.cell_deg == pytest.approx(0.24, abs=0.02)


def test_it_is_small_and_can_be_shared(cover_of):
    stored = pickle.dumps(cover_of(globe(np.arange(360.0), np.arange(-90.0, 91)), boxes=[-9, 36, 4, 44]))
    assert len(stored) < 10_000
    cover, lon = pickle.loads(stored), np.linspace(-9, 4, 600_000)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: cover.fraction(lon, 40, 0), range(2))
    np.testing.assert_array_equal(first, second)
    assert cover.fraction([], [], []).shape == (0,)
