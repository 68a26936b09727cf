"""The commands that work on scenarios and instances."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from swathplan.pipelines.cli import generate, starting, study
from swathplan.pipelines.cli.options import (
    Formats,
    Gap,
    Iterations,
    OutputFile,
    OutputFolder,
    ScenarioPath,
    Seed,
    SolverName,
    SolverOptions,
    TimeLimit,
    parse_options,
    read_mission,
    refuse_to_replace,
)
from swathplan.pipelines.cli.terminal import (
    BROKEN_RULE,
    MISSING_EXPORT,
    announce_compiling,
    running,
    say,
    where_to_look,
)
from swathplan.pipelines.outputs.pictures.painter import painting

if TYPE_CHECKING:
    from swathplan.pipelines.api.plan import Plan

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(generate.app, name="generate")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"swathplan {version('swathplan')}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan Earth observation from real orbits and targets, with a checked plan and a proven gap.

    Start with `swathplan demo`. Exit status: 0 done, 1 the plan breaks a rule, 2 bad input,
    3 the plan is written but an export is not.
    """


@app.command()
def demo(
    name: Annotated[
        str, typer.Argument(metavar="[NAME]", help="coverage, agile, sar, orders, clouds or study.")
    ] = "coverage",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="By default swathplan-demo/NAME.")
    ] = None,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    formats: Formats = None,
    gap: Gap = None,
) -> None:
    """Copy a sample scenario with its data to a folder, and plan it there."""
    folder = output or Path("swathplan-demo", name)
    if name == "study":
        if formats:
            raise typer.BadParameter("a study has no plan to export.", param_hint="--format")
        if gap is not None:
            raise typer.BadParameter("a study gives each design the same time.", param_hint="--gap")
        study.demo(folder, time_limit, iterations, seed)
        return
    with running():
        from swathplan.pipelines.cli.demo import copy_demo, demo_files
        from swathplan.pipelines.outputs.files import check_folder

        contents = demo_files(name)
        check_folder(folder, formats)
        copy_demo(contents, folder)
    scenario = folder / "scenario.toml"
    plan(scenario, folder, time_limit=time_limit, iterations=iterations, seed=seed, formats=formats, gap=gap)
    say(f"To go on, edit {scenario} and run: swathplan plan {scenario} -o {folder}")


@app.command()
def plan(
    scenario: ScenarioPath,
    output: OutputFolder,
    solver: SolverName = "default",
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    option: SolverOptions = None,
    formats: Formats = None,
    gap: Gap = None,
    solution: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.json",
            help="A solution of `build`'s instance, to plan from. The search then only proves a bound.",
        ),
    ] = None,
) -> None:
    """Choose what to image and download, check the plan, and write it. Ctrl-C keeps the best so far."""
    with running(), painting():
        from swathplan.pipelines.api import planner
        from swathplan.pipelines.outputs.files import check_folder
        from swathplan.pipelines.scenario.load import load_scenario

        stated = load_scenario(scenario)
        turns = stated.problem != "coverage" and any(b.can_point and not b.modes for b in stated.satellites)
        announce_compiling("swathplan.planning.schedule.rehearsal" if turns and solver == "default" else None)
        check_folder(output, formats)
        search: dict[str, Any] = {
            "time_limit_s": time_limit,
            "iterations": iterations,
            "seed": seed,
            "gap": gap,
            "solver": solver,
            "options": parse_options(option),
        }
        if solution:
            from swathplan.pipelines.api.instances.instance import plan_of_file

            result = plan_of_file(stated, solution, **search)
        else:
            result = planner.plan(stated, **search)
        result.write(output, formats)
    _tell_of(result, output, formats)


@app.command()
def replan(
    scenario: ScenarioPath,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that holds the old plan.")],
    from_time: Annotated[
        str, typer.Option("--from", metavar="TIME", help="What started before this stays as it was.")
    ],
    output: OutputFolder,
    failed: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Past images that were of no use, by satellite and start."),
    ] = None,
    change_cost: Annotated[
        float | None,
        typer.Option(
            metavar="REWARD",
            help="What dropping or moving an acquisition must gain. By default a tenth of an average one's.",
        ),
    ] = None,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    formats: Formats = None,
    gap: Gap = None,
) -> None:
    """Plan again from a time on. The past and locked acquisitions stay, and the rest changes little."""
    with running(), painting():
        from swathplan.pipelines.api.replanning import replanner
        from swathplan.pipelines.outputs.files import check_folder
        from swathplan.pipelines.plans.folder import keep_copy
        from swathplan.pipelines.scenario.load import load_scenario

        stated = load_scenario(scenario)
        announce_compiling()
        check_folder(output, formats, "changes.csv")
        result = replanner.replan(
            stated,
            folder,
            from_time=from_time,
            failed=failed,
            change_cost=change_cost,
            time_limit_s=time_limit,
            iterations=iterations,
            seed=seed,
            gap=gap,
        )
        copy = None
        if output.exists() and output.samefile(folder):
            copy = keep_copy(folder, f"before-{re.sub('[-:]', '', result.summary['replan']['from'])}")
        result.write(output, formats)
    if copy:
        say(f"The old plan is kept in {copy}.")
    _tell_of(result, output, formats)


def _tell_of(result: "Plan", output: Path, formats: list[str] | None) -> None:
    from swathplan.pipelines.outputs.exports.catalogue import export_writers
    from swathplan.pipelines.outputs.wording import describe, search_notes

    say("\n".join([*describe(result.summary, result.periods, result.targets), *search_notes(result.summary)]))
    start = where_to_look(output, "report.html", "map.png", "plan.geojson")
    say(f"The plan passed its check and is in {output}. {start}")
    if missing := [name for name in export_writers(result, formats) if not (output / name).is_file()]:
        say(f"error: the plan is written, but not {', '.join(missing)}. The warnings say why.", error=True)
        raise typer.Exit(MISSING_EXPORT)


@app.command()
def check(
    scenario: ScenarioPath,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that holds the plan.")],
) -> None:
    """Verify a plan from the orbits up, and list each rule that it breaks."""
    with running():
        from swathplan.pipelines.api import checking
        from swathplan.pipelines.scenario.load import load_scenario

        violations = checking.check(load_scenario(scenario), folder)
    for violation in violations:
        say(violation)
    if violations:
        say(f"The plan is rejected: {len(violations):,} violation{'s' * (len(violations) > 1)}.")
        raise typer.Exit(BROKEN_RULE)
    say("The plan keeps every rule, and earns what its summary says.")


@app.command()
def swaths(scenario: ScenarioPath, output: OutputFile) -> None:
    """Write every usable swath over the targets as a map layer, in the format of FILE's ending."""
    with running():
        from swathplan.pipelines.build.access import swath_layer
        from swathplan.pipelines.outputs.exports.layer_files import layer_writer
        from swathplan.writing import write_file

        writer = layer_writer(output)
        layer = swath_layer(read_mission(scenario, output))
        write_file(output, lambda path: writer(layer, path))
    say(f"Wrote {len(layer):,} swaths to {output}.")


@app.command()
def access(scenario: ScenarioPath, output: OutputFile) -> None:
    """Write each satellite's windows over targets and stations as CSV."""
    with running():
        from swathplan.pipelines.build.access import access_windows
        from swathplan.pipelines.plans.folder import text_writer
        from swathplan.pipelines.plans.formats import csv_text
        from swathplan.writing import write_file

        windows = access_windows(read_mission(scenario, output))
        write_file(output, text_writer(lambda: csv_text(windows)))
    contacts = int((windows["kind"] == "station").sum())
    say(f"Wrote {len(windows) - contacts:,} target windows and {contacts:,} contacts to {output}.")


@app.command()
def opportunities(scenario: ScenarioPath, output: OutputFile) -> None:
    """Write who can see each target, and when: a row for each pass, as CSV or a map layer."""
    with running():
        from swathplan.pipelines.build.passes import pass_table
        from swathplan.pipelines.outputs.exports.layer_files import layer_writer
        from swathplan.pipelines.outputs.passes import pass_lines
        from swathplan.writing import write_file

        writer = layer_writer(output, "opportunities", with_csv=True)
        mission = read_mission(scenario, output)
        table = pass_table(mission)
        write_file(output, lambda path: writer(table, path))
    say("\n".join(pass_lines(table, len(mission.targets), output)))


@app.command()
def build(scenario: ScenarioPath, output: OutputFile) -> None:
    """Write the solver's instance as JSON."""
    with running():
        from swathplan.pipelines.build.instance_files import instance_digest, write_instance
        from swathplan.pipelines.build.problems import build_model

        instance = build_model(read_mission(scenario, output)).instance
        size, digest = write_instance(output, instance), instance_digest(instance)
    say(f"Wrote {size} to {output}.")
    say(f'To tie a solution to it, give that "instance": "{digest}".')


@app.command()
def solve(
    instance: Annotated[Path, typer.Argument(metavar="FILE.json", help="A coverage or schedule instance.")],
    output: OutputFile,
    solver: SolverName = "default",
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    option: SolverOptions = None,
    gap: Gap = None,
) -> None:
    """Solve an instance, with no geometry. Ctrl-C keeps the best so far."""
    with running():
        from swathplan.pipelines.api import solving
        from swathplan.pipelines.build import instance_files
        from swathplan.pipelines.outputs.wording import nearness_to_best, search_notes
        from swathplan.planning.search.stopping import gap_of

        announce_compiling()
        refuse_to_replace(output, instance)
        settings = solving.SolverSettings(
            solver, time_limit, iterations, seed, parse_options(option), gap=gap
        )
        problem = instance_files.read_instance(instance)
        solution, stop = solving.solve(problem, settings)
        proved, seconds = gap_of(solution.objective, solution.bound), round(stop.elapsed_s(), 3)
        run = {
            "solver": solver,
            "seed": seed,
            "seconds": seconds,
            "instance": instance_files.instance_digest(problem),
        }
        instance_files.write_solution(output, solution, gap=proved, **run)
    nearness = nearness_to_best(solution.objective, solution.bound, proved, expected=problem.days is not None)
    say(f"Wrote the solution to {output}. {nearness}")
    for note in search_notes({"gap": proved, **solving.search_figures(settings, stop)}):
        say(note)


app.command()(study.study)
app.command()(study.revisit)
app.command()(starting.init)
app.command()(starting.presets)
