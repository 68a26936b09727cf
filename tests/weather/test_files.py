import json
import sys
from datetime import UTC, datetime

import eccodes
import numpy as np
import pytest
import rasterio
import xarray as xr

from swathplan.errors import InputError, SwathplanWarning

START = datetime(2026, 8, 21, tzinfo=UTC)


def message(sample, values, **keys):
    handle = eccodes.codes_grib_new_from_samples(sample)
    for key, value in {"dataDate": 20260821, "dataTime": 0, "paramId": 228164, **keys}.items():
        eccodes.codes_set(handle, key, value)
    eccodes.codes_set(handle, "bitsPerValue", 24)
    eccodes.codes_set_values(handle, values(handle) if callable(values) else values.ravel())
    content = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return content


def write_grib(array, path, edition=2, **keys):
    grid = {"Ni": 16, "Nj": 11, "iDirectionIncrementInDegrees": 1, "jDirectionIncrementInDegrees": 1}
    for end, lon, lat in (("First", 350, 45), ("Last", 5, 35)):
        grid |= {f"longitudeOf{end}GridPointInDegrees": lon, f"latitudeOf{end}GridPointInDegrees": lat}
    scale, keys = (100, {"paramId": 164, **keys}) if edition == 1 else (1, keys)
    sample, layers = f"regular_ll_sfc_grib{edition}", array.values[:, ::-1] / scale
    path.write_bytes(b"".join(message(sample, v, **grid | keys, step=6 * at) for at, v in enumerate(layers)))


def write_geotiff(array, path, named=True, **keys):
    profile = {"crs": "EPSG:4326", "transform": rasterio.Affine(1, 0, -10.5, 0, -1, 45.5), **keys}
    with rasterio.open(path, "w", "GTiff", 16, 11, len(array), dtype="uint8", **profile) as file:
        file.write(array.values[:, ::-1] * 2)
        file.scales = [0.5] * len(array)
        if named:
            file.descriptions = [str(time) for time in array.time.values]


def open_meteo(values, **keys):
    hourly = {"time": [f"2026-08-21T{hour:02}:00" for hour in range(len(values))], "cloud_cover": values}
    return {"latitude": 40, "longitude": -3, "utc_offset_seconds": 0, "hourly": hourly, **keys}


PACKED = {"tcc": {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -1}}
WRITERS = {
    "NetCDF 4": lambda array, path: array.to_netcdf(path),
    "NetCDF 3": lambda array, path: array.to_netcdf(path, format="NETCDF3_CLASSIC", encoding=PACKED),
    "GRIB 1": lambda array, path: write_grib(array, path, 1),
    "GRIB 2": write_grib,
    "GeoTIFF": write_geotiff,
    "CSV": lambda array, path: array.to_dataframe().to_csv(path),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "clouds"


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_reads_the_same(kind, forecast, cover_of, assert_agrees, path):
    WRITERS[kind](forecast, path)
    assert_agrees(cover_of(path), forecast)


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind != "CSV"])
@pytest.mark.parametrize("share", [0.01, 0.5, 0.9])
def test_a_file_that_is_cut_short_is_refused(kind, share, forecast, cover_of, path):
    WRITERS[kind](forecast, path)
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * share)])
    with pytest.raises(InputError, match=r"^clouds"):
        cover_of(path)


@pytest.mark.parametrize(
    ("kind", "name"), [("NetCDF 4", "xarray"), ("GRIB 2", "eccodes"), ("GeoTIFF", "rasterio")]
)
def test_without_the_extra(kind, name, forecast, cover_of, path, monkeypatch):
    WRITERS[kind](forecast, path)
    monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(InputError, match=r"pip install 'swathplan\[clouds\]'"):
        cover_of(path)


def test_each_formats_mark_for_no_data(forecast, cover_of, path):
    hole = forecast.lat != 40
    for write in (
        lambda: WRITERS["NetCDF 3"](forecast.where(hole), path),
        lambda: write_grib(forecast.where(hole, 9999), path, bitmapPresent=1),
        lambda: write_geotiff(forecast.where(hole, 127), path, nodata=254),
    ):
        write()
        with pytest.raises(InputError, match="is missing"):
            cover_of(path).fraction(0, 40, 0)


def test_the_variable(forecast, cover_of, assert_agrees, path):
    xr.Dataset({"low_cloud_cover": forecast * 0, "tcc": forecast}).to_netcdf(path)
    assert_agrees(cover_of(path), forecast)
    forecast.rename("humidity").to_netcdf(path)
    with pytest.raises(InputError, match=r"Set `variable`. There are: 'humidity'"):
        cover_of(path)
    assert_agrees(cover_of(path, variable="humidity"), forecast)


def test_bands_with_no_times(forecast, cover_of, assert_agrees, path):
    write_geotiff(forecast, path, named=False)
    with pytest.raises(InputError, match="`time` and `step_h`"):
        cover_of(path)
    assert_agrees(cover_of(path, time=START, step_h=6), forecast)
    found = cover_of(path, band=3, time=START, hold_h=2).fraction(0, 40, 7200)
    assert found == pytest.approx(forecast.sel(lon=0, lat=40)[2] / 100)


LAMBERT = {"gridType": "lambert", "Nx": 30, "Ny": 20, "DxInMetres": 50_000, "DyInMetres": 50_000}
LAMBERT |= {"jScansPositively": 1, "LoVInDegrees": 262.5, "LaDInDegrees": 38.5, "numberOfDataPoints": 600}
LAMBERT |= {"Latin1InDegrees": 38.5, "Latin2InDegrees": 38.5, "latitudeOfFirstGridPointInDegrees": 30}
LAMBERT |= {"longitudeOfFirstGridPointInDegrees": 250}
ROTATED = {"latitudeOfSouthernPoleInDegrees": -40, "longitudeOfSouthernPoleInDegrees": 10}


@pytest.mark.parametrize(
    ("sample", "size", "keys"),
    [
        ("regular_gg_sfc_grib2", 8192, {}),
        ("reduced_gg_pl_32_grib2", 6114, {}),
        ("rotated_ll_sfc_grib2", 496, ROTATED),
        ("regular_ll_sfc_grib2", 496, {"jPointsAreConsecutive": 1}),
        ("regular_ll_sfc_grib2", 600, LAMBERT),
    ],
)
def test_grib_values_lie_where_eccodes_puts_them(sample, size, keys, cover_of, path):
    handle = eccodes.codes_new_from_message(message(sample, np.arange(size) % 100.0, **keys))
    lon, lat = (eccodes.codes_get_array(handle, key) for key in ("longitudes", "latitudes"))
    eccodes.codes_release(handle)
    values = 50 + 45 * np.sin(np.radians(lon + lat)) * np.cos(np.radians(lat))
    path.write_bytes(message(sample, values, **keys))
    np.testing.assert_allclose(cover_of(path).fraction(lon, lat, 0), values / 100, atol=2e-3)


def test_open_meteo_has_local_times_and_a_reach(cover_of, path):
    sites = [open_meteo([0, 0, 1, 1], utc_offset_seconds=7200), open_meteo([80, 60], longitude=-2.8)]
    path.write_text(json.dumps(sites))
    cover = cover_of(path)
    np.testing.assert_allclose(cover.fraction([-2.91, -2.89], 40, [0, 1800]), [0.01, 0.7], 1e-6)
    with pytest.raises(InputError, match=r"serves 25 km.*`reach_km`"):
        cover.fraction(-3, 40.3, 0)
    assert cover_of(path, reach_km=40).fraction(-3, 40.3, 0) == pytest.approx(0.01)


def test_only_short_blanks_are_bridged(cover_of, path):
    path.write_text(json.dumps(open_meteo([40, None, 60, None, None, None, 20, None])))
    with pytest.warns(SwathplanWarning, match="1 blank"):
        cover = cover_of(path)
    assert cover.fraction(-3, 40, 3600) == pytest.approx(0.5)
    for hour in (2.5, 6.5):
        with pytest.raises(InputError, match="is missing"):
            cover.fraction(-3, 40, hour * 3600)


@pytest.mark.parametrize(
    "text",
    [
        "lon,lat,time,cloud_cover\n-3,40,2026-08-21,40\n-3,40,2026-08-21T02:00Z,60\n",
        "Madrid\n\nLatitude;Longitude;Date;Time;Clouds\n40;3 W;21.08.2026;01:00;0,5\n",
        "lon,lat,month,cloud_oktas\n-3,40,August,4\n",
        "latitude,longitude,utc_offset_seconds\n40,-3,7200\n\ntime,cloud_cover (%)\n2026-08-21T03:00,50\n",
    ],
)
def test_tables(text, cover_of, path):
    path.write_text(text)
    assert cover_of(path).fraction(-3, 40, 3600) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("<html>Not found</html>", "not NetCDF"),
        ('{"error": true, "reason": "No data"}', "No data"),
        ('{"latitude": 4', "not valid JSON"),
        ("[]", "no point forecast"),
        (json.dumps(open_meteo([None])), "no value"),
        (json.dumps(open_meteo([140])), "outside 0 to 100"),
        ("time,cloud\n2026-08-21,40\n", "no column of longitude"),
        ("lon,lat,time,cloud\n", "no value"),
        ("lon,lat,time,cloud\n-3,40,2026-08-21,some\n", "line 2, 'cloud'"),
        ("lon,lat,time,cloud\n-3,40,2026-08-21,1\n", "`unit`"),
        ("lon,lat,time,cloud\n-3,40,2026-08-21,40\n-3,40,2026-08-21,50\n", "given twice"),
    ],
)
def test_bad_points(text, cause, cover_of, path):
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        cover_of(path)
