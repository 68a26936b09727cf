"""The demo of clouds shows what its comments say."""

import sys

from typer.testing import CliRunner

from swathplan import load_plan
from swathplan.pipelines.cli.commands import app


def test_the_demo_is_labelled_as_made_up_and_needs_no_extra(tmp_path, monkeypatch):
    for library in ("xarray", "rasterio", "eccodes", "netCDF4", "h5netcdf"):
        monkeypatch.setitem(sys.modules, library, None)
    result = CliRunner().invoke(app, ["demo", "clouds", "-o", str(tmp_path), "--iterations", "10"])
    assert result.exit_code == 0
    assert "warning" not in result.output.lower()
    assert "A clear image is expected of" in result.output
    plan = load_plan(tmp_path)
    assert "made-up clouds" in plan.summary["name"]
    chance, is_radar = (
        plan.acquisitions["clear_probability"],
        plan.acquisitions["satellite"].str.contains("Radar"),
    )
    assert set(chance[is_radar].dropna()) == {1.0}
    assert chance[~is_radar].max() < 1
    assert CliRunner().invoke(app, ["check", str(tmp_path / "scenario.toml"), str(tmp_path)]).exit_code == 0
