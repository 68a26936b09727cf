"""Plans for clouds, each beside the plan that ignores them, judged under the same clouds."""

import argparse
import json
import tempfile
import warnings
from pathlib import Path

import tomli_w

import swathplan
from benchmarks.harness import print_table, reference, run, scenario_path
from benchmarks.missions import COMMAND
from swathplan.pipelines.check.figures import totals
from swathplan.pipelines.check.verdict import check
from swathplan.pipelines.scenario.resolve import resolve

CLIMATOLOGY = "clouds/derived_era5_monthly_2014-2023.nc"
JOBS = {
    "spain-forecast": (20, "≥ 30.8%, gap ≤ 2%"),
    "indonesia-climate": (20, "≥ 38.6%, gap ≤ 2%"),
    "brazil": (60, "gap ≤ 5%, 3,000 MB"),
}


def cloudy_file(name: str, folder: Path) -> Path:
    """A copy of the scenario with absolute paths, under the climatology if it names no clouds."""
    scenario = swathplan.load_scenario(scenario_path(name))
    keys = {"clouds": [{"file": str(reference() / CLIMATOLOGY)}]} | scenario.to_dict()
    for block in (
        block for kind in ("satellites", "targets", "stations", "clouds") for block in keys.get(kind, ())
    ):
        block |= {key: str(scenario.locate(block[key])) for key in ("file", "elements") if key in block}
    path = folder / f"{name}.toml"
    path.write_text(tomli_w.dumps(keys), encoding="utf-8")
    return path


def row(name: str, folder: Path) -> list[str]:
    (limit_s, target), path = JOBS[name], cloudy_file(name, folder)
    command = *COMMAND, "plan", path, "-o", folder / name
    run(*command, "--iterations", 60)  # to compile
    finished = run(*command, "--time-limit", limit_s)
    aware = json.loads((folder / name / "summary.json").read_bytes())

    scenario = swathplan.load_scenario(path)
    plan = swathplan.plan(scenario.model_copy(update={"clouds": ()}), time_limit_s=min(limit_s, 20))
    mission = resolve(scenario)
    blind = totals(mission, check(mission, plan.acquisitions, plan.downlinks))
    return [
        name,
        f"{limit_s} s",
        *(
            f"{each[key]:.1%}"
            for each in (blind, aware)
            for key in ("coverage_fraction", "expected_clear_fraction")
        ),
        f"{aware['objective'] / blind['objective'] - 1:+.1%}",
        f"{aware['gap']:.2%}",
        f"{finished.seconds:.1f} s, {finished.peak_mb:,.0f} MB",
        target,
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", default=[*JOBS])
    warnings.simplefilter("ignore", swathplan.SwathplanWarning)
    header = [
        "job",
        "search",
        "blind: imaged",
        "blind: clear",
        "imaged",
        "clear",
        "gain",
        "gap",
        "whole process",
    ]
    with tempfile.TemporaryDirectory() as folder:
        print_table([*header, "target"], (row(job, Path(folder)) for job in parser.parse_args().jobs))


if __name__ == "__main__":
    main()
