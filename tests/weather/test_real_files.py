import json
from datetime import UTC, datetime

import numpy as np
import pytest
import rasterio.shutil
import xarray as xr

from swathplan.errors import InputError, SwathplanWarning


@pytest.fixture
def folder(reference):
    return reference / "clouds"


@pytest.mark.parametrize("suffix", ["nc", "grb"])
def test_a_forecast(suffix, folder, cover_of, assert_agrees):
    array = xr.load_dataset(folder / "derived_gfs_20130214T06_72h_tcc.nc")["tcc"]
    cover = cover_of(
        folder / f"derived_gfs_20130214T06_72h_tcc.{suffix}", datetime(2013, 2, 14, 12, tzinfo=UTC), 66
    )
    assert_agrees(cover, array.rename(valid_time="time", latitude="lat", longitude="lon"))


def test_the_whole_atmosphere_among_its_layers(folder, cover_of, tmp_path):
    time = datetime(2025, 1, 29, 6, tzinfo=UTC)
    lon, lat = np.meshgrid(np.arange(-180, 180), np.arange(-90, 91))
    grib = folder / "gfs_1deg_tcc_20250129T00_f006.grib2"
    found = cover_of(grib, time).fraction(lon, lat, 0)
    assert found.mean() == pytest.approx(0.6382, abs=1e-4)
    rasterio.shutil.copy(grib, tmp_path / "all.tif", driver="GTiff")
    for other in (
        cover_of(grib, time, band=23),
        cover_of(tmp_path / "all.tif", time),
        cover_of(folder / "derived_gfs_tcc_20250129T06.tif", time, time=time),
    ):
        np.testing.assert_allclose(other.fraction(lon, lat, 0), found, atol=1e-6)


def test_a_fraction_beside_other_fields(folder, cover_of):
    cover = cover_of(folder / "era5_cds_20240101T12.nc", datetime(2024, 1, 1, 12, tzinfo=UTC))
    lon, lat = np.meshgrid(np.linspace(75, 76, 5), np.linspace(13, 14, 5))
    assert cover.fraction(lon, lat, 0).mean() == pytest.approx(0.9207, abs=1e-4)


def test_a_climatology(folder, cover_of):
    path = folder / "derived_era5_monthly_2014-2023.nc"
    expected = xr.load_dataset(path)["tcc"].sel(month=8).interp(longitude=110.3, latitude=-2.6) / 100
    assert cover_of(path).fraction(110.3, -2.6, 0) == pytest.approx(float(expected))


def test_a_point_forecast(folder, cover_of):
    path = folder / "open_meteo_forecast_20251228.json"
    stated = np.array(json.loads(path.read_bytes())["hourly"]["cloud_cover"], dtype=float)
    with pytest.warns(SwathplanWarning, match="24 blanks"):
        cover = cover_of(path, datetime(2025, 12, 28, tzinfo=UTC), 335)
    found = cover.fraction(-74.4, 40.6, np.arange(336) * 3600)
    np.testing.assert_allclose(found[np.isfinite(stated)], stated[np.isfinite(stated)] / 100, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("gfs_20130214T06_72h.grb", "corrupt: its latitude step is 33.268°"),
        ("derived_gfs_tcc_20250129T06.tif", "states no time"),
        ("landsat_p043r030_scenes.csv", "landsat"),
    ],
)
def test_refusals(name, cause, folder, cover_of):
    with pytest.raises(InputError, match=cause):
        cover_of(folder / name)
