import json
import shutil
import signal
import subprocess
import sys

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from typer.testing import CliRunner

from swathplan.pipelines.cli.commands import app
from swathplan.planning.search.incumbent import TIE


def swathplan(*words):
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert swathplan("demo", "-o", folder, "--iterations", 10).exit_code == 0
    return folder


@pytest.fixture
def demo(planned, tmp_path):
    return shutil.copytree(planned, tmp_path / "demo")


def test_the_demo_writes_the_files_of_the_contract_and_passes_check(planned):
    assert swathplan("check", planned / "scenario.toml", planned).exit_code == 0
    summary = json.loads((planned / "summary.json").read_text())
    strips = gpd.read_file(planned / "plan.geojson")
    assert 0.5 < summary["coverage_fraction"] < summary["reachable_fraction"] - 0.05
    assert summary["acquisitions"] == len(strips)
    assert set(strips["direction"]) == {"ascending", "descending"}
    assert strips.is_valid.all()
    assert shapely.is_ccw(shapely.get_exterior_ring(shapely.get_parts(strips.geometry))).all()
    first = json.loads((planned / "plan.geojson").read_text())["features"][0]["properties"]
    assert first["start"].endswith("Z")
    assert first["targets"] == ["Madagascar"]
    segments = gpd.read_file(planned / "segments.geojson")
    assert segments["volume_gbit"][segments["selected"]].sum() == pytest.approx(strips["volume_gbit"].sum())
    assert (planned / "map.png").read_bytes().startswith(b"\x89PNG")


def test_check_exits_1_and_names_the_rule(demo):
    scenario = demo / "scenario.toml"
    scenario.write_text(scenario.read_text().replace("memory_gbit = ", "memory_gbit = 0."))
    result = swathplan("check", scenario, demo)
    assert result.exit_code == 1
    assert result.stdout.startswith("memory_gbit: ")


@pytest.mark.parametrize(
    ("file", "old", "new", "says"),
    [
        ("plan.geojson", '"start": "', '"start": "soon', "plan.geojson, feature 1: `start`"),
        ("plan.geojson", '"roll_deg"', '"roll"', "`roll_deg` is missing"),
        ("plan.geojson", '"coordinates"', '"where"', "its geometry"),
        ("plan.geojson", "]}", "", "not valid JSON"),
        ("summary.json", '"format_version": 2', '"format_version": 9', "this release reads 1 to 2"),
        ("downlinks.csv", "station", "site", "the header should be"),
    ],
)
def test_check_exits_2_on_a_file_that_it_cannot_read(demo, file, old, new, says):
    (demo / file).write_text((demo / file).read_text().replace(old, new, 1))
    result = swathplan("check", demo / "scenario.toml", demo)
    assert result.exit_code == 2
    assert says in result.stderr


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        (["--solver", "gredy"], "Did you mean 'greedy'"),
        (["--time-limit", "-1"], "time limit"),
        (["--time-limit", "nan"], "time limit"),
        (["--seed", "-1"], "seed"),
        (["--solver", "vlns", "--option", "lambda_max=many"], "whole number"),
        (["--option", "speed=1"], "no option"),
    ],
)
def test_bad_flags_exit_2_and_leave_the_results_as_they_were(demo, flags, says):
    before = contents(demo)
    result = swathplan("plan", demo / "scenario.toml", "-o", demo, *flags)
    assert result.exit_code == 2
    assert says in result.stderr
    assert contents(demo) == before


def test_the_demo_never_replaces_an_edited_scenario(demo):
    (demo / "scenario.toml").write_text("# mine")
    before = contents(demo)
    assert swathplan("demo", "-o", demo).exit_code == 2
    assert contents(demo) == before


def test_an_output_never_replaces_an_input(demo):
    before = contents(demo)
    for command, output in (("build", "scenario.toml"), ("swaths", "data/countries.geojson")):
        assert swathplan(command, demo / "scenario.toml", "-o", demo / output).exit_code == 2
    assert contents(demo) == before


def test_build_then_solve_gives_the_value_of_plan(planned, tmp_path):
    assert swathplan("build", planned / "scenario.toml", "-o", tmp_path / "new/instance.json").exit_code == 0
    result = swathplan(
        "solve", tmp_path / "new/instance.json", "-o", tmp_path / "out.json", "--iterations", 10
    )
    assert result.exit_code == 0
    solution, summary = (
        json.loads(path.read_text()) for path in (tmp_path / "out.json", planned / "summary.json")
    )
    assert solution["objective"] == pytest.approx(summary["model_objective"], rel=TIE)


@pytest.mark.parametrize(("solver", "objective"), [("greedy", 44), ("default", 56)])
def test_knight_and_smiths_example(tmp_path, solver, objective):
    swathplan("generate", "knight-example", "-o", tmp_path / "in.json")
    swathplan("solve", tmp_path / "in.json", "-o", tmp_path / "out.json", "--solver", solver)
    solution = json.loads((tmp_path / "out.json").read_text())
    assert (solution["objective"], solution["bound"]) == pytest.approx((objective, 56))


def test_swaths_and_access_write_what_gis_tools_read(planned, tmp_path):
    swathplan("swaths", planned / "scenario.toml", "-o", tmp_path / "swaths.geojson")
    swathplan("access", planned / "scenario.toml", "-o", tmp_path / "access.csv")
    swaths, windows = gpd.read_file(tmp_path / "swaths.geojson"), pd.read_csv(tmp_path / "access.csv")
    assert set(swaths["satellite"]) == set(windows["satellite"])
    assert swaths.union_all().buffer(1e-6).covers(gpd.read_file(planned / "shards.geojson").union_all())


def test_help_imports_nothing_heavy():
    script = "import sys, swathplan.pipelines.cli.commands; print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_ctrl_c_writes_the_best_solution_so_far(tmp_path):
    swathplan("generate", "cordone", "--identical", "-n", 150, "-o", tmp_path / "in.json")
    command = ["solve", tmp_path / "in.json", "-o", tmp_path / "out.json", "--solver", "branch-and-bound"]
    with subprocess.Popen(
        [sys.executable, "-m", "swathplan", *command, "--time-limit", "200"],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        next(line for line in process.stderr if line.startswith("Searching, gap"))
        process.send_signal(signal.SIGINT)
        process.communicate()
    solution = json.loads((tmp_path / "out.json").read_text())
    assert process.returncode == 0
    assert solution["seconds"] < 199
    assert 0 < solution["objective"] <= solution["bound"]
