"""The commands for constellation design: `study` and `revisit`."""

from pathlib import Path
from typing import Annotated

import typer

from swathplan.errors import InputError
from swathplan.pipelines.cli.options import (
    Iterations,
    OutputFile,
    OutputFolder,
    ScenarioPath,
    TimeLimit,
    read_mission,
)
from swathplan.pipelines.cli.terminal import BROKEN_RULE, running, say, where_to_look


def study(
    path: Annotated[Path, typer.Argument(metavar="STUDY", help="The study's TOML file.")],
    output: OutputFolder,
    workers: Annotated[
        int | None, typer.Option("--workers", metavar="N", help="Local processes. By default one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option("--scheduler", metavar="ADDRESS", help="A Dask cluster to use instead.")
    ] = None,
    solver: Annotated[
        str | None, typer.Option("--solver", metavar="NAME", help="In place of the study's.")
    ] = None,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Annotated[int | None, typer.Option("--seed", metavar="N", help="In place of the study's.")] = None,
) -> None:
    """Plan many designs of a scenario and compare them. A rerun plans only what is new."""
    search = {"solver": solver, "seed": seed}
    overrides: dict[str, object] = {key: value for key, value in search.items() if value is not None}
    if time_limit is not None or iterations is not None:  # Either one replaces both of the study's limits.
        overrides |= {"time_limit_s": time_limit, "iterations": iterations}
    with running():
        from swathplan.phrases import counted
        from swathplan.pipelines.studies.definition import load_study
        from swathplan.pipelines.studies.outputs.conclusions import conclusions, failure_note
        from swathplan.pipelines.studies.run import run_study
        from swathplan.pipelines.studies.statuses import REJECTED, has_failed

        stated = load_study(path, overrides)
        results = run_study(stated, output, workers, scheduler)
        if has_failed(results).all():
            verb = "planned" if stated.settings.plan else "measured"
            raise InputError(f"no design could be {verb}. {failure_note(results)}")
    if missing := failure_note(results):
        say(f"warning: {missing}", error=True)
    if warned := (results["warnings"].fillna("") != "").sum():
        say(f"warning: see the `warnings` column of results.csv, in {counted(warned, 'row')}.", error=True)
    say("\n".join(conclusions(stated.settings, results)))
    rows = f"{counted(len(results), 'row')}, {results.attrs['planned']:,} of them newly planned"
    if measured := results.attrs["measured"]:
        rows += f" and {measured:,} newly measured with no plan"
    say(f"The results ({rows}) are in {output}. {where_to_look(output, 'report.html', 'results.csv')}")
    if results["status"].str.startswith(REJECTED).any():
        raise typer.Exit(BROKEN_RULE)


def demo(folder: Path, time_limit: float | None, iterations: int | None, seed: int) -> None:
    """Copy the sample study to a folder, and run it there."""
    with running():
        from swathplan.pipelines.cli.demo import copy_demo, demo_files
        from swathplan.pipelines.plans.folder import check_writable
        from swathplan.pipelines.studies.outputs.files import NAMES

        check_writable(folder, NAMES)
        copy_demo(demo_files("study"), folder)
    path = folder / "study.toml"
    study(path, folder, time_limit=time_limit, iterations=iterations, seed=seed)
    say(f"To go on, edit {path} and run: swathplan study {path} -o {folder}")


def revisit(
    scenario: ScenarioPath,
    output: OutputFile,
    spacing_km: Annotated[
        float | None,
        typer.Option("--spacing-km", metavar="KM", help="The cells' size. By default there are about 2,000."),
    ] = None,
) -> None:
    """Write how often each part of the targets can be imaged, as a map layer."""
    with running():
        from swathplan.phrases import counted, percent
        from swathplan.pipelines.outputs.exports.layer_files import layer_writer
        from swathplan.pipelines.studies.metrics.revisit import revisit_layer, summarise
        from swathplan.writing import write_file

        if spacing_km is not None and not spacing_km > 0:
            raise InputError(f"--spacing-km is {spacing_km:g}; it should be above 0.")
        writer = layer_writer(output)
        layer = revisit_layer(read_mission(scenario, output), spacing_km)
        write_file(output, lambda path: writer(layer, path))
    figures = summarise(layer)
    again = f"{percent(figures['revisited_fraction'])} of the targets come into view twice or more"
    if figures["revisited_fraction"]:
        again += f", {figures['mean_revisit_h']:.1f} h apart on average"
    say(f"{again}. The longest wait is {figures['worst_revisit_h']:.1f} h.")
    say(f"Wrote {counted(len(layer), 'place')} to {output}.")
