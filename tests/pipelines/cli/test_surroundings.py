"""What goes wrong around a plan: a drawing, an export, a notebook's backend, a reader that leaves."""

import errno
import os
import subprocess
import sys
from unittest.mock import Mock

import pytest
from study_cases import write_base
from typer.testing import CliRunner

import swathplan
from swathplan.pipelines.cli.commands import app
from swathplan.pipelines.cli.terminal import say
from swathplan.pipelines.outputs import files
from swathplan.pipelines.outputs.exports import catalogue
from swathplan.pipelines.outputs.pictures.painter import Painter

DRAWING = """
import io, os
import swathplan.pipelines.{module}
import matplotlib.figure
matplotlib.figure.Figure().savefig(io.BytesIO(), format="png")
print(os.environ["MPLBACKEND"], matplotlib.rcParams._get("backend") == os.environ["MPLBACKEND"])
"""


def plan(folder, *flags):
    words = [
        "plan",
        write_base(folder),
        "-o",
        folder / "out",
        "--solver",
        "greedy",
        "--iterations",
        1,
        *flags,
    ]
    return CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture
def no_drawing(monkeypatch):
    monkeypatch.setattr(Painter, "picture", lambda self: None)
    for function in ("map_figure", "report_text"):
        monkeypatch.setattr(files, function, Mock(side_effect=RuntimeError("no ink")))


def test_a_plan_outlives_its_map_and_its_report(tmp_path, no_drawing):
    done = plan(tmp_path)
    assert done.exit_code == 0
    assert done.stderr.count("is left out, as it could not be made (RuntimeError: no ink)") == 2
    assert done.stdout.endswith(f"Open {tmp_path / 'out' / 'plan.geojson'}.\n")
    assert swathplan.check(swathplan.load_scenario(tmp_path / "base.toml"), tmp_path / "out") == []


def test_a_missing_export_shows_in_the_exit_status(tmp_path, no_drawing, monkeypatch):
    monkeypatch.setattr(catalogue, "kml_text", Mock(side_effect=MemoryError))
    done = plan(tmp_path, "--format", "kml,csv")
    assert done.exit_code == 3
    assert "error: the plan is written, but not plan.kml." in done.stderr
    assert (tmp_path / "out" / "timeline.csv").exists()
    assert swathplan.load_plan(tmp_path / "out").objective > 0


@pytest.mark.parametrize(
    ("module", "backend", "is_set"),
    [
        ("outputs.pictures.plan_map", "absent", False),
        ("studies.outputs.pictures.front", "absent", False),
        ("outputs.pictures.plan_map", "svg", True),
    ],
)
def test_drawing_needs_no_backend_and_leaves_the_callers_own(module, backend, is_set):
    command = [sys.executable, "-c", DRAWING.format(module=module)]
    printed = subprocess.check_output(command, env={**os.environ, "MPLBACKEND": backend}, text=True)
    assert printed == f"{backend} {is_set}\n"


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL], ids=["posix", "windows"])
def test_output_to_a_dead_pipe_is_dropped(tmp_path, monkeypatch, number):
    with (tmp_path / "pipe").open("wb") as pipe, monkeypatch.context() as patch:
        dead = Mock(encoding="utf-8", fileno=pipe.fileno, write=Mock(side_effect=OSError(number, "dead")))
        patch.setattr(sys, "stderr", dead)
        say("Searching", error=True)
        pipe.write(b"what Python flushes at exit")
    assert (tmp_path / "pipe").read_bytes() == b""
