import hashlib
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from swathplan.errors import InputError, SwathplanWarning
from swathplan.pipelines.plans.digests import mission_digest
from swathplan.pipelines.scenario.load import scenario_toml
from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.pipelines.studies import paths
from swathplan.pipelines.studies.inputs import Inputs


@pytest.fixture
def scenario(tmp_path, forecast):
    forecast.to_netcdf(tmp_path / "forecast.nc")
    coords = {"month": np.arange(1, 13), "lat": np.arange(-90, 91, 10), "lon": np.arange(0, 360, 10)}
    xr.DataArray(np.full((12, 19, 36), 70.0), coords, name="tcc").to_netcdf(tmp_path / "climate.nc")

    def make(clouds, end="2026-08-22", lon=-3):
        (tmp_path / "sites.csv").write_text(f"id,lon,lat\nMadrid,{lon},40\n")
        walker = {"satellites": 1, "planes": 1, "altitude_km": 550, "ltan": "22:30"}
        keys = {"start": "2026-08-21", "end": end, "satellites": {"walker": walker, "swath_km": 80}}
        targets = {"file": "sites.csv", "buffer_km": 20}
        return Scenario.from_dict({**keys, "targets": targets, "clouds": clouds}, tmp_path)

    return make


def test_a_climatology_follows_a_forecast(scenario, forecast, tmp_path):
    mission = resolve(scenario(["forecast.nc", {"file": "climate.nc"}], end="2026-08-24"))
    expected = [forecast.sel(lon=-3, lat=40)[-1] / 100, 0.7]
    np.testing.assert_allclose(mission.clouds.fraction(-3, 40, [86_400, 86_410]), expected, 1e-6)
    assert mission.clouds.cell_deg == 1
    content = (tmp_path / "climate.nc").read_bytes()
    assert mission.input_hashes["climate.nc"] == hashlib.sha256(content).hexdigest()


def test_what_is_not_reached_is_refused_early(scenario, forecast):
    with pytest.raises(InputError, match=r"'Madrid'.*\n.*forecast.nc: it does not reach 2026-08-24T00:00Z"):
        resolve(scenario("forecast.nc", end="2026-08-24"))
    with pytest.raises(InputError, match=r"does not reach 40.*E: it covers"):
        resolve(scenario("forecast.nc", lon=30))
    with pytest.raises(InputError, match="does not reach 2026-08-21T06:00:02Z"):
        resolve(scenario([forecast[:2], forecast[3:]]))


def test_only_the_targets_dates_need_clouds(scenario):
    keys = scenario("forecast.nc", end="2026-08-24").to_dict()
    keys["targets"][0]["end"] = "2026-08-22"
    assert resolve(Scenario.from_dict(keys, scenario(None).folder)).clouds


def test_a_stale_forecast_is_pointed_out(scenario, forecast):
    stale = forecast.assign_coords(time=forecast.time - np.timedelta64(9, "D"))
    with pytest.warns(SwathplanWarning, match="clouds.0: it is not used"):
        resolve(scenario([stale, "climate.nc"]))


def test_the_digest_follows_the_clouds(scenario, forecast):
    other = forecast.copy(deep=True)
    other[2, 5, 7] += 1 if other[2, 5, 7] < 100 else -1
    choices = [
        None,
        [],
        forecast,
        forecast.copy(),
        other,
        "forecast.nc",
        {"file": "forecast.nc", "hold_h": 1},
    ]
    digests = [mission_digest(resolve(scenario(clouds))) for clouds in choices]
    assert [digests.index(digest) for digest in digests] == [0, 0, 2, 2, 4, 5, 6]


def test_keys(scenario, forecast):
    keys = scenario({"file": "forecast.nc", "unit": "Percent"}).to_dict()
    assert keys["clouds"] == [{"file": "forecast.nc", "unit": "percent"}]
    paths.assign(keys, "clouds.file", "climate.nc")
    assert Scenario.from_dict(keys).clouds[0].file == "climate.nc"
    with pytest.raises(InputError, match="DataArray cannot go into TOML"):
        scenario_toml(scenario(forecast))
    with pytest.raises(InputError, match="one variable of the Dataset"):
        scenario(forecast.to_dataset())
    with pytest.raises(InputError, match="not a local file"):
        resolve(scenario("file:///clouds.nc"))


def test_a_study_copies_its_clouds(scenario, forecast, tmp_path):
    base = scenario([forecast.assign_attrs(checked=True), "climate.nc"], end="2026-08-23")
    inputs = Inputs(base)
    keys = inputs.portable(base)
    assert Inputs(base).portable(base) == keys
    assert inputs.mission(base).clouds.fields == inputs.mission(base).clouds.fields
    inputs.write_copies(tmp_path / "study")
    (tmp_path / "study" / "designs").mkdir()
    copy = resolve(Scenario.from_dict(keys, tmp_path / "study" / "designs"))
    look = -3.2, 40.1, [5_000, 100_000]
    np.testing.assert_array_equal(copy.clouds.fraction(*look), resolve(base).clouds.fraction(*look))


def test_the_libraries_load_only_for_clouds():
    heavy = "{'xarray', 'netCDF4', 'eccodes', 'rasterio', 'swathplan.weather.cover'}"
    code = f"import sys, swathplan.pipelines.studies.inputs; assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_forecast_behind_a_climatology_is_warned_of(scenario):
    with pytest.warns(SwathplanWarning, match="forecast.nc.*seems to serve no target"):
        resolve(scenario(["climate.nc", "forecast.nc"]))


def test_means_of_other_months_are_no_forecast(scenario):
    januaries = np.array(["2026-01-01", "2027-01-01"], "M8[ns]")
    coords = {"time": januaries, "lat": [30, 50], "lon": [-10, 10]}
    with pytest.raises(InputError, match="it covers only January"):
        resolve(scenario({"data": xr.DataArray(np.full((2, 2, 2), 15.0), coords, name="tcc")}))


@pytest.mark.parametrize("name", ["cloudless_fraction", "LowCloudCover", "lowclouds", "cloud_albedo"])
def test_another_quantity_is_not_taken_for_the_cover(scenario, forecast, tmp_path, name):
    forecast.rename(name).to_netcdf(tmp_path / "other.nc")
    with pytest.raises(InputError, match="`variable`"):
        resolve(scenario("other.nc"))
